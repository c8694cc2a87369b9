"""What can be promised in place of an order that would be late.

The schedule that has it late only gives a first guess. Each offer is asked for in its turn, so
that a planner who enters it gets a Yes.
"""

import math
from collections.abc import Callable
from datetime import datetime, timedelta

from lotwise.planning.contracts.schedule import LateOrder

Ask = Callable[[float | None, datetime | None], LateOrder | None]
"""Plans with another open quantity or due time, and gives the order's lateness."""

# Each further try is more cautious.
_SHARES = (1.0, 0.95, 0.75)
_DELAYS = (timedelta(0), timedelta(hours=1), timedelta(hours=12))


def quantity_on_time(ask: Ask, quantity: float, late: LateOrder) -> float:
    for share in _SHARES:
        quantity = _rounded_down(share * (quantity - late.quantity))
        if quantity <= 0:
            break
        if (found := ask(quantity, None)) is None:
            return quantity
        late = found
    return 0.0


def earliest_date(ask: Ask, late: LateOrder, horizon_end: datetime) -> datetime | None:
    for delay in _DELAYS:
        due = (
            min(_next_minute(late.expected + delay), horizon_end) if late.expected else horizon_end
        )
        if (found := ask(None, due)) is None:
            return due
        if due == horizon_end:
            break
        late = found
    return None


def _rounded_down(quantity: float) -> float:
    """As the board shows it: whole from 100 on, and else to three digits."""
    if quantity < 0.001:
        return 0.0
    digits = max(2 - math.floor(math.log10(quantity)), 0)
    scale = 10.0**digits
    return round(math.floor(quantity * scale + 1e-3) / scale, digits)


def _next_minute(instant: datetime) -> datetime:
    return (instant + timedelta(seconds=59.99)).replace(second=0, microsecond=0)
