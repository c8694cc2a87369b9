"""What a plan buys, and when it must arrive."""

from collections import defaultdict
from collections.abc import Sequence

from lotwise.model.plan import Plan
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
    planned = sorted(
        Due(situation.periods.ends[row.period], "", row.product, round(row.quantity, 6))
        for row in plan.external
        if row.quantity > TINY
    )
    late = late_orders(situation, jobs, planned)
    waiting = defaultdict(list)
    for order in late:
        waiting[order.product].append(order)
    bought = sorted(
        part for due in planned for part in _hurried(situation, due, waiting[due.product])
    )
    return bought, late if bought == planned else late_orders(situation, jobs, bought)


def _hurried(situation: Situation, due: Due, late: Sequence[LateOrder]) -> list[Due]:
    external, periods = situation.books.products[due.product].external, situation.periods
    assert external is not None
    earliest = situation.now + external.lead_time_days * DAY
    # A supplier with a limit needs the whole period.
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
