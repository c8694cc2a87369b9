"""From a situation to timed runs, with a second solve if due times within a period need it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from lotwise.model.plan import Plan
from lotwise.planning.actuals.history import Due
from lotwise.planning.contracts.fields import DAY
from lotwise.planning.contracts.schedule import LateOrder
from lotwise.planning.ledger.exchange import Request
from lotwise.planning.lots.solving import Solver, plan_window
from lotwise.planning.snapshot.jobs import Job
from lotwise.planning.snapshot.situation import Situation
from lotwise.planning.timetable.buying import bought_and_late
from lotwise.planning.timetable.cuts import cuts_at, first_periods_end, hidden_orders
from lotwise.planning.timetable.identity import identified
from lotwise.planning.timetable.timeline import lay_out

_SECOND_SOLVE_SHARE = 1 / 3


class Draft(NamedTuple):
    plan: Plan
    jobs: list[Job]
    bought: list[Due]
    late: list[LateOrder]


def best_draft(request: Request, situation: Situation, solver: Solver | None) -> Draft:
    hidden = [] if solver else list(hidden_orders(situation))
    if not hidden:
        return _draft(request, situation, solver)
    reserve = request.time_limit * _SECOND_SOLVE_SHARE
    drafts = [first := _draft(replace(request, time_limit=request.time_limit - reserve), situation)]
    soon = {product: first_periods_end(situation, product) for product in situation.outlooks}
    near = [order for order in hidden if order.at < soon[order.product]]
    if cuts := _cuts(situation, first, hidden, near, soon):
        finer = Situation(situation.actuals, situation.previous, situation.now, cuts)
        drafts.append(_draft(replace(request, time_limit=reserve), finer, None, first.jobs))
    elif not near:
        return first
    best = min(drafts, key=lambda draft: _burden(situation, draft))
    # A solve's bound holds only for the due times that it saw.
    seconds = round(sum(draft.plan.seconds for draft in drafts), 3)
    unproved = {"status": "feasible", "lower_bound": None, "seconds": seconds}
    return best._replace(plan=best.plan.model_copy(update=unproved))


def _draft(
    request: Request, situation: Situation, solver: Solver | None = None, hint: Sequence[Job] = ()
) -> Draft:
    window, plan = plan_window(request, situation, solver, hint)
    jobs = identified(situation, lay_out(situation, window, plan), request.version)
    return Draft(plan, jobs, *bought_and_late(situation, plan, jobs))


def _cuts(
    situation: Situation,
    draft: Draft,
    hidden: Sequence[Due],
    near: Sequence[Due],
    soon: Mapping[str, float],
) -> list[float]:
    """Those in the first periods are chosen first, so that later ones cannot crowd them out."""
    until = max(_first_periods_in_trouble(situation, draft, soon), default=situation.now)
    cuts = cuts_at(situation, (order for order in near if order.at < until))
    late, reaching = _late_periods(situation, draft), situation.periods.reaching
    later = (order for order in hidden if order.at > until and reaching(order.at) in late)
    return [*cuts, *cuts_at(situation, later)]


def _first_periods_in_trouble(
    situation: Situation, draft: Draft, soon: Mapping[str, float]
) -> Iterator[float]:
    """Their ends, if an order in one is late or may be bought for needlessly."""
    periods = situation.periods
    for order in draft.late:
        if situation.now < (due := order.due.timestamp()) <= soon[order.product]:
            yield periods.ends[periods.reaching(due)]
    for bought in draft.bought:
        is_made = any(bought.product in line.makes for line in situation.lines.values())
        if is_made and bought.at <= soon[bought.product]:
            yield soon[bought.product]


def _late_periods(situation: Situation, draft: Draft) -> set[int]:
    """Those in which an order is late that could yet be on time."""
    periods, found = situation.periods, set[int]()
    for order in draft.late:
        if order.reason not in ("past_due", "lead_time", "no_line"):
            expected = order.expected.timestamp() if order.expected else periods.end
            first = periods.reaching(order.due.timestamp())
            found.update(range(first, periods.reaching(expected) + 1))
    return found


def _burden(situation: Situation, draft: Draft) -> float:
    """What running, buying and being late cost. Any lateness counts for a day more."""
    products, end = situation.actuals.products, situation.periods.end
    total = sum(job.changeover_cost for job in draft.jobs)
    for job in draft.jobs:
        total += job.quantity * situation.lines[job.line].makes[job.product].unit_cost
    for due in draft.bought:
        if external := products[due.product].external:
            total += due.quantity * external.unit_cost
    for order in draft.late:
        expected = order.expected.timestamp() if order.expected else 2 * end - situation.now
        days = 1 + max(expected - order.due.timestamp(), 0.0) / DAY
        total += order.quantity * products[order.product].backlog_cost * days
    return total
