"""What some events would do to a plant's schedule, tried on a copy."""

from collections.abc import Sequence

from lotwise.planning.exchange import Request
from lotwise.planning.schedule import Changes, LateOrder, Output, Schedule, ScheduleCost


class OrderAnswer(Output):
    """What becomes of an order that the events state."""

    order: str
    on_time: bool | None
    """`null` for an order beyond the horizon."""
    late: LateOrder | None = None


class WhatIf(Output):
    before: Schedule
    after: Schedule
    cost: ScheduleCost
    """After less before."""
    late_quantity: float
    """After less before."""
    newly_late: list[LateOrder]
    no_longer_late: list[LateOrder]
    orders: list[OrderAnswer]
    changes: Changes


def what_if(request: Request, events: Sequence[bytes]) -> WhatIf:
    raise NotImplementedError
