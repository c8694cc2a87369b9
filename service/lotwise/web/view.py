"""What the page draws. Schedules and plans are both brought into this one shape."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

from lotwise.model.plan import Cost

Position = float
"""A place on the axis: epoch seconds for a schedule, periods for a plan."""

Span = tuple[Position, Position]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True)


class Axis(_Part):
    start: Position
    end: Position
    period_ends: list[Position]
    timezone: str | None = None
    """Absent on an axis of periods."""
    now: Position | None = None
    follows_wall_clock: bool = False
    frozen_until: Position | None = None


class Lane(_Part):
    line: str
    closed: list[Span] = []
    downtime: list[Span] = []
    utilisation: float | None = None


class Bar(_Part):
    id: str
    line: str
    product: str
    quantity: float
    changeover_start: Position
    start: Position
    end: Position
    frozen: bool = False
    notes: list[str] = []


class Change(_Part):
    kind: Literal["added", "changed", "removed", "past"]
    """`past` is a removed run whose time was over, which is no news to a planner."""
    id: str
    before: Bar | None


class Stock(_Part):
    """`levels` and `safety` hold the opening value, then one for each period's end."""

    product: str
    family: str | None = None
    levels: list[float]
    safety: list[float]
    demand: list[float]


class Lateness(_Part):
    order: str | None = None
    product: str
    quantity: float
    due: Position
    expected: Position | None
    reason: str | None = None
    detail: str = ""


class Proposal(_Part):
    product: str
    quantity: float
    order_by: Position | None = None
    due: Position


class Rejection(_Part):
    reason: str
    field: str | None
    message: str
    position: str
    at: Position | None


class Timetable(_Part):
    version: int | None = None
    axis: Axis
    lanes: list[Lane]
    bars: list[Bar]
    changes: list[Change] | None = None
    """Absent when there is nothing to compare with."""
    stocks: list[Stock]
    late: list[Lateness]
    purchases: list[Proposal]
    cost: Cost
    lower_bound: float | None
    status: str
    method: str
    warnings: list[str]


class View(_Part):
    title: str
    timetable: Timetable | None
    """Absent while a plant has rejects but no schedule."""
    rejects: list[Rejection] = []


class Verdict(_Part):
    order: str
    on_time: bool | None
    """Absent for an order beyond the horizon."""
    late: Lateness | None


class Answer(_Part):
    """The outcome of a what-if."""

    verdicts: list[Verdict]
    newly_late: list[Lateness]
    no_longer_late: list[Lateness]
    even_later: list[Lateness]
    before: Timetable
    after: View


class Overview(_Part):
    plants: list[str]
    rejects: list[Rejection]
    """Those that named no plant."""
