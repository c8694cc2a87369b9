"""Each product's counts and moves, and the stock that they add up to."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from lotwise.planning.actuals.history import Level, Move
from lotwise.planning.contracts.fields import TINY

# What is left of a move and its opposite.
_RESIDUE = 1e-9


class StockBook:
    def __init__(self, levels: Iterable[Level]) -> None:
        self.levels: defaultdict[str, list[Level]] = defaultdict(list)
        """By product, oldest first."""
        for level in sorted(levels):
            self.levels[level.product].append(level)
        self._moves: defaultdict[str, dict[tuple[object, ...], Move]] = defaultdict(dict)
        self._against: defaultdict[tuple[str, str, str], float] = defaultdict(float)

    def add(self, move: Move) -> None:
        """Moves that differ only in their size are one, so that an opposite leaves no trace."""
        kind, product, change, *place = move
        if name := move.counts_against():
            self.count_against(*name, product, change)
        moves, key = self._moves[product], (kind, *place)
        if same := moves.pop(key, None):
            move = move._replace(change=same.change + move.change)
        if abs(move.change) > _RESIDUE:
            moves[key] = move

    def count_against(self, kind: str, id: str, product: str, change: float) -> None:
        self._against[kind, id, product] += change

    def against(self, kind: str, id: str, product: str) -> float:
        """The change of stock that belongs to a fact."""
        return self._against.get((kind, id, product), 0.0)

    @property
    def products(self) -> set[str]:
        return {*self.levels, *self._moves}

    def moves_of(self, product: str) -> Iterable[Move]:
        return self._moves.get(product, {}).values()

    def moves(self) -> Iterator[Move]:
        return (move for moves in self._moves.values() for move in moves.values())

    def last_level(self, product: str, until: float) -> Level | None:
        levels = reversed(self.levels.get(product, ()))
        return next((level for level in levels if level.at <= until), None)

    def quantity(self, product: str, until: float, ahead: bool = True) -> float:
        """From the latest count by `until`. With `ahead`, moves dated later count already."""
        return self.since(self.last_level(product, until), product, math.inf if ahead else until)

    def since(self, level: Level | None, product: str, until: float) -> float:
        """That level, or nothing, and the moves after it."""
        after, held = (level.at, level.quantity) if level else (-math.inf, 0.0)
        for move in self.moves_of(product):
            if move.at > after:
                held += move.change_by(until) - move.change_by(after)
        return 0.0 if abs(held) < TINY else held


def since_counts(
    moves: Iterable[Move], counted_at: Mapping[str, float], until: float
) -> dict[str, float]:
    """By product, the sum of the moves after its count."""
    sums: defaultdict[str, float] = defaultdict(float)
    for move in moves:
        if counted_at.get(move.product, -math.inf) < move.at <= until:
            sums[move.product] += move.change
    return dict(sums)
