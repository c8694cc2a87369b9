"""One re-plan, as a pure function of its request."""

from collections.abc import Sequence

from lotwise.planning.actuals import assumed
from lotwise.planning.actuals.actuals import Actuals
from lotwise.planning.actuals.folding import fold
from lotwise.planning.contracts.messages import Metrics, read_schedule, schedule_message
from lotwise.planning.contracts.records import Entry
from lotwise.planning.contracts.schedule import LateOrder, Schedule
from lotwise.planning.drafts import best_draft
from lotwise.planning.ledger.exchange import Request, Result
from lotwise.planning.ledger.ledger import BOOKING, SCHEDULE, Ledger
from lotwise.planning.lots.solving import Solver
from lotwise.planning.lots.stability import near_term_end
from lotwise.planning.report.compose import compose
from lotwise.planning.report.figures import figures
from lotwise.planning.snapshot.jobs import Job
from lotwise.planning.snapshot.situation import Situation
from lotwise.planning.timetable.identity import churn


def replan(request: Request, solver: Solver | None = None) -> Result:
    """`solver` stands in for the plant's method, to compare other planning rules on equal terms."""
    ledger = Ledger(request.plant)
    ledger.load(request.records.items())
    actuals, last = Actuals(ledger), ledger.winner(SCHEDULE)
    previous = read_schedule(last.content) if last else None
    since = last.header["since"] if last else request.now
    booking = _book_passed_time(request, actuals, previous)
    # After the booking, which may reach back past the cutoff.
    baseline = fold(actuals, request.now, since, request.version, request.position)

    situation = Situation(actuals, previous, request.now)
    plan, jobs, bought, late = best_draft(request, situation, solver)
    schedule = compose(request, situation, plan, jobs, bought, late)

    header = {
        "position": request.position,
        "as_of": request.now,
        "since": since,
        "next_roll": situation.periods.ends[0],
    }
    message = schedule_message(schedule)
    stored = Entry.create(request.plant, SCHEDULE, "", request.version, message, header)
    return Result(
        plant=request.plant,
        version=request.version,
        records=[entry.record for entry in (booking, baseline, stored) if entry],
        metrics=_metrics(situation, schedule, jobs, late, plan.seconds),
    )


def _book_passed_time(
    request: Request, actuals: Actuals, previous: Schedule | None
) -> Entry | None:
    if previous is None or actuals.plant.actuals != "assumed":
        return None
    if (booking := assumed.book(actuals, previous, request.now)) is None:
        return None
    number = actuals.ledger.first_booking + len(list(actuals.ledger.bookings()))
    actuals.add(booking)
    content = booking.model_dump_json().encode()
    return Entry.create(request.plant, BOOKING, str(number), request.version, content, {})


def _metrics(
    situation: Situation,
    schedule: Schedule,
    jobs: Sequence[Job],
    late: Sequence[LateOrder],
    solve_seconds: float,
) -> Metrics:
    near_term = churn(situation, jobs, near_term_end(situation))
    return Metrics(
        plant=schedule.plant,
        version=schedule.version,
        as_of=schedule.as_of,
        trigger=schedule.trigger,
        method=schedule.method,
        status=schedule.status,
        cost=schedule.cost,
        lower_bound=schedule.lower_bound,
        solve_seconds=solve_seconds,
        line_use={line.id: line.utilisation for line in schedule.lines},
        late_orders=len(late),
        late_quantity=round(sum(order.quantity for order in late), 6),
        runs=len(jobs),
        runs_changed_share=churn(situation, jobs, situation.periods.end).share,
        figures=figures(schedule, situation.previous),
        near_term_runs=near_term.runs,
        near_term_runs_changed=near_term.changed,
    )
