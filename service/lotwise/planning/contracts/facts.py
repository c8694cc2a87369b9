"""What each kind of input event states."""

from datetime import date, datetime
from typing import Literal

from pydantic import ValidationInfo, field_validator

from lotwise.model.problem import Amount, Id
from lotwise.planning.contracts.fields import DateOrInstant, FactData, Instant
from lotwise.planning.contracts.plant import Plant

Status = Literal["open", "closed", "cancelled"]


class _Commitment(FactData):
    product: Id
    quantity: Amount
    """The total ordered, never the remainder."""
    due: DateOrInstant
    """A date means within that production day, by its end."""
    status: Status = "open"

    def dated(self) -> date | datetime:
        return self.due


class Order(_Commitment):
    """Demand from a customer."""


class Purchase(_Commitment):
    """Supply ordered from outside."""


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


class Count(_Observation):
    """Physical stock at an instant."""

    quantity: Amount


class Setup(_Observation):
    """What a line is really set up for."""

    line: Id


class Movement(_Observation):
    """Stock that came or went."""

    kind: Literal["production", "receipt", "return", "shipment", "scrap"]
    """The first three add, the others take."""
    quantity: Amount
    """0 voids it."""
    order: Id | None = None
    run: Id | None = None
    purchase: Id | None = None

    @property
    def stock_change(self) -> float:
        return -self.quantity if self.kind in ("shipment", "scrap") else self.quantity


class Run(FactData):
    """A run that a planner fixed or that the shop floor reported."""

    line: Id
    product: Id
    quantity: Amount
    """The whole run, what is already made included."""
    start: Instant
    """Of production; the changeover comes before it."""
    status: Literal["firm", "running", "done", "cancelled"] = "firm"

    def dated(self) -> datetime:
        return self.start


class Downtime(FactData):
    """A breakdown, maintenance or holiday."""

    line: Id
    start: Instant
    end: Instant | None = None
    """Absent: until further notice."""

    @field_validator("end")
    @classmethod
    def _follows_start(cls, end: datetime | None, info: ValidationInfo) -> datetime | None:
        if end is not None and end < info.data.get("start", end):
            raise ValueError("must not be before start")
        return end

    def dated(self) -> datetime:
        return self.end or self.start


class Clock(FactData):
    """The time of a plant whose `clock` is `events`."""

    now: Instant

    def dated(self) -> datetime:
        return self.now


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
    "clock": Clock,
}
