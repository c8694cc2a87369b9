"""One re-plan, as a pure function of its request."""

from collections.abc import Sequence

from lotwise.planning.actuals.catch_up import catch_up
from lotwise.planning.contracts.messages import Metrics, schedule_message
from lotwise.planning.contracts.schedule import LateOrder, Schedule
from lotwise.planning.drafts import best_draft
from lotwise.planning.ledger.exchange import Request, Result
from lotwise.planning.lots.solving import Solver
from lotwise.planning.lots.stability import near_term_end
from lotwise.planning.report.compose import compose
from lotwise.planning.report.figures import figures
from lotwise.planning.snapshot.jobs import Job
from lotwise.planning.snapshot.situation import Situation
from lotwise.planning.timetable.identity import churn
from lotwise.solver import warm_up as warm_up


def replan(request: Request, solver: Solver | None = None) -> Result:
    """`solver` stands in for the plant's method, to compare other planning rules on equal terms."""
    caught_up = catch_up(request)
    actuals = caught_up.actuals
    previous = actuals.in_force.schedule if actuals.in_force else None
    situation = Situation(actuals, previous, request.now)
    plan, jobs, bought, late = best_draft(request, situation, solver)
    schedule = compose(request, situation, plan, jobs, bought, late)

    return Result(
        plant=request.plant,
        version=request.version,
        records=[
            *caught_up.records,
            caught_up.schedule_record(request, schedule_message(schedule)),
        ],
        metrics=_metrics(situation, schedule, jobs, late, plan.seconds),
    )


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
