"""Matching a line's changeover rules to pairs of products, and checking that they are sound."""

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


class ChangeoverTable(NamedTuple):
    """Source by target. A forbidden changeover has infinite cost, one with no rule NaN."""

    cost: NDArray[np.float64]
    time: NDArray[np.float64]


class RuleTable(NamedTuple):
    """Rules as columns, since a large plant has a million. A forbidden one has infinite cost."""

    names: Sequence[str]
    source: NDArray[np.intp]
    """Indexes into `names`, as `target` does."""
    target: NDArray[np.intp]
    cost: NDArray[np.float64]
    time: NDArray[np.float64]

    @classmethod
    def of(cls, rules: Sequence[Changeover], names: Sequence[str] = ()) -> "RuleTable":
        """Its names begin with `names`."""
        ends = (end for rule in rules for end in (rule.source, rule.target))
        numbers = {name: number for number, name in enumerate(dict.fromkeys((*names, *ends)))}
        return cls(
            list(numbers),
            np.array([numbers[rule.source] for rule in rules], dtype=np.intp),
            np.array([numbers[rule.target] for rule in rules], dtype=np.intp),
            np.array([np.inf if rule.forbidden else rule.cost for rule in rules], dtype=float),
            np.array([0.0 if rule.forbidden else rule.time for rule in rules], dtype=float),
        )

    def matrix(
        self, families: Families, sources: Sequence[str], targets: Sequence[str]
    ) -> ChangeoverTable:
        """The matching rule for all pairs at once; staying on a product is free."""
        none, numbers = len(self.cost), {name: k for k, name in enumerate(self.names)}
        rows, columns = (
            np.array(
                [[numbers.get(name, -1) for name in _names(each, families)] for each in products],
                dtype=np.intp,
            ).reshape(-1, 3)
            for products in (sources, targets)
        )
        # Only the names that matter get a row and a column. The others share the last.
        used = np.setdiff1d(np.concatenate([rows, columns]), -1)
        place = np.full(len(self.names) + 1, len(used))
        place[used] = np.arange(len(used))
        found = np.full((len(used) + 1, len(used) + 1), none, dtype=np.int32)
        found[place[self.source], place[self.target]] = np.arange(none)
        found[-1, :] = found[:, -1] = none
        chosen = np.full((len(sources), len(targets)), none)
        for source_kind, target_kind in _PRECEDENCE:
            spread = found[np.ix_(place[rows[:, source_kind]], place[columns[:, target_kind]])]
            chosen = np.where(chosen == none, spread, chosen)
        same = np.equal.outer(np.array(sources, dtype=object), np.array(targets, dtype=object))
        costs, times = np.append(self.cost, np.nan), np.append(self.time, 0.0)
        return ChangeoverTable(
            np.where(same, 0.0, costs[chosen]), np.where(same, 0.0, times[chosen])
        )


def _names(product: str, families: Families) -> tuple[str, str, str]:
    return product, families.get(product) or "", "*"


class ChangeoverRules:
    def __init__(self, rules: Sequence[Changeover], families: Families) -> None:
        self._rules = {(rule.source, rule.target): rule for rule in rules}
        self._families = families

    def match(self, source: str, target: str) -> Changeover | None:
        """The rule for changing between two different products."""
        sources, targets = _names(source, self._families), _names(target, self._families)
        for source_kind, target_kind in _PRECEDENCE:
            if rule := self._rules.get((sources[source_kind], targets[target_kind])):
                return rule
        return None

    def matrix(self, sources: Sequence[str], targets: Sequence[str]) -> ChangeoverTable:
        """`match` for all pairs at once; staying on a product is free."""
        return RuleTable.of(list(self._rules.values())).matrix(self._families, sources, targets)


def check_changeovers(
    line: Line,
    families: Families,
    longest_period: float,
    place: str,
    rules: RuleTable | None = None,
) -> tuple[list[Fault], list[Fault]]:
    """The errors and the warnings in a line's rules, reported at `place`."""
    rules = rules or RuleTable.of(line.changeovers)
    targets = list(line.makes)
    sources = list(targets)
    if line.initial_setup is not None and line.initial_setup not in line.makes:
        sources.append(line.initial_setup)
    matrix = rules.matrix(families, sources, targets)
    empty_lots = [k for k, route in enumerate(line.makes.values()) if route.min_lot == 0]
    errors = [
        *_repeated(rules),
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
        *islice(_unknown_ends(rules.names, families), _EXAMPLES),
        *islice(_near_misses(line, families), _EXAMPLES),
        *islice(_cheaper_bridges(matrix.cost, sources, empty_lots), _EXAMPLES),
    ]
    return [Fault(place, cause) for cause in errors], [Fault(place, cause) for cause in warnings]


def _repeated(rules: RuleTable) -> Iterator[str]:
    pairs, counts = np.unique(rules.source * len(rules.names) + rules.target, return_counts=True)
    for source, target in zip(
        *np.divmod(pairs[counts > 1][:_EXAMPLES], len(rules.names)), strict=True
    ):
        yield f"the rule from {rules.names[source]} to {rules.names[target]} is repeated"


def _unknown_ends(names: Sequence[str], families: Families) -> Iterator[str]:
    known = {"*", *families, *families.values()}
    for name in names:
        if name not in known:
            yield f"{name} is neither a product nor a family, so its rules never apply"


def _near_misses(line: Line, families: Families) -> Iterator[str]:
    ends = {end for rule in line.changeovers for end in (rule.source, rule.target)}
    spellings = {end.strip().casefold(): end for end in sorted(ends)}
    for family in dict.fromkeys(filter(None, map(families.get, line.makes))):
        if family not in ends and (end := spellings.get(family.strip().casefold())):
            yield f"the rules for {end} do not apply to the family {family}; spell them alike"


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
