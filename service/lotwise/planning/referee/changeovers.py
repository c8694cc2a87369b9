"""Which of a line's changeover rules applies, read straight from the master data."""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

from lotwise.planning.contracts.fields import MINUTE
from lotwise.planning.contracts.plant import Line, Yield


class Ruling(NamedTuple):
    seconds: float = 0.0
    yields: Yield | None = None
    is_forbidden: bool = False


class Rulebook:
    def __init__(self, line: Line, families: Mapping[str, str | None]) -> None:
        self._line, self._families, self._matrix = line, families, line.changeover_matrix
        self._listed = {(rule.source, rule.target): rule for rule in line.changeovers}
        between = self._matrix.between if self._matrix else ()
        self._places = {name: place for place, name in enumerate(between)}

    def between(self, setup: str | None, product: str) -> Ruling:
        """A setup that the line no longer makes has only its `*` rules, and forbids nothing."""
        if setup is None or setup == product:
            return Ruling()
        own, other = (self._families.get(name) or "" for name in (setup, product))
        is_made = setup in self._line.makes
        exact = [(setup, product), (setup, other), (own, product), (own, other)] if is_made else []
        for pair in (*exact, (setup, "*"), ("*", product), (own, "*"), ("*", other), ("*", "*")):
            if ruling := self._stated(*pair):
                break
        if ruling and not ruling.is_forbidden:
            return ruling
        return Ruling(self._longest, None, is_made)

    def _stated(self, source: str, target: str) -> Ruling | None:
        if rule := self._listed.get((source, target)):
            return Ruling(rule.minutes * MINUTE, rule.yields, rule.forbidden)
        if self._matrix and source in self._places and target in self._places:
            minutes = self._matrix.minutes[self._places[source]][self._places[target]]
            return Ruling((minutes or 0.0) * MINUTE, None, minutes is None)
        return None

    @cached_property
    def _longest(self) -> float:
        listed = (rule.minutes for rule in self._listed.values() if not rule.forbidden)
        rows = self._matrix.minutes if self._matrix else ()
        return MINUTE * max([0.0, *listed, *(cell or 0.0 for row in rows for cell in row)])
