"""A plant's master data."""

from collections.abc import Iterator
from datetime import time
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from lotwise.model import problem
from lotwise.model.changeovers import RuleTable
from lotwise.model.plan import Method
from lotwise.model.problem import MAX_AMOUNT, Amount, Id
from lotwise.planning.contracts import limits
from lotwise.planning.contracts.fields import (
    MINUTE,
    FactData,
    Flag,
    Input,
    Instant,
    Size,
    TimeOfDay,
)

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]

Weekdays = Annotated[list[Weekday], Field(min_length=1, max_length=7)]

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
    min_quantity: Amount = 0.0
    """Of each proposed purchase."""
    multiple: Size | None = None
    """Each proposed purchase is a whole multiple of it."""
    working_days: Weekdays | None = None
    """The lead time counts only these, and orders are placed on them. Absent: every day."""


class Recipe(Input):
    valid_from: Instant
    components: dict[Id, Size]


class Product(Input):
    id: Id
    family: Id | None = None
    name: Id | None = None
    """Shown beside the id."""
    unit: Id | None = None
    """What its quantities count, such as kg or cases."""
    value: Amount | None = None
    """Of one unit."""
    holding_cost_per_day: Amount | None = None
    """Absent: the plant's `holding_rate_per_year` on its `value`."""
    backlog_cost_per_day: Amount | None = None
    """Absent: 1,000, or 100 times the holding cost, value or purchase price if that is more."""
    safety_stock: Amount = 0.0
    safety_stock_cost_per_day: Amount | None = None
    """For each unit below it. Absent: 10 times the holding cost, at most half the backlog cost."""
    external: External | None = None
    """Absent: cannot be bought."""
    hold_hours: Amount = 0.0
    """Output can be shipped or used only this long after it is made."""
    shelf_life_days: Size | None = None
    """A unit can be shipped or used until this long after it was made or received."""
    waste_cost: Amount = 0.0
    """For each unit that expires."""
    components: dict[Id, Size] = Field(default={}, max_length=limits.MAX_PRODUCTS)
    """What one unit made takes of other products."""
    recipes: list[Recipe] = Field(default=[])
    """In place of `components`, where they change over time."""
    max_stock: Amount | None = None
    """A tank: no proposed run or purchase raises physical stock above it."""

    def components_at(self, instant: float) -> dict[str, float]:
        """Before its first recipe a product takes nothing."""
        valid = (recipe for recipe in self.recipes if recipe.valid_from.timestamp() <= instant)
        latest = max(valid, key=lambda recipe: recipe.valid_from, default=None)
        return latest.components if latest else self.components

    @property
    def all_components(self) -> set[str]:
        """Of any of its recipes."""
        return {*self.components, *(part for recipe in self.recipes for part in recipe.components)}

    @property
    def backlog_cost(self) -> float:
        if self.backlog_cost_per_day is not None:
            return self.backlog_cost_per_day
        price = self.external.unit_cost if self.external else 0.0
        dearest = max(self.holding_cost_per_day or 0.0, self.value or 0.0, price)
        return max(DEFAULT_BACKLOG_COST, 100 * dearest)

    @property
    def safety_stock_cost(self) -> float:
        if self.safety_stock_cost_per_day is not None:
            return self.safety_stock_cost_per_day
        return min(10 * (self.holding_cost_per_day or 1.0), self.backlog_cost / 2)


class Shift(Input):
    days: Weekdays
    """The days on which it starts."""
    start: TimeOfDay
    end: TimeOfDay
    """At or before `start`: on the next day."""
    cost_per_hour: Amount = 0.0
    """Makes it overtime, which is open only where a schedule calls it up."""


class Route(Input):
    rate_per_hour: Size
    min_lot: Amount = 0.0
    unit_cost: Amount = 0.0
    lot_multiple: Size | None = None
    """A proposed run's whole quantity is a multiple of it: a batch, a pallet, or 1 for pieces."""
    min_rate_per_hour: Size | None = None
    """A run may go at any steady rate from this up to `rate_per_hour`."""
    needs: list[Id] = Field(default=[])
    """Resources, held from the run's `changeover_start` to its `end`."""

    def seconds_for(self, quantity: float) -> float:
        return quantity * 3_600 / self.rate_per_hour

    def made_in(self, seconds: float) -> float:
        return seconds * self.rate_per_hour / 3_600


class Yield(Input):
    product: Id
    quantity: Amount


class ChangeoverRule(Input):
    """Each end is a product, a family or `*`."""

    source: Id = Field(alias="from")
    target: Id = Field(alias="to")
    minutes: Amount = 0.0
    cost: Amount = 0.0
    forbidden: Flag = False
    yields: Yield | None = None
    """Off-spec output, in stock at the changeover's end."""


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


class Cleaning(Input):
    after_hours: Size
    """The most hours of production between cleanings."""
    minutes: Amount
    """Any changeover of at least this length is a cleaning."""
    cost: Amount = 0.0


class Startup(Input):
    after_idle_hours: Amount
    """Standing still for longer, closed hours included, calls for a start-up."""
    minutes: Amount = 0.0
    cost: Amount = 0.0


class Line(Input):
    id: Id
    initial_setup: Id | None = None
    """Holds until a fact says otherwise. Absent: the first product needs no changeover."""
    shifts: list[Shift] | None = Field(default=None, max_length=limits.MAX_SHIFTS)
    """Absent: always open."""
    makes: dict[Id, Route] = Field(max_length=limits.MAX_PRODUCTS)
    changeovers: list[ChangeoverRule] = Field(default=[])
    changeover_matrix: ChangeoverMatrix | None = None
    changeover_needs: list[Id] = Field(default=[])
    """Resources, held while a changeover, cleaning or start-up works."""
    cleaning: Cleaning | None = None
    startup: Startup | None = None
    idle_cost_per_hour: Amount = 0.0
    """For each open hour with neither production nor changeover."""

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

    def rule_table(self) -> RuleTable:
        """The same rules, without an object for each cell of the matrix."""
        listed = self.model_copy(update={"changeover_matrix": None}).rules()
        if (matrix := self.changeover_matrix) is None:
            return RuleTable.of(listed)
        table = RuleTable.of(listed, matrix.between)
        numbers = {name: number for number, name in enumerate(table.names)}
        ends = np.array([numbers[name] for name in matrix.between], dtype=np.intp)
        minutes = np.array(matrix.minutes, dtype=float).ravel()
        cost = np.nan_to_num(np.array(matrix.cost or 0.0, dtype=float).ravel())
        return RuleTable(
            table.names,
            np.append(table.source, np.repeat(ends, len(ends))),
            np.append(table.target, np.tile(ends, len(ends))),
            np.append(table.cost, np.where(np.isnan(minutes), np.inf, cost)),
            np.append(table.time, np.minimum(np.nan_to_num(minutes) * MINUTE, MAX_AMOUNT)),
        )


class Resource(Input):
    """A crew, a mould or an operator that lines share."""

    id: Id
    count: int = Field(default=1, ge=1, le=1_000_000, strict=True)
    """At most this many are in use at once."""


class Store(Input):
    """Room for several products' stock together."""

    id: Id
    products: list[Id] = Field(min_length=1, max_length=limits.MAX_PRODUCTS)
    capacity: Amount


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
    shipping_days: Weekdays | None = None
    """A forecast is spread over these production days. Absent: every day."""
    backflush: Flag = True
    """With `reported` actuals, a `production` movement takes its components by the recipe."""
    run_tolerance: float = Field(default=0.0, ge=0, le=0.5, strict=True)
    """A run that is reported no more than this share short is done."""
    holding_rate_per_year: float = Field(default=0.2, ge=0, le=100, strict=True)
    """The share of a product's `value` that holding it costs, where it has no holding cost."""
    frozen_hours: float = Field(default=0.0, ge=0, le=24 * limits.MAX_HORIZON_DAYS, strict=True)
    change_price: float = Field(default=DEFAULT_CHANGE_PRICE, ge=0, le=1_000, strict=True)
    """Multiplies the price on changing the last schedule; 0 turns it off."""
    method: Method = "auto"
    time_limit_seconds: float | None = Field(default=None, gt=0, le=3_600, strict=True)
    """Absent: 0.5 to 10, by the plant's size."""
    retention_days: float = Field(default=90.0, ge=1, le=36_500, strict=True)
    products: list[Product] = Field(min_length=1, max_length=limits.MAX_PRODUCTS)
    lines: list[Line] = Field(max_length=limits.MAX_LINES)

    resources: list[Resource] = Field(default=[], max_length=limits.MAX_PRODUCTS)
    stores: list[Store] = Field(default=[], max_length=limits.MAX_LINES)

    def holding_cost(self, product: Product) -> float:
        """For each unit and day."""
        if product.holding_cost_per_day is not None:
            return product.holding_cost_per_day
        return (product.value or 0.0) * self.holding_rate_per_year / 365

    def families(self) -> dict[str, str | None]:
        return {product.id: product.family for product in self.products}

    @property
    def period_days(self) -> float:
        return self.period_hours / 24

    @property
    def time_limit(self) -> float:
        possible_lots = self.horizon_periods * sum(len(line.makes) for line in self.lines)
        return self.time_limit_seconds or min(max(possible_lots / 400, 0.5), 10.0)
