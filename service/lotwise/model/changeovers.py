"""Matching a line's changeover rules to pairs of products, and checking that they are sound."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotwise.model.errors import Fault
from lotwise.model.problem import Changeover, Line

Families = Mapping[str, str | None]

_PRODUCT, _FAMILY, _ANY = range(3)
_PRECEDENCE = (
    (_PRODUCT, _PRODUCT),
    (_PRODUCT, _FAMILY),
    (_FAMILY, _PRODUCT),
    (_FAMILY, _FAMILY),
    (_PRODUCT, _ANY),
    (_ANY, _PRODUCT),
    (_FAMILY, _ANY),
    (_ANY, _FAMILY),
    (_ANY, _ANY),
)
_EXAMPLES = 5
# Looking for bridges is cubic in a line's products, so the mere warning gives up beyond this.
_BRIDGE_WARNING_STEPS = 30_000_000


class ChangeoverMatrix(NamedTuple):
    """Source by target. A forbidden changeover has infinite cost, one with no rule NaN."""

    cost: NDArray[np.float64]
    time: NDArray[np.float64]


class ChangeoverRules:
    def __init__(self, rules: Sequence[Changeover], families: Families) -> None:
        self._rules = {(rule.source, rule.target): rule for rule in rules}
        self._families = families

    def _names(self, product: str) -> tuple[str, str, str]:
        return product, self._families.get(product) or "", "*"

    def match(self, source: str, target: str) -> Changeover | None:
        """The rule for changing between two different products."""
        sources, targets = self._names(source), self._names(target)
        for source_kind, target_kind in _PRECEDENCE:
            if rule := self._rules.get((sources[source_kind], targets[target_kind])):
                return rule
        return None

    def matrix(self, sources: Sequence[str], targets: Sequence[str]) -> ChangeoverMatrix:
        """`match` for all pairs at once; staying on a product is free."""
        rules = list(self._rules.values())
        chosen = np.full((len(sources), len(targets)), len(rules))
        rows, columns = (
            [self._groups(products, kind) for kind in (_PRODUCT, _FAMILY, _ANY)]
            for products in (sources, targets)
        )
        for source_kind, target_kind in reversed(_PRECEDENCE):
            row_of, row_groups = rows[source_kind]
            column_of, column_groups = columns[target_kind]
            found = np.full((len(row_of), len(column_of)), -1)
            for number, (source, target) in enumerate(self._rules):
                if source in row_of and target in column_of:
                    found[row_of[source], column_of[target]] = number
            spread = found[np.ix_(row_groups, column_groups)]
            chosen = np.where(spread >= 0, spread, chosen)
        same = np.equal.outer(np.array(sources, dtype=object), np.array(targets, dtype=object))
        costs = np.array([np.inf if rule.forbidden else rule.cost for rule in rules] + [np.nan])
        times = np.array([0.0 if rule.forbidden else rule.time for rule in rules] + [0.0])
        return ChangeoverMatrix(
            np.where(same, 0.0, costs[chosen]), np.where(same, 0.0, times[chosen])
        )

    def _groups(self, products: Sequence[str], kind: int) -> tuple[dict[str, int], list[int]]:
        numbers: dict[str, int] = {}
        groups = [numbers.setdefault(self._names(p)[kind], len(numbers)) for p in products]
        return numbers, groups


def check_changeovers(
    line: Line, families: Families, longest_period: float, place: str
) -> tuple[list[Fault], list[Fault]]:
    """The errors and the warnings in a line's rules, reported at `place`."""
    targets = list(line.makes)
    sources = list(targets)
    if line.initial_setup is not None and line.initial_setup not in line.makes:
        sources.append(line.initial_setup)
    matrix = ChangeoverRules(line.changeovers, families).matrix(sources, targets)
    empty_lots = [k for k, route in enumerate(line.makes.values()) if route.min_lot == 0]
    errors = [
        *_repeated(line.changeovers),
        *(
            f"no rule for changing from {sources[a]} to {targets[b]}"
            for a, b in np.argwhere(np.isnan(matrix.cost))[:_EXAMPLES]
        ),
        *(
            f"changing from {sources[a]} to {targets[b]} takes longer than any period of the line"
            for a, b in np.argwhere(matrix.time > longest_period)[:_EXAMPLES]
            if longest_period > 0
        ),
        *islice(_ways_round_forbidden(matrix.cost, sources, empty_lots), _EXAMPLES),
    ]
    warnings = [
        *islice(_unknown_ends(line.changeovers, families), _EXAMPLES),
        *islice(_cheaper_bridges(matrix.cost, sources, empty_lots), _EXAMPLES),
    ]
    return [Fault(place, cause) for cause in errors], [Fault(place, cause) for cause in warnings]


def _repeated(rules: Sequence[Changeover]) -> Iterator[str]:
    for (source, target), count in Counter((rule.source, rule.target) for rule in rules).items():
        if count > 1:
            yield f"the rule from {source} to {target} is repeated"


def _unknown_ends(rules: Sequence[Changeover], families: Families) -> Iterator[str]:
    known = {"*", *families, *families.values()}
    for name in dict.fromkeys(end for rule in rules for end in (rule.source, rule.target)):
        if name not in known:
            yield f"{name} is neither a product nor a family, so its rules never apply"


def _ways_round_forbidden(
    cost: NDArray[np.float64], names: Sequence[str], empty_lots: Sequence[int]
) -> Iterator[str]:
    forbidden, allowed = np.isinf(cost), np.isfinite(cost)
    if not forbidden.any():
        return
    # A chain of empty lots contains a single one that gets round some forbidden pair.
    for via in empty_lots:
        for a, b in np.argwhere(forbidden & np.outer(allowed[:, via], allowed[via]))[:1]:
            yield (
                f"an empty lot of {names[via]} would get round the forbidden changeover from "
                f"{names[a]} to {names[b]}; give {names[via]} a min_lot"
            )


def _cheaper_bridges(
    cost: NDArray[np.float64], names: Sequence[str], empty_lots: Sequence[int]
) -> Iterator[str]:
    direct = np.where(np.isfinite(cost), cost, 0.0) - 1e-9
    for via in empty_lots[: _BRIDGE_WARNING_STEPS // max(cost.size, 1)]:
        cheaper = cost[:, via, None] + cost[via] < direct
        if cheaper.any():
            a, b = np.argwhere(cheaper)[0]
            yield (
                f"changing from {names[a]} to {names[b]} is cheaper through an empty lot of "
                f"{names[via]}; give {names[via]} a min_lot if that cannot be done"
            )
