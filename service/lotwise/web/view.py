"""What the page draws. Schedules and plans are both brought into this one shape."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict

from lotwise.planning.contracts.schedule import (
    Amount,
    Fed,
    ResourceView,
    Served,
    StoreView,
    Supplied,
)

Place = Annotated[
    float, BeforeValidator(lambda at: at.timestamp() if isinstance(at, datetime) else at)
]
"""On the axis: epoch seconds for a schedule, periods for a plan."""

Stretch = tuple[Place, Place]
Access = Literal["write", "read", "read-only"]
"""`read` could write with the write token; `read-only` is a service that has none."""


class Drawn(BaseModel):
    """Read from any object that has attributes of these names."""

    model_config = ConfigDict(frozen=True, from_attributes=True)


class Axis(Drawn):
    start: Place
    end: Place
    period_ends: list[Place]
    timezone: str | None = None
    """Absent on an axis of periods."""
    now: Place | None = None
    follows_wall_clock: bool = False
    frozen_until: Place | None = None


class Lane(Drawn):
    line: str
    closed: list[Stretch] = []
    downtime: list[Stretch] = []
    pauses: list[Stretch] = []
    """Both of those, by their start."""
    overtime: list[Stretch] = []
    slow: list[tuple[Place, Place, float]] = []
    utilisation: float | None = None


class Bar(Drawn):
    id: str
    line: str
    product: str
    quantity: float
    changeover_start: Place
    changeover_end: Place | None = None
    start: Place
    end: Place
    frozen: bool = False
    status: str = "proposed"
    made: float = 0.0
    overdue: bool = False
    cleaning: bool = False
    startup: bool = False
    rate_per_hour: float | None = None
    serves: list[Served] = []
    feeds: list[Fed] = []
    takes: list[Amount] = []
    yields: Amount | None = None
    needs: list[str] = []
    changeover_needs: list[str] = []
    broken: str | None = None
    notes: list[str] = []


class BarChange(Drawn):
    kind: Literal["added", "changed", "removed", "past"]
    """`past` is a removed run whose time was over, which is no news to a planner."""
    id: str
    before: Bar | None


class LotRow(Drawn):
    quantity: float
    usable_from: Place | None
    expires: Place | None


class StockRow(Drawn):
    """`levels` and `safety` hold the opening value, then one for each period's end."""

    product: str
    name: str | None = None
    unit: str | None = None
    family: str | None = None
    levels: list[float]
    safety: list[float]
    demand: list[float]
    supply: list[float] = []
    consumption: list[float] = []
    lots: list[LotRow] = []
    max_stock: float | None = None


class _Demand(Drawn):
    product: str
    quantity: float
    due: Place
    priority: int = 10
    customer: str | None = None


class OrderRow(_Demand):
    id: str
    ready: Place | None
    supply: list[Supplied]


class LateRow(_Demand):
    order: str | None = None
    expected: Place | None
    reason: str | None = None
    detail: str = ""


class ShortRow(Drawn):
    product: str
    quantity: float
    of: str
    since: Place


class WasteRow(Drawn):
    product: str
    quantity: float
    at: Place


class PurchaseRow(Drawn):
    id: str
    product: str
    quantity: float
    order_by: Place | None = None
    due: Place
    unit_cost: float = 0.0
    is_placed: bool = False
    serves: list[Served] = []
    feeds: list[Fed] = []


class TaskRow(Drawn):
    run: Annotated[str, BeforeValidator(lambda run: getattr(run, "id", run))]
    kind: str
    start: Place
    end: Place
    after: str | None
    continued: bool
    quantity: float
    materials: list[Amount]
    orders: list[Served]


class ShiftSheet(Drawn):
    line: str
    start: Place
    end: Place
    tasks: list[TaskRow]


class RejectRow(Drawn):
    reason: str
    field: str | None
    message: str
    position: str
    at: Place | None


class Drawing(Drawn):
    version: int | None = None
    input_offset: int | None = None
    trigger: str | None = None
    failure: str | None = None
    axis: Axis
    lanes: list[Lane]
    bars: list[Bar]
    changes: list[BarChange] | None = None
    """Absent when there is nothing to compare with."""
    causes: list[str] = []
    stocks: list[StockRow]
    orders: list[OrderRow] = []
    late: list[LateRow]
    short: list[ShortRow] = []
    waste: list[WasteRow] = []
    purchases: list[PurchaseRow]
    resources: list[ResourceView] = []
    stores: list[StoreView] = []
    dispatch: list[ShiftSheet] = []
    cost: dict[str, float]
    lower_bound: float | None
    status: str
    method: str
    warnings: list[str]


class View(Drawn):
    title: str
    timetable: Drawing | None
    """Absent while a plant has rejects but no schedule."""
    rejects: list[RejectRow] = []
    not_live: str | None = None
    """Why this worker may be missing newer schedules."""
    access: Access = "read-only"


class Overview(Drawn):
    plants: list[str]
    rejects: list[RejectRow]
    """Those that named no plant."""
    not_live: str | None
