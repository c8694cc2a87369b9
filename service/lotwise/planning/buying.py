"""What a plan buys, and when it must arrive."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from lotwise.model.plan import Plan, Purchase
from lotwise.planning.fields import DAY, TINY
from lotwise.planning.history import Due
from lotwise.planning.jobs import Job
from lotwise.planning.lateness import late_orders
from lotwise.planning.schedule import LateOrder
from lotwise.planning.situation import Situation

_LEAST_REST = 0.01
"""Late quantities are rounded, and what that leaves is not worth a delivery."""


def bought_and_late(
    situation: Situation, plan: Plan, jobs: Sequence[Job]
) -> tuple[list[Due], list[LateOrder]]:
    """The solver buys for a period's end. What an order waits for comes as soon as it can."""
    planned = sorted(due for row in plan.external for due in _deliveries(situation, row))
    late = late_orders(situation, jobs, planned)
    waiting = defaultdict(list)
    for order in late:
        waiting[order.product].append(order)
    bought = sorted(
        part for due in planned for part in _hurried(situation, due, waiting[due.product])
    )
    return bought, late if bought == planned else late_orders(situation, jobs, bought)


def _deliveries(situation: Situation, purchase: Purchase) -> Iterator[Due]:
    """A supplier with a limit delivers day by day, as late as that allows."""
    external = situation.books.products[purchase.product].external
    assert external is not None
    at, left = situation.periods.ends[purchase.period], purchase.quantity
    earliest = situation.now + external.lead_time_days * DAY
    limit = external.limit_per_day or left
    while left > TINY:
        is_split = at - DAY >= earliest and left - limit > _LEAST_REST
        quantity = limit if is_split else left
        yield Due(at, "", purchase.product, round(quantity, 6))
        at, left = at - DAY, left - quantity


def _hurried(situation: Situation, due: Due, late: Sequence[LateOrder]) -> list[Due]:
    external, periods = situation.books.products[due.product].external, situation.periods
    assert external is not None
    earliest = situation.now + external.lead_time_days * DAY
    # A supplier with a limit has its days already.
    if external.limit_per_day is not None or periods.reaching(earliest) != periods.reaching(due.at):
        return [due]
    waiting = [
        order
        for order in late
        if order.due.timestamp() < due.at
        and (order.expected is None or order.expected.timestamp() > earliest)
    ]
    at = max(earliest, waiting[0].due.timestamp()) if waiting else due.at
    if at >= due.at:
        return [due]
    sooner = round(sum(order.quantity for order in waiting), 6)
    if due.quantity - sooner < _LEAST_REST:
        return [due._replace(at=at)]
    rest = round(due.quantity - sooner, 6)
    return [due._replace(at=at, quantity=sooner), due._replace(quantity=rest)]
