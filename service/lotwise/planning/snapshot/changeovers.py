"""What it takes to change a line over from one product to another."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotwise.model.changeovers import ChangeoverTable, Families
from lotwise.planning.contracts.fields import MINUTE
from lotwise.planning.contracts.plant import Line
from lotwise.planning.contracts.schedule import Amount


class SetupChange(NamedTuple):
    seconds: float = 0.0
    cost: float = 0.0
    forbidden: bool = False
    yields: Amount | None = None


class Changeovers:
    def __init__(self, line: Line, families: Families) -> None:
        self._line, self._families, self._rules = line, families, line.rule_table()
        self._products = {name: number for number, name in enumerate(line.makes)}
        self.yields = {
            number: Amount(product=output.product, quantity=output.quantity)
            for number, rule in enumerate(line.changeovers)
            if (output := rule.yields)
        }
        """By the number of their rule."""

    @cached_property
    def matrix(self) -> ChangeoverTable:
        """Between the line's products, in their order."""
        return self._rules.matrix(self._families, list(self._products), list(self._products))

    def between(
        self, setup: str | None, product: str, cleaning: bool = False, startup: bool = False
    ) -> SetupChange:
        """With a cleaning or a start-up, it takes at least their time and their cost."""
        change = self._by_rule(setup, product)
        for extra in (cleaning and self._line.cleaning, startup and self._line.startup):
            if extra:
                seconds = max(change.seconds, extra.minutes * MINUTE)
                change = change._replace(seconds=seconds, cost=max(change.cost, extra.cost))
        return change

    def reachable_from(self, setup: str | None) -> set[str]:
        """The products that allowed changeovers lead to, through other products if need be."""
        allowed = np.isfinite(self.matrix.cost)
        reached = np.array([not self.between(setup, p).forbidden for p in self._products], bool)
        while (further := allowed[reached].any(axis=0) & ~reached).any():
            reached |= further
        return {name for name, number in self._products.items() if reached[number]}

    def _by_rule(self, setup: str | None, product: str) -> SetupChange:
        """A forbidden changeover that a planner insists on goes at the dearest rate."""
        if setup is None or setup == product:
            return SetupChange()
        is_made = setup in self._products
        if is_made:
            found = self._numbers[self._products[setup], self._products[product]]
        else:
            found = self._general_rule(setup, product)
        if np.isnan(found) or np.isinf(self._rules.cost[rule := int(found)]):
            return self._dearest._replace(forbidden=is_made)
        seconds, cost = float(self._rules.time[rule]), float(self._rules.cost[rule])
        return SetupChange(seconds, cost, False, self.yields.get(rule))

    @cached_property
    def _numbers(self) -> NDArray[np.float64]:
        """Of the rule for each pair of the line's products."""
        numbered = self._rules._replace(cost=np.arange(len(self._rules.cost), dtype=float))
        return numbered.matrix(self._families, list(self._products), list(self._products)).cost

    def _general_rule(self, setup: str, product: str) -> float:
        """Only rules with a `*` apply to a setup that the line no longer makes."""
        return next(
            (
                self._general[pair]
                for pair in (
                    (setup, "*"),
                    ("*", product),
                    (self._families.get(setup), "*"),
                    ("*", self._families.get(product)),
                    ("*", "*"),
                )
                if pair in self._general
            ),
            np.nan,
        )

    @cached_property
    def _general(self) -> dict[tuple[str | None, str | None], int]:
        names, source, target, _, _ = self._rules
        anything = names.index("*") if "*" in names else -1
        rules = np.flatnonzero((source == anything) | (target == anything)).tolist()
        return {(names[source[rule]], names[target[rule]]): rule for rule in rules}

    @cached_property
    def _dearest(self) -> SetupChange:
        allowed = np.isfinite(self._rules.cost)
        return SetupChange(
            float(self._rules.time.max(initial=0.0, where=allowed)),
            float(self._rules.cost.max(initial=0.0, where=allowed)),
        )
