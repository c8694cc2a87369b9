"""A line as planning sees it: when it is open, and what its changeovers take."""

import math
from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from lotwise.model.changeovers import ChangeoverRules, ChangeoverTable, Families
from lotwise.planning.actuals.actuals import Actuals
from lotwise.planning.contracts.calendar import Interval, OpenTime, merged
from lotwise.planning.contracts.facts import ExtraShift
from lotwise.planning.contracts.fields import HOUR, MINUTE
from lotwise.planning.contracts.plant import Line
from lotwise.planning.contracts.schedule import Amount

_ROUNDING = 0.01
"""Seconds."""


class Change(NamedTuple):
    seconds: float = 0.0
    cost: float = 0.0
    forbidden: bool = False
    yields: Amount | None = None


class Changeovers:
    def __init__(self, line: Line, families: Families) -> None:
        self.rules = line.rules()
        self._line = line
        self._all = ChangeoverRules(self.rules, families)
        self._general = ChangeoverRules(
            [rule for rule in self.rules if "*" in (rule.source, rule.target)], families
        )
        self.yields = {
            (rule.source, rule.target): Amount(product=output.product, quantity=output.quantity)
            for rule in line.changeovers
            if (output := rule.yields)
        }

    @cached_property
    def matrix(self) -> ChangeoverTable:
        """Between the line's products, in their order."""
        return self._all.matrix(list(self._line.makes), list(self._line.makes))

    @cached_property
    def dearest(self) -> Change:
        allowed = [rule for rule in self.rules if not rule.forbidden]
        return Change(
            max((rule.time for rule in allowed), default=0.0),
            max((rule.cost for rule in allowed), default=0.0),
        )

    def between(
        self, setup: str | None, product: str, cleaning: bool = False, startup: bool = False
    ) -> Change:
        """With a cleaning or a start-up, it takes at least their time and their cost."""
        change = self._by_rule(setup, product)
        for extra in (cleaning and self._line.cleaning, startup and self._line.startup):
            if extra:
                seconds = max(change.seconds, extra.minutes * MINUTE)
                change = change._replace(seconds=seconds, cost=max(change.cost, extra.cost))
        return change

    def _by_rule(self, setup: str | None, product: str) -> Change:
        """A forbidden changeover that a planner insists on goes at the dearest rate."""
        if setup is None or setup == product:
            return Change()
        is_made = setup in self._line.makes
        rule = (self._all if is_made else self._general).match(setup, product)
        if rule is None or rule.forbidden:
            return self.dearest._replace(forbidden=is_made)
        return Change(rule.time, rule.cost, False, self.yields.get((rule.source, rule.target)))

    def reachable_from(self, setups: Iterable[str | None]) -> set[str]:
        """The products that allowed changeovers lead to, through other products if need be."""
        barred, waiting = set(self._line.makes), list(setups)
        while waiting and barred:
            setup = waiting.pop()
            found = {product for product in barred if not self.between(setup, product).forbidden}
            barred -= found
            waiting += found
        return self._line.makes.keys() - barred


class WorkingLine:
    def __init__(self, line: Line, actuals: Actuals, now: float, until: float) -> None:
        self.id, self.makes, self.master = line.id, line.makes, line
        self.changeovers = Changeovers(line, actuals.plant.families())
        self.setup, self.uncleaned, busy_until = actuals.line_state(line.id, now)
        self.busy_until = now if busy_until is None else min(busy_until, now)
        self.downtime = merged(actuals.downtime(line.id))
        self.slow = actuals.slowdowns(line.id)
        self._actuals = actuals
        shifts = self._shifts_between(now, until)
        self.shifts = OpenTime(span[:2] for span in shifts if not span[2])
        self.shift_starts = [start for start, _, price in shifts if not price]
        self.hours = self.shifts.without(self.downtime)
        """Without any overtime."""
        self.overtime = _priced(shifts, [*self.shifts.intervals, *self.downtime])
        """On offer: start, end and the price of an hour."""

    @property
    def longest_stop(self) -> float:
        return self.master.startup.after_idle_hours * HOUR if self.master.startup else math.inf

    @property
    def longest_uncleaned(self) -> float:
        return self.master.cleaning.after_hours * HOUR if self.master.cleaning else math.inf

    def is_cleaning(self, seconds: float) -> bool:
        """Whether a changeover is so long that it is one."""
        cleaning = self.master.cleaning
        return cleaning is not None and seconds >= max(cleaning.minutes * MINUTE, _ROUNDING)

    def offered_in(self, start: float, end: float) -> list[Interval]:
        spans = ((max(opens, start), min(closes, end)) for opens, closes, _ in self.overtime)
        return merged(span for span in spans if span[1] - span[0] > _ROUNDING)

    def hours_with(self, called: Iterable[Interval]) -> OpenTime:
        called = list(called)
        return OpenTime([*self.hours.intervals, *called]) if called else self.hours

    def worked_since(self, since: float, now: float) -> float:
        """The seconds at full rate that it has had. Overtime counts if it began in it."""
        shifts = self._shifts_between(since, now)
        hours = OpenTime(span[:2] for span in shifts if not span[2] or span[0] <= since)
        return hours.without(self.downtime).slowed(self.slow).between(since, now)

    def _shifts_between(self, start: float, end: float) -> list[tuple[float, float, float]]:
        extra = (each for each in self._actuals.all(ExtraShift) if each.line == self.id)
        return [
            *self._actuals.time.shifts(self.master, start, end),
            *((max(s.start.timestamp(), start), s.end.timestamp(), s.cost_per_hour) for s in extra),
        ]

    def lost_between(self, start: float, end: float) -> float:
        """The seconds of its shifts that downtime takes."""
        lost = self.shifts.between(start, end) - self.hours.between(start, end)
        return lost if lost > _ROUNDING else 0.0


def _priced(
    shifts: list[tuple[float, float, float]], taken: list[Interval]
) -> list[tuple[float, float, float]]:
    """Where shifts overlap, the cheaper counts."""
    found: list[tuple[float, float, float]] = []
    for price in sorted({price for _, _, price in shifts if price}):
        hours = OpenTime(span[:2] for span in shifts if span[2] == price)
        spans = hours.without([*taken, *(span[:2] for span in found)]).intervals
        found += ((start, end, price) for start, end in spans)
    return sorted(found)


def long_stops(hours: OpenTime, start: float, end: float, longest: float) -> list[Interval]:
    spans = hours.within(start, end)
    return [(a[1], b[0]) for a, b in pairwise(spans) if b[0] - a[1] > longest + _ROUNDING]
