"""Where facts show that something went otherwise than it was booked."""

import math
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import combinations

from lotwise.planning.actuals.assumed.passed_time import Commitment, PassedTime, delivery, kind_of
from lotwise.planning.actuals.history import Level, Move
from lotwise.planning.contracts.facts import Movement, Order
from lotwise.planning.contracts.fields import TINY

# A shortfall this small comes from the rounding of published times and quantities.
_ROUNDING = 0.01
_MOST_COMBINED = 12
_CLOSE_SHARE = 0.1


def taken_back(moves: Iterable[Move], quantity: float = math.inf) -> Iterator[Move]:
    """The opposites of the latest, up to that quantity."""
    for move in sorted(moves, key=lambda move: move.at, reverse=True):
        if (part := min(abs(move.change), quantity)) > 0:
            yield move._replace(change=-math.copysign(part, move.change))
            quantity -= part


class Corrections:
    def __init__(self, passed: PassedTime) -> None:
        self._passed, self._actuals = passed, passed.actuals
        reported = (each.at.timestamp() for each in passed.actuals.all(Movement))
        self._assumed_from = max((at for at in reported if at <= passed.now), default=-math.inf)

    def _booked(self, product: str) -> list[Move]:
        return [
            move for move in self._actuals.book.moves_of(product) if move.at > self._assumed_from
        ]

    def _deliveries(self, fact: Commitment) -> list[Move]:
        name = kind_of(fact), fact.id
        if not self._actuals.fulfilled(*name, fact.product):
            return []
        return [move for move in self._booked(fact.product) if move.counts_against() == name]

    def follow_revision(self, fact: Commitment) -> None:
        """What is now due in the future has not been delivered, except as far as it says so.
        Nor has what was booked ahead of its time for a closing that is now undone."""
        passed, time = self._passed, self._actuals.time
        booked = self._deliveries(fact)
        stated = max(fact.delivered - passed.course(fact).first_delivered, 0.0)
        unclosed = passed.course(fact).unclosed
        if fact.status != "closed" and unclosed and unclosed > passed.covered:
            early = [move for move in booked if move.at < time.end_of(fact.due)]
            passed.enter(taken_back(early, min(_sum(early), _sum(booked) - stated)))
        elif fact.status == "open" and time.end_of(fact.due) > passed.now:
            early = [move for move in booked if move.at <= time.start_of(fact.due)]
            passed.enter(taken_back(early, _sum(booked) - stated))
        if (fact.delivered or fact.delivered_at) and passed.was_open(fact):
            at = min(fact.delivered_at.timestamp(), passed.now) if fact.delivered_at else passed.now
            by_then = [move for move in self._deliveries(fact) if move.at <= at]
            if (missing := stated - _sum(by_then)) > 0:
                passed.enter([delivery(fact, missing, at)])
            elif fact.delivered_at:
                passed.enter(taken_back(by_then, -missing))

    def follow_count(
        self, count: Level, dated: Iterable[Commitment], closed: Sequence[Commitment]
    ) -> None:
        """A delivery that is due on the count's date, or was closed since, may be in the count or
        still to come. The one is believed that brings the books nearer to the count."""
        passed, time = self._passed, self._actuals.time
        stated_at = self._actuals.entry("count", count.id).position
        is_latest = count.at >= passed.since
        certain = [
            fact
            for fact in closed
            if count.at == passed.now
            or (is_latest and (passed.course(fact).shut or stated_at) <= stated_at)
        ]
        for fact in certain:
            self._move_before(fact, count.at)
        due = (f for f in dated if time.start_of(f.due) < count.at < time.end_of(f.due))
        if possible := [*due, *(fact for fact in closed if fact not in certain)]:
            for fact in self._explaining(count, possible):
                self._move_before(fact, count.at)

    def _explaining(self, count: Level, possible: Sequence[Commitment]) -> list[Commitment]:
        """Missing stock may as well be lost or unmade, so an open order must account for it closely
        before it passes for shipped."""
        book = self._actuals.book
        before = max((each for each in book.levels[count.product] if each < count), default=None)
        surplus = count.quantity - book.since(before, count.product, count.at)
        changes = [delivery(f, self._left_at(f, count.at), count.at).change for f in possible]
        chosen = _nearest_sum(changes, surplus)
        shipped = -sum(changes[n] for n in chosen if _is_open_order(possible[n]))
        if shipped and abs(surplus - sum(changes[n] for n in chosen)) > _CLOSE_SHARE * shipped:
            return self._explaining(count, [fact for fact in possible if not _is_open_order(fact)])
        return [possible[number] for number in chosen]

    def _left_at(self, fact: Commitment, at: float) -> float:
        return self._passed.left(fact) + _sum(m for m in self._deliveries(fact) if m.start > at)

    def _move_before(self, fact: Commitment, at: float) -> None:
        left, later = self._left_at(fact, at), [m for m in self._deliveries(fact) if m.start > at]
        self._passed.enter([*taken_back(later), delivery(fact, left, at)])

    def keep_above_zero(self, product: str, until: float) -> None:
        """What was not there cannot have left, so the latest shipments and uses are taken back."""
        book = self._actuals.book
        if (lacking := -book.quantity(product, until, ahead=False)) <= TINY:
            return
        if lacking > _ROUNDING:
            level = book.last_level(product, until)
            counted = level.at if level else -math.inf
            parts = (move.between(counted, until) for move in self._booked(product))
            self._passed.enter(taken_back((move for move in parts if move.change < 0), lacking))
        if (lacking := -book.quantity(product, until, ahead=False)) > 0:
            self._passed.enter([Move("rounding", product, lacking, until)])


def is_due_on_a_date(fact: Commitment) -> bool:
    return fact.status == "open" and not isinstance(fact.due, datetime)


def _is_open_order(fact: Commitment) -> bool:
    return isinstance(fact, Order) and fact.status == "open"


def _sum(moves: Iterable[Move]) -> float:
    return abs(sum(move.change for move in moves))


def _nearest_sum(changes: Sequence[float], target: float) -> tuple[int, ...]:
    """Their indexes; as few as will do. Of many, only the largest are tried in all combinations."""
    largest = sorted(range(len(changes)), key=lambda number: -abs(changes[number]))
    tried, others = largest[:_MOST_COMBINED], largest[_MOST_COMBINED:]

    def miss(chosen: Iterable[int]) -> float:
        return round(abs(target - sum(changes[number] for number in chosen)), 6)

    subsets = (each for size in range(len(tried) + 1) for each in combinations(tried, size))
    best = min((*subsets, tuple(largest)), key=miss)
    for number in others:
        if number not in best and miss((*best, number)) < miss(best):
            best = (*best, number)
    return best
