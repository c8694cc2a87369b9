"""What the service's rolling window asks of a plan beyond its problem. Not a public format."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Anchor:
    """What the last schedule made of a product on a line in a period.

    Making less than `low` or more than `high` there costs `price`, and `unit_cost` for each unit.
    """

    line: str
    period: int
    product: str
    low: float
    high: float
    unit_cost: float
    price: float = 0.0


@dataclass(frozen=True)
class WindowTerms:
    stock_weights: Sequence[float] | None = None
    """Multiplies each period's holding cost."""
    shortage_weights: Sequence[float] | None = None
    """Multiplies each period's backlog and safety-stock cost."""
    surcharges: Mapping[tuple[str, int], float] = field(default_factory=dict)
    """By product and period: added to the backlog and safety-stock cost of each unit."""
    closing_setups: Mapping[str, str] = field(default_factory=dict)
    """Line to the product, one that it makes, for which it must end up set up.

    That last changeover is not a lot and owes no minimum. Its time counts in the line's last
    period with capacity, and the campaign before it must have its minimum.
    """
    anchors: Sequence[Anchor] = ()
    """At most one for each line, period and product."""
    new_lot_costs: Mapping[tuple[str, str], Sequence[float]] = field(default_factory=dict)
    """By line and product: the price, in each period, of a lot that has no anchor."""


NO_TERMS = WindowTerms()
