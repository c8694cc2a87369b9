"""A lot-sizing and scheduling problem, as users write it."""

from typing import Annotated, Any, Literal, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    model_validator,
)

MAX_PRODUCTS = 5_000
MAX_LINES = 200
MAX_PERIODS = 2_000
MAX_AMOUNT = 1e12

Id = Annotated[str, Field(min_length=1, max_length=256)]
Amount = Annotated[float, Field(ge=0, le=MAX_AMOUNT, strict=True)]
Positive = Annotated[float, Field(gt=0, le=MAX_AMOUNT, strict=True)]


def _whole(value: object) -> object:
    """JSON does not tell 6.0 from 6."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


Count = Annotated[int, Field(ge=1, le=1_000_000, strict=True), BeforeValidator(_whole)]


def _shape(value: object) -> str:
    return "<list>" if isinstance(value, list | tuple) else "<number>"


# Tagged, so that a bad value draws one error and not one for each form.
PerPeriod = Annotated[
    Annotated[Amount, Tag("<number>")] | Annotated[list[Amount], Tag("<list>")],
    Discriminator(_shape),
]
PerPeriodOrAbsent = Annotated[
    Annotated[Amount | None, Tag("<number>")] | Annotated[list[Amount | None], Tag("<list>")],
    Discriminator(_shape),
]

T = TypeVar("T")


def at(value: T | list[T], period: int) -> T:
    """Read a field that is either one number or one number per period."""
    return value[period] if isinstance(value, list) else value


class _ProblemPart(BaseModel):
    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        validate_by_name=True,
        serialize_by_alias=True,
        use_attribute_docstrings=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _null_means_absent(cls, data: Any) -> Any:
        if isinstance(data, dict) and None in data.values():
            return {name: value for name, value in data.items() if value is not None}
        return data


class Product(_ProblemPart):
    id: Id
    family: Id | None = None
    demand: list[Amount]
    holding_cost: Amount
    """Per unit and period."""
    initial_inventory: float = Field(default=0.0, ge=-MAX_AMOUNT, le=MAX_AMOUNT, strict=True)
    """Negative for backlog."""
    receipts: PerPeriod = 0.0
    """Supply already on its way."""
    external_cost: PerPeriodOrAbsent = None
    """Price of a bought unit. Absent: cannot be bought."""
    external_limit: PerPeriodOrAbsent = None
    """Absent: any amount."""
    backlog_cost: Amount | None = None
    """Per unit and period. Absent: demand must be met on time."""
    safety_stock: PerPeriod = 0.0
    safety_stock_cost: Amount = 0.0
    """Per unit and period below the safety stock."""
    components: dict[Id, Amount] = {}
    """What one unit made takes, in the lot's own period. Bought units take nothing."""
    max_inventory: PerPeriodOrAbsent = None
    """Room for this product's stock at a period's end."""


class Route(_ProblemPart):
    """How one line makes one product."""

    time_per_unit: Positive
    min_lot: Amount = 0.0
    unit_cost: Amount = 0.0
    lot_multiple: Positive | None = None
    """Each lot is a whole multiple of this."""


class Changeover(_ProblemPart):
    """A rule whose ends are each a product, a family or `*`."""

    source: Id = Field(alias="from")
    target: Id = Field(alias="to")
    cost: Amount = 0.0
    time: Amount = 0.0
    """Counts in the period of the lot that follows."""
    forbidden: bool = False


class LineStartup(_ProblemPart):
    """What the first lot costs and takes on a line with no setup."""

    cost: Amount = 0.0
    time: Amount = 0.0


class Line(_ProblemPart):
    id: Id
    capacity: PerPeriod
    """In time units."""
    max_lots_per_period: Count | None = None
    makes: dict[Id, Route]
    changeovers: list[Changeover] = []
    initial_setup: Id | None = None
    """Absent: the first product needs only the start-up."""
    initial_min_lot_remaining: Amount = 0.0
    """What the running campaign still owes."""
    must_start: bool = False
    """The line must run a lot in period 0."""
    startup: LineStartup = LineStartup()
    keeps_setup: bool = True
    """False: the line has no setup at the start of each later period."""


class Problem(_ProblemPart):
    name: str = ""
    periods: Annotated[int, Field(ge=1, le=MAX_PERIODS, strict=True), BeforeValidator(_whole)]
    min_lot_rule: Literal["campaign", "period"] = "campaign"
    """Whether a minimum lot may span periods, or must fall in the lot after the changeover."""
    max_total_inventory: PerPeriodOrAbsent = None
    """Room for all products' stock together."""
    products: list[Product] = Field(min_length=1, max_length=MAX_PRODUCTS)
    lines: list[Line] = Field(max_length=MAX_LINES)

    def families(self) -> dict[str, str | None]:
        return {product.id: product.family for product in self.products}
