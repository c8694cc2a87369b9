"""A plant's master data."""

from collections.abc import Iterator
from datetime import time
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, Field, model_validator

from lotwise.model import problem
from lotwise.model.plan import Method
from lotwise.model.problem import MAX_AMOUNT, Amount, Id
from lotwise.planning.contracts import limits
from lotwise.planning.contracts.fields import MINUTE, FactData, Flag, Input, TimeOfDay

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]

DEFAULT_BACKLOG_COST = 1_000.0
DEFAULT_CHANGE_PRICE = 1.0


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(f"{name} is not an IANA time zone, such as Europe/Berlin") from None
    return name


class External(Input):
    unit_cost: Amount
    lead_time_days: float = Field(default=0.0, ge=0, le=limits.MAX_HORIZON_DAYS, strict=True)
    limit_per_day: Amount | None = None
    """Absent: any amount."""


class Product(Input):
    id: Id
    family: Id | None = None
    holding_cost_per_day: Amount = 0.0
    backlog_cost_per_day: Amount | None = None
    """Absent: 1,000, or 100 times the holding cost or purchase price if that is more."""
    safety_stock: Amount = 0.0
    safety_stock_cost_per_day: Amount | None = None
    """For each unit below it. Absent: 10 times the holding cost, at most half the backlog cost."""
    external: External | None = None
    """Absent: cannot be bought."""

    @property
    def backlog_cost(self) -> float:
        if self.backlog_cost_per_day is not None:
            return self.backlog_cost_per_day
        price = self.external.unit_cost if self.external else 0.0
        return max(DEFAULT_BACKLOG_COST, 100 * self.holding_cost_per_day, 100 * price)

    @property
    def safety_stock_cost(self) -> float:
        if self.safety_stock_cost_per_day is not None:
            return self.safety_stock_cost_per_day
        return min(10 * (self.holding_cost_per_day or 1.0), self.backlog_cost / 2)


class Shift(Input):
    days: list[Weekday] = Field(min_length=1, max_length=7)
    """The days on which it starts."""
    start: TimeOfDay
    end: TimeOfDay
    """At or before `start`: on the next day."""


class Route(Input):
    rate_per_hour: float = Field(ge=1e-6, le=MAX_AMOUNT, strict=True)
    min_lot: Amount = 0.0
    unit_cost: Amount = 0.0

    def seconds_for(self, quantity: float) -> float:
        return quantity * 3_600 / self.rate_per_hour

    def made_in(self, seconds: float) -> float:
        return seconds * self.rate_per_hour / 3_600


class ChangeoverRule(Input):
    """Each end is a product, a family or `*`."""

    source: Id = Field(alias="from")
    target: Id = Field(alias="to")
    minutes: Amount = 0.0
    cost: Amount = 0.0
    forbidden: Flag = False


class ChangeoverMatrix(Input):
    """Rules in compact form, from row to column."""

    between: list[Id] = Field(min_length=1, max_length=limits.MAX_PRODUCTS)
    """The products or families that name the rows and the columns."""
    minutes: list[list[Amount | None]]
    """`null` forbids the changeover."""
    cost: list[list[Amount | None]] | None = None
    """Absent: 0."""

    @model_validator(mode="after")
    def _is_square(self) -> Self:
        size = len(self.between)
        for name, rows in (("minutes", self.minutes), ("cost", self.cost)):
            if rows is not None and {len(rows), *map(len, rows)} != {size}:
                raise ValueError(f"{name} must have {size} rows of {size} values")
        return self

    def cells(self) -> Iterator[tuple[str, str, float | None, float | None]]:
        costs = self.cost or [[0.0] * len(self.between)] * len(self.between)
        for source, minutes, cost in zip(self.between, self.minutes, costs, strict=True):
            for cell in zip(self.between, minutes, cost, strict=True):
                yield source, *cell


class Line(Input):
    id: Id
    initial_setup: Id | None = None
    """Holds until a fact says otherwise. Absent: the first product needs no changeover."""
    shifts: list[Shift] | None = Field(default=None, max_length=limits.MAX_SHIFTS)
    """Absent: always open."""
    makes: dict[Id, Route] = Field(max_length=limits.MAX_PRODUCTS)
    changeovers: list[ChangeoverRule] = Field(default=[])
    changeover_matrix: ChangeoverMatrix | None = None

    def rules(self) -> list[problem.Changeover]:
        """The list and the matrix together, timed in seconds."""
        cells = [
            (rule.source, rule.target, None if rule.forbidden else rule.minutes, rule.cost)
            for rule in self.changeovers
        ]
        matrix = self.changeover_matrix.cells() if self.changeover_matrix else ()
        return [
            problem.Changeover(
                source=source,
                target=target,
                cost=cost or 0.0,
                time=min((minutes or 0.0) * MINUTE, MAX_AMOUNT),
                forbidden=minutes is None,
            )
            for source, target, minutes, cost in (*cells, *matrix)
        ]


class Plant(FactData):
    """Master data. Its `id` is the event's `subject`."""

    timezone: Annotated[Id, AfterValidator(_known_zone)]
    day_start: TimeOfDay = time(0)
    """When the production day begins, in local wall time."""
    period_hours: float = Field(default=24.0, ge=1, le=31 * 24, strict=True)
    """Periods are counted from Monday's `day_start`."""
    horizon_periods: int = Field(ge=1, le=limits.MAX_PERIODS, strict=True)
    clock: Literal["wall", "events"] = "wall"
    actuals: Literal["reported", "assumed"]
    """Whether movements are sent, or booked from the published schedule as time passes."""
    ship_forecast: Flag = False
    """With `assumed` actuals, also book what orders leave of a forecast as shipped."""
    forecast_fence_hours: float = Field(
        default=0.0, ge=0, le=24 * limits.MAX_HORIZON_DAYS, strict=True
    )
    """No new order falls due within this time, so no forecast is planned for in it."""
    frozen_hours: float = Field(default=0.0, ge=0, le=24 * limits.MAX_HORIZON_DAYS, strict=True)
    change_price: float = Field(default=DEFAULT_CHANGE_PRICE, ge=0, le=1_000, strict=True)
    """Multiplies the price on changing the last schedule; 0 turns it off."""
    method: Method = "auto"
    time_limit_seconds: float | None = Field(default=None, gt=0, le=3_600, strict=True)
    """Absent: 0.5 to 10, by the plant's size."""
    retention_days: float = Field(default=90.0, ge=1, le=36_500, strict=True)
    products: list[Product] = Field(min_length=1, max_length=limits.MAX_PRODUCTS)
    lines: list[Line] = Field(max_length=limits.MAX_LINES)

    def families(self) -> dict[str, str | None]:
        return {product.id: product.family for product in self.products}

    @property
    def period_days(self) -> float:
        return self.period_hours / 24

    @property
    def time_limit(self) -> float:
        possible_lots = self.horizon_periods * sum(len(line.makes) for line in self.lines)
        return self.time_limit_seconds or min(max(possible_lots / 400, 0.5), 10.0)
