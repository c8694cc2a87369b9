"""How old a product's stock is: followed from count to count, the first to expire going first."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise

from lotwise.planning.actuals.history import Cohort, Level, Move, StockLot
from lotwise.planning.actuals.stock import StockBook
from lotwise.planning.contracts.fields import DAY, HOUR, TINY
from lotwise.planning.contracts.plant import Product

_NOTHING = 1e-9
_ROUNDING = 0.002
"""Seconds. Published times are whole milliseconds."""


def cohorts(book: StockBook, product: Product, until: float, ahead: bool = True) -> list[Cohort]:
    """They add up to the book's quantity, or to nothing if that is below 0."""
    levels = [level for level in book.levels.get(product.id, ()) if level.at <= until]
    if not (product.hold_hours or product.shelf_life_days or any(each.cohorts for each in levels)):
        held = book.quantity(product.id, until, ahead)
        return [Cohort(held)] if held > 0 else []
    # Folded stock stands for all that came before it.
    levels = levels[max((n for n, level in enumerate(levels) if not level.id), default=0) :]
    edges = [-math.inf, *(level.at for level in levels), math.inf if ahead else until]
    between: defaultdict[int, list[Move]] = defaultdict(list)
    for move in book.moves_of(product.id):
        for number in range(bisect_left(edges, move.start) - 1, bisect_left(edges, move.at)):
            if number < len(edges) - 1:
                between[number].append(move.between(edges[number], edges[number + 1]))
    shelf = _AgeingStock(product)
    for number, level in enumerate([None, *levels]):
        if level:
            shelf.count(level)
        for move in sorted(between[number], key=_in_turn):
            shelf.move(move)
    return shelf.cohorts


def _in_turn(move: Move) -> tuple[float, bool]:
    return (move.start, False) if move.change > 0 else (move.at, True)


class _AgeingStock:
    def __init__(self, product: Product) -> None:
        self.cohorts: list[Cohort] = []
        self._hold = product.hold_hours * HOUR
        self._life = (product.shelf_life_days or math.inf) * DAY
        self._missing = 0.0
        """What left before the books had it."""

    def move(self, move: Move) -> None:
        if move.change > 0:
            self._add(move)
        else:
            self._missing += self._take(-move.change, self._ways_out(move))

    def _add(self, move: Move) -> None:
        is_held = self._hold and move.kind == "production"
        usable_from = move.start + self._hold if is_held else -math.inf
        whole = Cohort(move.change, usable_from, move.start + self._life, move.at - move.start)
        made_up = min(self._missing, move.change)
        self._missing -= made_up
        self.cohorts += _without(whole, 0.0, made_up / move.change)

    def _ways_out(self, move: Move) -> list[Callable[[Cohort], tuple[float, float]]]:
        """The part of a cohort that a move takes from, and where it turns when those run out."""

        def expired(cohort: Cohort) -> float:
            return _share_before(cohort.expires, cohort.spread, move.start)

        def released(cohort: Cohort) -> float:
            return _share_before(cohort.usable_from, cohort.spread, move.at + _ROUNDING)

        def of_its_run(cohort: Cohort) -> tuple[float, float]:
            return 0.0, float(cohort is self.cohorts[-1])

        if move.kind == "scrap":
            return [of_its_run, _all] if move.run else [_all]
        return [lambda c: (expired(c), released(c)), lambda c: (expired(c), 1.0), _all]

    def _take(
        self, quantity: float, ways: Iterable[Callable[[Cohort], tuple[float, float]]]
    ) -> float:
        """Return what could not be taken."""
        for part_of in ways:
            for cohort in sorted(self.cohorts, key=lambda each: (each.expires, each.usable_from)):
                if quantity <= _NOTHING:
                    return 0.0
                first, last = part_of(cohort)
                if (taken := min(quantity, cohort.quantity * (last - first))) > 0:
                    self._remove(cohort, first, taken)
                    quantity -= taken
        return quantity

    def _remove(self, cohort: Cohort, first: float, quantity: float) -> None:
        place = self.cohorts.index(cohort)
        self.cohorts[place : place + 1] = _without(
            cohort, first, first + quantity / cohort.quantity
        )

    def count(self, level: Level) -> None:
        """What it does not date keeps the dates on the books; only a surplus is fresh."""
        self._missing = 0.0
        if not level.id:
            self.cohorts = []
        rest = level.quantity - sum(lot.quantity for lot in level.cohorts)
        stated = [part for lot in level.cohorts for part in self._identify(lot, rest, level.at)]
        surplus = rest - sum(cohort.quantity for cohort in self.cohorts)
        if surplus > _NOTHING:
            stated.append(Cohort(surplus, -math.inf, level.at + self._life))
        else:
            self._missing = self._take(-surplus, [_all])
        self.cohorts = [*stated, *self.cohorts]
        self._missing = self._take(self._missing, [_all])

    def _identify(self, lot: Cohort, rest: float, at: float) -> Iterator[Cohort]:
        """Take a counted lot off the books. With no expiry of its own, it keeps theirs."""

        def unlikeness(cohort: Cohort) -> tuple[bool, float, bool]:
            apart = abs(cohort.expires - lot.expires) if lot.expires < math.inf else 0.0
            differs_in_hold = (cohort.usable_from > at) != (lot.usable_from > at)
            return not is_same(cohort), apart, differs_in_hold

        def is_same(cohort: Cohort) -> bool:
            if lot.expires < math.inf:
                return cohort.expires == lot.expires
            return cohort.usable_from == lot.usable_from > at

        left, excess = lot.quantity, sum(cohort.quantity for cohort in self.cohorts) - rest
        for cohort in sorted(self.cohorts, key=unlikeness):
            found = min(left, cohort.quantity, math.inf if is_same(cohort) else excess)
            if found <= _NOTHING:
                break
            self._remove(cohort, 0.0, found)
            left, excess = left - found, excess - found
            expires = cohort.expires if lot.expires == math.inf else lot.expires
            yield lot._replace(quantity=found, expires=expires)
        if left > _NOTHING:
            expires = at + self._life if lot.expires == math.inf else lot.expires
            yield lot._replace(quantity=left, expires=expires)


def _all(cohort: Cohort) -> tuple[float, float]:
    return 0.0, 1.0


def _share_before(first: float, spread: float, instant: float) -> float:
    """Of units whose dates are spread evenly from `first`."""
    if not spread:
        return float(first < instant)
    return min(max((instant - first) / spread, 0.0), 1.0)


def _part(cohort: Cohort, first: float, last: float) -> Cohort:
    later, share = cohort.spread * first, last - first
    return Cohort(
        cohort.quantity * share,
        cohort.usable_from + later,
        cohort.expires + later,
        cohort.spread * share,
    )


def _without(cohort: Cohort, first: float, last: float) -> list[Cohort]:
    parts = _part(cohort, 0.0, first), _part(cohort, last, 1.0)
    return [part for part in parts if part.quantity > _NOTHING]


def joined(held: Iterable[Cohort], at: float) -> tuple[Cohort, ...]:
    """The dated ones, for a baseline. What has expired by then needs no dates of its own."""
    live, expired = [], 0.0
    for cohort in held:
        if cohort.expires + cohort.spread < at:
            expired += cohort.quantity
        elif cohort.expires < math.inf or cohort.usable_from + cohort.spread > at:
            live.append(cohort)
    return (Cohort(expired, expires=at - 1), *live) if expired else tuple(live)


def as_lots(
    held: Iterable[Cohort], now: float, dues: Sequence[float], end: float
) -> list[StockLot]:
    """Few lots, of which none promises more than its units do.

    A spread cohort is cut by the hour, and so that the lots are exact at `now` and each of `dues`.
    Dates before `now` or after `end` make no difference, so such lots are joined.
    """
    alike: dict[tuple[float, float], StockLot] = {}
    for cohort in held:
        for first, last in pairwise(_cuts(cohort, now, dues, end)):
            part = _part(cohort, first, last)
            released = round(part.usable_from + part.spread, 3)
            usable_from, expires = released if released > now else -math.inf, round(part.expires, 3)
            key = (
                usable_from,
                -math.inf if expires < now else math.inf if expires > end else expires,
            )
            other = alike.get(key, StockLot(0.0))
            alike[key] = StockLot(
                other.quantity + part.quantity, usable_from, min(other.expires, expires)
            )
    lots = (lot for lot in alike.values() if lot.quantity >= TINY)
    return sorted(lots, key=lambda lot: (lot.expires, lot.usable_from))


def _cuts(cohort: Cohort, now: float, dues: Sequence[float], end: float) -> list[float]:
    cuts = {0.0, 1.0}
    for first in (cohort.usable_from, cohort.expires):
        start, last = max(first, now), min(first + cohort.spread, end)
        if start < last:
            hours = range(math.ceil(start / HOUR), math.ceil(last / HOUR))
            near = dues[bisect_left(dues, start) : bisect_right(dues, last)]
            instants = start, last, *near, *(hour * HOUR for hour in hours)
            cuts.update(min((instant - first) / cohort.spread, 1.0) for instant in instants)
    return sorted(cuts)
