"""What each kind of input event states."""

from datetime import date, datetime
from typing import Literal

from pydantic import Field, ValidationInfo, field_validator

from lotwise.model.problem import Amount, Id
from lotwise.planning.contracts.fields import DateOrInstant, FactData, Flag, Input, Instant, Size
from lotwise.planning.contracts.limits import MAX_HORIZON_DAYS
from lotwise.planning.contracts.plant import Plant

DEFAULT_PRIORITY = 10

Status = Literal["open", "closed", "cancelled"]


class _Commitment(FactData):
    product: Id
    quantity: Amount
    """The total ordered, never the remainder."""
    due: DateOrInstant
    """A date means within that production day, by its end."""
    status: Status = "open"
    delivered: Amount = 0.0
    """Shipped or received so far, for a source that states a total and no movements."""
    delivered_at: Instant | None = None
    """When that total held. Later movements count on top. Absent: the greater of the two counts."""

    def dated(self) -> date | datetime:
        return self.due


class Order(_Commitment):
    """Demand from a customer."""

    priority: int = Field(default=DEFAULT_PRIORITY, ge=1, le=99, strict=True)
    """The lowest comes first."""
    customer: Id | None = None


class Purchase(_Commitment):
    """Supply ordered from outside."""

    unit_cost: Amount | None = None
    """What a what-if counts for it. Absent: the product's `external` price, or its `value`."""


class Forecast(FactData):
    """Expected demand in an interval, which the orders due in it consume."""

    product: Id
    quantity: Amount
    start: DateOrInstant
    end: DateOrInstant
    """Dates mean whole production days, both included."""

    @field_validator("end")
    @classmethod
    def _follows_start(cls, end: date, info: ValidationInfo) -> date:
        start = info.data.get("start", end)
        if isinstance(start, datetime) and isinstance(end, datetime):
            is_empty = "start" in info.data and end <= start
        else:
            is_empty = end.toordinal() < start.toordinal()
        if is_empty:
            raise ValueError("must be after start")
        return end

    def dated(self) -> date | datetime:
        return self.end


class _Observation(FactData):
    product: Id
    at: Instant

    def dated(self) -> datetime:
        return self.at


class CountedLot(Input):
    quantity: Amount
    expires: DateOrInstant | None = None
    usable_from: Instant | None = None


class Count(_Observation):
    """Physical stock at an instant."""

    quantity: Amount
    lots: list[CountedLot] = Field(default=[])
    """Parts of the quantity. The rest keeps the ages and holds that are on the books."""


class Setup(_Observation):
    """What a line is really set up for."""

    line: Id
    cleaning: Flag = False
    """It was cleaned then."""


class Movement(_Observation):
    """Stock that came or went."""

    kind: Literal["production", "receipt", "return", "shipment", "scrap", "consumption"]
    """The first three add, the others take."""
    quantity: Amount
    """0 voids it."""
    order: Id | None = None
    run: Id | None = None
    purchase: Id | None = None

    @property
    def stock_change(self) -> float:
        adds = self.kind in ("production", "receipt", "return")
        return self.quantity if adds else -self.quantity


class Run(FactData):
    """A run that a planner fixed or that the shop floor reported."""

    line: Id
    product: Id
    quantity: Amount
    """The whole run, what is already made included."""
    start: Instant
    """Of production; the changeover comes before it."""
    status: Literal["firm", "running", "done", "cancelled"] = "firm"
    cleaning: Flag = False
    """The line is cleaned before it."""
    rate_per_hour: Size | None = None
    """Absent: the route's."""

    def dated(self) -> datetime:
        return self.start


class Downtime(FactData):
    """A breakdown, maintenance or holiday."""

    line: Id
    start: Instant
    end: Instant | None = None
    """Absent: until further notice."""
    rate_factor: float = Field(default=0.0, ge=0, le=1, strict=True)
    """Above 0, the line does not stop but runs at this share of its rate."""

    @field_validator("end")
    @classmethod
    def _follows_start(cls, end: datetime | None, info: ValidationInfo) -> datetime | None:
        if end is not None and end < info.data.get("start", end):
            raise ValueError("must not be before start")
        return end

    def dated(self) -> datetime:
        return self.end or self.start


class _Period(FactData):
    start: Instant
    end: Instant

    @field_validator("end")
    @classmethod
    def _follows_start(cls, end: datetime, info: ValidationInfo) -> datetime:
        if end < info.data.get("start", end):
            raise ValueError("must not be before start")
        return end

    def dated(self) -> datetime:
        return self.end


class ExtraShift(_Period):
    """Open hours on one date, besides the line's weekly shifts."""

    line: Id
    cost_per_hour: Amount = 0.0
    """Makes it overtime, which is open only where a schedule calls it up."""


class Terms(_Period):
    """What a supplier offers for deliveries from `start` to `end`, besides any `external`."""

    products: list[Id] = Field(min_length=1, max_length=1_000)
    unit_cost: Amount
    allowance: Amount | None = None
    """The most that is delivered of these products together. Absent: any amount."""
    deliveries: list[DateOrInstant] = Field(default=[], max_length=1_000)
    """The only times at which it delivers. Absent: at any time."""
    lead_time_days: float = Field(default=0.0, ge=0, le=MAX_HORIZON_DAYS, strict=True)


class Clock(FactData):
    """The time of a plant whose `clock` is `events`."""

    now: Instant

    def dated(self) -> datetime:
        return self.now


class FileMemory(FactData):
    """What `lotwise publish` remembers of a spreadsheet. Planning takes no notice of it."""

    part: str
    """Opaque."""


KINDS: dict[str, type[FactData]] = {
    "plant": Plant,
    "order": Order,
    "forecast": Forecast,
    "count": Count,
    "movement": Movement,
    "purchase": Purchase,
    "run": Run,
    "setup": Setup,
    "downtime": Downtime,
    "shift": ExtraShift,
    "terms": Terms,
    "clock": Clock,
    "file": FileMemory,
}
