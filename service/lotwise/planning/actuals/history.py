"""What has happened in a plant, in one form whether it was reported, assumed or folded."""

from typing import NamedTuple

from pydantic import BaseModel


class Move(NamedTuple):
    """A change of stock."""

    kind: str
    product: str
    change: float
    at: float
    since: float | None = None
    """Assumed production comes evenly from here to `at`, so a count may fall inside it."""
    order: str | None = None
    run: str | None = None
    purchase: str | None = None
    forecast: str | None = None

    def change_by(self, instant: float) -> float:
        if instant >= self.at:
            return self.change
        if self.since is None or instant <= self.since:
            return 0.0
        return self.change * (instant - self.since) / (self.at - self.since)

    def counts_against(self) -> tuple[str, str] | None:
        """The kind and id of the fact that it fulfils, or undoes."""
        if self.order and self.kind in ("shipment", "return"):
            return "order", self.order
        if self.run and self.kind in ("production", "scrap"):
            return "run", self.run
        if self.purchase and self.kind == "receipt":
            return "purchase", self.purchase
        return ("forecast", self.forecast) if self.forecast else None


class Level(NamedTuple):
    """A product's stock at an instant. The greatest is the latest."""

    at: float
    id: str
    product: str
    quantity: float


# At one instant, output comes before a report of the setup, and that before the next run.
BY_OUTPUT, BY_REPORT, BY_RUN, BY_SCHEDULE = range(4)


class SetupMark(NamedTuple):
    """Evidence of what a line was set up for. The greatest is the latest."""

    at: float
    source: int
    id: str
    line: str
    product: str


class Due(NamedTuple):
    """A quantity that is to leave or to arrive by an instant."""

    at: float
    id: str
    product: str
    quantity: float


class Booking(BaseModel):
    """What a plant with assumed actuals did between two schedules."""

    until: float
    moves: list[Move] = []
    setups: list[SetupMark] = []
    purchases: list[Due] = []


class Baseline(Booking):
    """What remains of the history before `until`. Its moves are those that open facts need."""

    levels: list[Level] = []
    never_counted: list[str] = []
    kept: list[tuple[str, str]] = []
    """The kind and id of each older fact that is not folded."""
