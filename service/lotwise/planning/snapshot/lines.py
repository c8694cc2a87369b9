"""A line as planning sees it: when it is open, and what its changeovers take."""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from statistics import fmean
from typing import NamedTuple

from lotwise.model.changeovers import ChangeoverRules, Families
from lotwise.model.problem import Changeover
from lotwise.planning.actuals.actuals import Actuals
from lotwise.planning.contracts.calendar import Periods, merged
from lotwise.planning.contracts.facts import Run
from lotwise.planning.contracts.fields import DAY
from lotwise.planning.contracts.plant import Line

_LONGEST_STATED_RUN = 400 * DAY
_ROUNDING = 0.01
"""Seconds."""


class Change(NamedTuple):
    seconds: float = 0.0
    cost: float = 0.0
    forbidden: bool = False


class Changeovers:
    def __init__(self, line: Line, families: Families) -> None:
        self.rules = line.rules()
        self._makes = line.makes
        self._all = ChangeoverRules(self.rules, families)
        self._general = ChangeoverRules(
            [rule for rule in self.rules if "*" in (rule.source, rule.target)], families
        )

    @cached_property
    def _allowed(self) -> list[Changeover]:
        return [rule for rule in self.rules if not rule.forbidden]

    @cached_property
    def dearest(self) -> Change:
        return Change(
            max((rule.time for rule in self._allowed), default=0.0),
            max((rule.cost for rule in self._allowed), default=0.0),
        )

    @cached_property
    def typical_cost(self) -> float:
        """Of each product's cheapest third of ways in that cost anything: plans avoid the rest."""
        made = list(self._makes)
        ways = (
            sorted(cost for cost in costs if 0 < cost < math.inf)
            for costs in self._all.matrix(made, made).cost.T.tolist()
        )
        return fmean([fmean(each[: math.ceil(len(each) / 3)]) for each in ways if each] or [0.0])

    def between(self, setup: str | None, product: str) -> Change:
        """A forbidden changeover that a planner insists on goes at the dearest rate."""
        if setup is None or setup == product:
            return Change()
        is_made = setup in self._makes
        rule = (self._all if is_made else self._general).match(setup, product)
        if rule is None or rule.forbidden:
            return self.dearest._replace(forbidden=is_made)
        return Change(rule.time, rule.cost)

    def seconds_by_detour(self, setup: str | None, product: str) -> float:
        """Through minimum lots of the fewest other products. Infinite if none lead there."""
        reached, others = {setup: 0.0}, set(self._makes) - {setup}
        while reached and math.isinf(seconds := self._soonest(reached, product)):
            reached = {
                other: ready + self._makes[other].seconds_for(self._makes[other].min_lot)
                for other in others
                if math.isfinite(ready := self._soonest(reached, other))
            }
            others -= reached.keys()
        return seconds

    def _soonest(self, setups: Mapping[str | None, float], product: str) -> float:
        changes = ((ready, self.between(setup, product)) for setup, ready in setups.items())
        allowed = (ready + change.seconds for ready, change in changes if not change.forbidden)
        return min(allowed, default=math.inf)

    def reachable_from(self, setups: Iterable[str | None]) -> set[str]:
        """The products that allowed changeovers lead to, through other products if need be."""
        barred, waiting = set(self._makes), list(setups)
        while waiting and barred:
            setup = waiting.pop()
            found = {product for product in barred if not self.between(setup, product).forbidden}
            barred -= found
            waiting += found
        return self._makes.keys() - barred


class WorkingLine:
    def __init__(self, line: Line, actuals: Actuals, periods: Periods, setup: str | None) -> None:
        self.id = line.id
        self.makes = line.makes
        self.setup = setup
        self.changeovers = Changeovers(line, actuals.plant.families())
        self.known_until = periods.lookahead_ends[-1]
        if any(run.line == line.id and actuals.left_to_make(run) for run in actuals.all(Run)):
            self.known_until += _LONGEST_STATED_RUN
        self.shifts = periods.time.shift_hours(line, periods.now, self.known_until)
        self.downtime = merged(actuals.downtime(line.id))
        self.hours = self.shifts.without(self.downtime)

    def lost_between(self, start: float, end: float) -> float:
        """The seconds of its shifts that downtime takes."""
        lost = self.shifts.between(start, end) - self.hours.between(start, end)
        return lost if lost > _ROUNDING else 0.0
