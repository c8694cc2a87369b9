"""The time between two schedules, and what has been stated in it."""

from collections.abc import Iterable
from dataclasses import dataclass

from lotwise.planning.actuals.actuals import Actuals
from lotwise.planning.actuals.history import Booking, Level, Move
from lotwise.planning.actuals.in_force import PlanInForce
from lotwise.planning.contracts.facts import Order, Purchase
from lotwise.planning.contracts.records import Position
from lotwise.planning.ledger.revisions import Course

Commitment = Order | Purchase

JUST_AFTER = 0.001
"""Seconds from a schedule, or a count, to the first thing that can be booked after it."""


@dataclass(frozen=True)
class PassedTime:
    actuals: Actuals
    plan: PlanInForce
    covered: Position
    """How far the plan reflects the events."""
    since: float
    now: float

    def enter(self, moves: Iterable[Move]) -> None:
        if entered := [move for move in moves if move.change]:
            self.actuals.add(Booking.model_construct(until=self.now, moves=entered))

    def is_news(self, kind: str, id: str) -> bool:
        return self.actuals.entry(kind, id).position > self.covered

    def revised(self) -> list[Commitment]:
        """The orders and purchases that are new to the plan, or have changed."""
        facts: list[Commitment] = [*self.actuals.all(Purchase), *self.actuals.all(Order)]
        known = (fact for fact in facts if fact.product in self.actuals.products)
        return [fact for fact in known if self.is_news(kind_of(fact), fact.id)]

    def course(self, fact: Commitment) -> Course:
        return Course.of(self.actuals.entry(kind_of(fact), fact.id))

    def was_open(self, fact: Commitment) -> bool:
        """In the plan. A purchase may also be one that was placed, stated under its id."""
        is_placed = isinstance(fact, Purchase) and fact.id in self.actuals.placed
        return is_placed or self.course(fact).was_open_at(self.covered)

    def left(self, fact: Commitment) -> float:
        return max(fact.quantity - self.actuals.delivered(fact), 0.0)

    def fresh_counts(self, product: str) -> list[Level]:
        """Those that the plan did not reflect, oldest first."""
        return [
            level
            for level in self.actuals.book.levels.get(product, ())
            if level.id and level.at <= self.now
            if level.at > self.since or self.is_news("count", level.id)
        ]


def kind_of(fact: Commitment) -> str:
    return "order" if isinstance(fact, Order) else "purchase"


def delivery(fact: Commitment, quantity: float, at: float) -> Move:
    if isinstance(fact, Order):
        return Move("shipment", fact.product, -quantity, at, order=fact.id)
    return Move("receipt", fact.product, quantity, at, purchase=fact.id)
