"""A published schedule. It holds all that is needed to draw it."""

from typing import Literal

from pydantic import AwareDatetime, BaseModel, ConfigDict

LateReason = Literal[
    "past_due",
    "capacity",
    "downtime",
    "frozen_zone",
    "lead_time",
    "no_line",
    "cheaper_late",
    "resource",
    "hold",
    "shelf_life",
    "component",
    "room",
    "not_planned",
]


class Output(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)


class Span(Output):
    start: AwareDatetime
    end: AwareDatetime


class Opening(Output):
    inventory: dict[str, float]
    """Physical stock, by product."""
    open_orders: dict[str, float]
    """All unshipped quantity, by product, beyond the horizon too."""
    setups: dict[str, str | None]
    """What each line is set up for."""


class Served(Output):
    order: str
    quantity: float


class Fed(Output):
    """A run that takes some of it as a component."""

    run: str
    quantity: float


class Amount(Output):
    product: str
    quantity: float


class ScheduledRun(Output):
    id: str
    """Stays the same from version to version. A `run` event with it takes the run over."""
    line: str
    product: str
    quantity: float
    """What is still to be made."""
    changeover_start: AwareDatetime
    """Equals `start` where there is no changeover."""
    start: AwareDatetime
    end: AwareDatetime
    """Work pauses outside shifts and during downtime."""
    frozen: bool
    """The next re-plan will not move it: it is inside the frozen zone, firm or running."""
    status: Literal["proposed", "firm", "running"] = "proposed"
    cleaning: bool = False
    """The line is cleaned before it, although its changeover alone would be no cleaning."""
    startup: bool = False
    """The line has stood still for so long that its changeover is a start-up."""
    rate_per_hour: float | None = None
    """`null`: the route's full rate."""
    lot_multiple: float | None = None
    """The size of its batches, if it has any."""
    serves: list[Served] = []
    """The orders that take its output."""
    feeds: list[Fed] = []
    takes: list[Amount] = []
    """The components that it still needs."""
    yields: Amount | None = None
    """What its changeover makes."""
    changeover_end: AwareDatetime | None = None
    """The line waits from here until `start`. `null`: it does not wait."""
    changeover_needs: list[str] = []
    """The resources that it holds while the changeover works."""
    needs: list[str] = []
    """The resources that it holds from `changeover_start` to `end`."""
    overdue: bool = False
    """It should have started, and has no report."""
    made: float = 0.0
    """What is already made. A `run` event states this and `quantity` together."""
    owed: float = 0.0
    """What the minimum lot still demands of it."""
    changeover_cost: float = 0.0
    changeover_begun: bool = False
    """The line is partway through the changeover; only the rest of it is shown."""
    planned_start: AwareDatetime | None = None
    """Where it stood before it was delayed by missing reports."""
    delayed_from: AwareDatetime | None = None
    """Its frozen start, if it has had to wait. It moves back towards it when the line allows."""


class Proposal(Output):
    product: str
    quantity: float
    order_by: AwareDatetime
    due: AwareDatetime
    unit_cost: float = 0.0
    serves: list[Served] = []
    feeds: list[Fed] = []


class PlacedPurchase(Proposal):
    """A proposal that is taken to have been ordered, until it arrives."""

    id: str


class Overtime(Span):
    line: str


class Waste(Amount):
    at: AwareDatetime
    """When it expires."""


class Shortfall(Amount):
    """Demand other than orders that the schedule leaves short. `quantity` is its peak."""

    of: Literal["forecast", "safety_stock"]
    since: AwareDatetime


class Supplied(Output):
    """A part of an order, and where it comes from."""

    source: Literal["stock", "run", "purchase", "proposal"]
    id: str | None = None
    """Of the run or the purchase."""
    quantity: float


class OrderView(Amount):
    """An open order that the schedule plans for. `quantity` is what is unshipped."""

    id: str
    due: AwareDatetime
    priority: int
    customer: str | None = None
    ready: AwareDatetime | None
    """When all of it is there; `null` beyond the horizon."""
    supply: list[Supplied]


class LateOrder(Output):
    order: str
    product: str
    quantity: float
    """The part that is not there by `due`."""
    due: AwareDatetime
    expected: AwareDatetime | None
    """When all of it is there; `null` beyond the horizon."""
    reason: LateReason
    detail: str = ""
    """The reason as a sentence."""
    priority: int = 10
    customer: str | None = None


class BrokenRun(Output):
    """A frozen, firm or running run that could not stay as it was, or that breaks a rule."""

    run: str
    line: str
    product: str
    cause: str


class Overfull(Output):
    """A tank or store that is over its room whatever is proposed."""

    store: str
    """For a tank, its product."""
    cause: str


class Changes(Output):
    added: list[str] = []
    removed: list[str] = []
    changed: list[str] = []
    finished: list[str] = []
    """Those of the removed runs that were carried out."""
    previous: list[ScheduledRun] = []
    """The removed and the changed runs as they were."""


class Cause(Output):
    """Something that happened since the previous version."""

    kind: str
    """That of a fact, or `roll` or `clock` for the time."""
    id: str | None = None
    text: str


class ScheduleCost(Output):
    """Over the horizon, at the plant's own rates."""

    total: float = 0.0
    holding: float = 0.0
    changeover: float = 0.0
    production: float = 0.0
    external: float = 0.0
    backlog: float = 0.0
    safety_stock: float = 0.0
    overtime: float = 0.0
    waste: float = 0.0
    idle: float = 0.0

    @classmethod
    def of(cls, parts: dict[str, float]) -> "ScheduleCost":
        rounded = {kind: round(cost, 6) for kind, cost in parts.items()}
        return cls(total=round(sum(rounded.values()), 6), **rounded)


class SlowSpan(Span):
    rate_factor: float


class LineView(Output):
    id: str
    closed: list[Span]
    """Outside its shifts and the overtime that is called up, within the horizon."""
    downtime: list[Span]
    slow: list[SlowSpan] = []
    shift_starts: list[AwareDatetime] = []
    """When each shift begins; for a line that is always open, each production day."""
    idle_hours: float = 0.0
    """Open, with neither production nor changeover."""
    utilisation: float
    """The share of its open time that runs and changeovers take."""


class StockLotView(Output):
    quantity: float
    usable_from: AwareDatetime | None
    expires: AwareDatetime | None


class ProductView(Output):
    id: str
    name: str | None = None
    unit: str | None = None
    family: str | None = None
    safety_stock: float = 0.0
    stock: list[float]
    """Projected at each of `period_ends`; negative for backlog."""
    demand: list[float]
    """Orders and unconsumed forecast in each period."""
    supply: list[float] = []
    """What is made and received in each period."""
    consumption: list[float] = []
    """What runs take of it in each period; empty unless it is a component."""
    lots: list[StockLotView] = []
    """The opening stock, where it is held or expires."""
    max_stock: float | None = None


class StoreView(Output):
    id: str
    products: list[str]
    capacity: float
    level: list[float]
    """The highest in each period."""


class ResourceView(Output):
    id: str
    count: int


class Schedule(Output):
    plant: str
    version: int
    """Only rises, and one version has one content. Keep the highest."""
    as_of: AwareDatetime
    horizon: Span
    input_partition: int
    input_offset: int
    """The plant's events up to this position are reflected."""
    opening: Opening
    runs: list[ScheduledRun]
    """Line by line, in running order."""
    purchases: list[Proposal]
    placed: list[PlacedPurchase] = []
    late: list[LateOrder]
    short: list[Shortfall] = []
    overtime: list[Overtime] = []
    """The priced hours that are called up."""
    waste: list[Waste] = []
    """Stock that will expire unused."""
    changes: Changes
    """Since the previous version."""
    causes: list[Cause] = []
    """Why it changed."""
    cost: ScheduleCost
    lower_bound: float | None
    """No schedule around the same fixed runs costs less. `null` if none is known."""
    status: Literal["optimal", "feasible"]
    """`optimal`: proved best on the clock."""
    method: str
    warnings: list[str]
    broken: list[BrokenRun] = []
    overfull: list[Overfull] = []
    failure: str | None = None
    """Why the re-plan failed, if so. The last schedule's runs then stay in force."""
    trigger: str = "events"
    clock: Literal["wall", "events"] = "wall"
    timezone: str = "UTC"
    frozen_until: AwareDatetime | None = None
    period_ends: list[AwareDatetime] = []
    lines: list[LineView] = []
    products: list[ProductView] = []
    orders: list[OrderView] = []
    stores: list[StoreView] = []
    resources: list[ResourceView] = []
