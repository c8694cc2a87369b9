"""A published schedule. It holds all that is needed to draw it."""

from typing import Literal

from pydantic import AwareDatetime, BaseModel, ConfigDict

LateReason = Literal[
    "past_due", "capacity", "downtime", "frozen_zone", "lead_time", "no_line", "cheaper_late"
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


class BrokenRun(Output):
    """A frozen, firm or running run that could not stay as it was."""

    run: str
    line: str
    product: str
    cause: str


class Changes(Output):
    added: list[str] = []
    removed: list[str] = []
    changed: list[str] = []
    previous: list[ScheduledRun] = []
    """The removed and the changed runs as they were."""


class ScheduleCost(Output):
    """Over the horizon, at the plant's own rates."""

    total: float = 0.0
    holding: float = 0.0
    changeover: float = 0.0
    production: float = 0.0
    external: float = 0.0
    backlog: float = 0.0
    safety_stock: float = 0.0

    @classmethod
    def of(cls, parts: dict[str, float]) -> "ScheduleCost":
        rounded = {kind: round(cost, 6) for kind, cost in parts.items()}
        return cls(total=round(sum(rounded.values()), 6), **rounded)


class LineView(Output):
    id: str
    closed: list[Span]
    """Outside its shifts, within the horizon."""
    downtime: list[Span]
    utilisation: float
    """The share of its open time that runs and changeovers take."""


class ProductView(Output):
    id: str
    family: str | None = None
    safety_stock: float = 0.0
    stock: list[float]
    """Projected at each of `period_ends`; negative for backlog."""
    demand: list[float]
    """Orders and unconsumed forecast in each period."""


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
    late: list[LateOrder]
    changes: Changes
    """Since the previous version."""
    cost: ScheduleCost
    lower_bound: float | None
    """No schedule around the same fixed runs costs less, unless it leaves more short at the
    horizon's end. `null` if none is known, as whenever a price on change applies."""
    status: Literal["optimal", "feasible"]
    """`optimal`: proved best, counting the price on change and the terms at the horizon's end."""
    method: str
    warnings: list[str]
    broken: list[BrokenRun] = []
    trigger: str = "events"
    clock: Literal["wall", "events"] = "wall"
    timezone: str = "UTC"
    frozen_until: AwareDatetime | None = None
    period_ends: list[AwareDatetime] = []
    lines: list[LineView] = []
    products: list[ProductView] = []
