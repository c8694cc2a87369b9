"""What a plan buys, and when it must arrive."""

from collections import defaultdict
from collections.abc import Sequence

from lotwise.model.plan import Plan, Purchase
from lotwise.planning.actuals.history import Due
from lotwise.planning.contracts.fields import DAY, TINY
from lotwise.planning.contracts.schedule import LateOrder
from lotwise.planning.snapshot.jobs import Job
from lotwise.planning.snapshot.situation import Situation
from lotwise.planning.snapshot.suppliers import Delivery
from lotwise.planning.timetable.lateness import late_orders

_LEAST_REST = 0.01
"""Late quantities are rounded, and what that leaves is not worth a delivery."""


def bought_and_late(
    situation: Situation, plan: Plan, jobs: Sequence[Job]
) -> tuple[list[Due], list[LateOrder]]:
    """The solver buys for a period's end. What an order waits for comes as soon as it can."""
    planned = sorted(due for row in plan.external for due in _deliveries(situation, row, ()))
    late = late_orders(situation, jobs, planned)
    waiting = defaultdict(list)
    for order in late:
        waiting[order.product].append(order)
    bought = sorted(
        due for row in plan.external for due in _deliveries(situation, row, waiting[row.product])
    )
    return bought, late if bought == planned else late_orders(situation, jobs, bought)


def _deliveries(situation: Situation, purchase: Purchase, late: Sequence[LateOrder]) -> list[Due]:
    external = situation.actuals.products[purchase.product].external
    assert external is not None
    end = situation.periods.ends[purchase.period]
    whole = Due(end, "", purchase.product, round(purchase.quantity, 6))
    if whole.quantity <= TINY:
        return []
    if external.limit_per_day is None:
        return _hurried(situation, whole, late)
    free = situation.free_deliveries[purchase.product][purchase.period]
    waiting = _waiting(late, situation.periods.starts[purchase.period], end)
    earliest = situation.now + external.lead_time_days * DAY
    wanted_at = [max(order.due.timestamp(), earliest) for order in waiting]
    found, left = [], whole.quantity
    for day in free if waiting else reversed(free):
        quantity = left if left - day.most < _LEAST_REST else day.most
        if quantity > TINY:
            at = _time_of_day(day, wanted_at, situation.now)
            found.append(whole._replace(at=at, quantity=round(quantity, 6)))
            left -= quantity
    return found


def _time_of_day(day: Delivery, wanted_at: Sequence[float], now: float) -> float:
    """A day's first instant counts against the day before, so what is wanted now waits a second."""
    wanted_at = [at + 1 if at == now == day.day_start else at for at in wanted_at]
    return min([day.latest, *(at for at in wanted_at if at > day.day_start)])


def _waiting(late: Sequence[LateOrder], start: float, end: float) -> list[LateOrder]:
    """The orders that are overdue and unfilled at some time between the two."""
    return [
        order
        for order in late
        if order.due.timestamp() < end
        and (order.expected is None or order.expected.timestamp() > start)
    ]


def _hurried(situation: Situation, due: Due, late: Sequence[LateOrder]) -> list[Due]:
    external, periods = situation.actuals.products[due.product].external, situation.periods
    assert external is not None
    earliest = situation.now + external.lead_time_days * DAY
    if periods.reaching(earliest) != periods.reaching(due.at):
        return [due]
    waiting = _waiting(late, earliest, due.at)
    at = max(earliest, waiting[0].due.timestamp()) if waiting else due.at
    if at >= due.at:
        return [due]
    sooner = round(sum(order.quantity for order in waiting), 6)
    if due.quantity - sooner < _LEAST_REST:
        return [due._replace(at=at)]
    rest = round(due.quantity - sooner, 6)
    return [due._replace(at=at, quantity=sooner), due._replace(quantity=rest)]
