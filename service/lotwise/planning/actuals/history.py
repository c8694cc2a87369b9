"""What has happened in a plant, in one form whether it was reported, assumed or folded.

Instants are epoch seconds. What is stored is a JSON array, so a new field comes last.
"""

import math
from typing import NamedTuple

from pydantic import BaseModel, ConfigDict

from lotwise.planning.contracts.facts import Movement

BEHIND_A_COUNT = 0.0005
"""Seconds. What is booked at a count's very instant, and yet after it, is dated this much later."""


class Move(NamedTuple):
    """A change of stock. Its opposite, at the same instant, takes it back."""

    kind: str
    product: str
    change: float
    at: float
    since: float | None = None
    """An assumed flow comes evenly from here to `at`, so a count may fall inside it."""
    order: str | None = None
    run: str | None = None
    purchase: str | None = None
    forecast: str | None = None
    is_yield: bool = False
    """The run's changeover made it."""

    @classmethod
    def of(cls, movement: Movement) -> "Move":
        return cls(
            kind=movement.kind,
            product=movement.product,
            change=movement.stock_change,
            at=movement.at.timestamp(),
            order=movement.order,
            run=movement.run,
            purchase=movement.purchase,
        )

    @property
    def start(self) -> float:
        return self.at if self.since is None else self.since

    def change_by(self, instant: float) -> float:
        if instant >= self.at:
            return self.change
        if self.since is None or instant <= self.since:
            return 0.0
        return self.change * (instant - self.since) / (self.at - self.since)

    def between(self, after: float, until: float) -> "Move":
        """The part of it in that time."""
        change = self.change_by(until) - self.change_by(after)
        if self.since is None:
            return self._replace(change=change)
        return self._replace(change=change, since=max(self.since, after), at=min(self.at, until))

    def counts_against(self) -> tuple[str, str] | None:
        """The kind and id of what it fulfils, or undoes."""
        if self.order and self.kind in ("shipment", "return"):
            return "order", self.order
        if self.run and self.kind in ("production", "scrap"):
            return "yield" if self.is_yield else "run", self.run
        if self.run and self.kind == "consumption":
            return "recipe", self.run
        if self.purchase and self.kind == "receipt":
            return "purchase", self.purchase
        return ("forecast", self.forecast) if self.forecast else None


class StockLot(NamedTuple):
    """Stock of one age. Its dates are infinite where it has none."""

    quantity: float
    usable_from: float = -math.inf
    expires: float = math.inf


class Cohort(NamedTuple):
    """Stock that was made at once, or evenly over `spread` seconds. Dated by its first unit."""

    quantity: float
    usable_from: float = -math.inf
    expires: float = math.inf
    spread: float = 0.0


class Level(NamedTuple):
    """A product's stock at an instant: counted, or folded if it has no id."""

    at: float
    id: str
    product: str
    quantity: float
    cohorts: tuple[Cohort, ...] = ()
    """The parts of it whose dates are known."""


# At one instant, output comes before a report of the setup, and that before the next run.
BY_OUTPUT, BY_REPORT, BY_RUN, BY_SCHEDULE = range(4)


class SetupMark(NamedTuple):
    """Evidence of what a line was set up for. The greatest is the latest."""

    at: float
    source: int
    id: str
    line: str
    product: str


class BookedWork(NamedTuple):
    """Unbroken time that a line is assumed to have spent on a run."""

    start: float
    end: float
    line: str
    run: str
    progress: tuple[float, float] | None
    """How much of the run was done before and after, a half-made batch included. None for a
    changeover."""


class Uncleaned(NamedTuple):
    """A line's seconds of production since its last cleaning, at an instant. 0 is a cleaning."""

    at: float
    line: str
    seconds: float = 0.0


class BegunRun(NamedTuple):
    """What the schedule said of a run when the floor began it, since reports need not repeat it."""

    at: float
    id: str
    product: str
    cleaning: bool
    rate_per_hour: float | None


class LineState(NamedTuple):
    setup: str | None
    uncleaned: float
    """Seconds of production since the last cleaning."""
    busy_until: float | None
    """When it last worked. None with no history."""


class OpenOrder(NamedTuple):
    at: float
    """When it is due."""
    id: str
    product: str
    quantity: float
    """What is unshipped."""
    priority: int
    customer: str | None


class OpenPurchase(NamedTuple):
    at: float
    """When it is expected."""
    id: str
    product: str
    quantity: float
    """What has not arrived."""
    due: float
    order_by: float | None
    """Only of a proposal, placed or not."""
    unit_cost: float


class PlacedProposal(NamedTuple):
    """A proposal that is taken to have been ordered. Format 1 stored only four fields."""

    at: float
    id: str
    product: str
    quantity: float
    order_by: float | None = None
    unit_cost: float | None = None
    booked_at: float | None = None


class Replaced(NamedTuple):
    """A real purchase took the place of that much of a placed one."""

    at: float
    placed: str
    purchase: str
    quantity: float


class Booking(BaseModel):
    """What lotwise booked from its own schedules, over about a day."""

    model_config = ConfigDict(ser_json_inf_nan="strings")

    until: float
    moves: list[Move] = []
    setups: list[SetupMark] = []
    purchases: list[PlacedProposal] = []
    replaced: list[Replaced] = []
    work: list[BookedWork] = []
    cleanings: list[Uncleaned] = []
    begun: list[BegunRun] = []

    def __bool__(self) -> bool:
        return any(value for name, value in self if name != "until")


class Baseline(Booking):
    """What remains of the history before `until`. Its moves are those that open facts need."""

    levels: list[Level] = []
    never_counted: list[str] = []
    counted_at: dict[str, float] = {}
    """Each product's last count."""
    revisable: dict[str, float] | None = None
    """The part of each level that comes from movements which are still held."""
    busy_until: dict[str, float] = {}
    kept: list[tuple[str, str]] = []
    """The kind and id of each older fact that is not folded."""
