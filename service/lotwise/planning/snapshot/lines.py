"""A line as planning sees it: when it is open, and how fast it goes."""

import math
from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise

from lotwise.planning.actuals.actuals import Actuals
from lotwise.planning.actuals.in_force import Job
from lotwise.planning.contracts.calendar import Interval, OpenTime, merged
from lotwise.planning.contracts.facts import ExtraShift
from lotwise.planning.contracts.fields import HOUR, MINUTE, TINY
from lotwise.planning.contracts.plant import Line
from lotwise.planning.snapshot.changeovers import Changeovers

_ROUNDING = 0.01
"""Seconds."""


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

    @cached_property
    def all_hours(self) -> OpenTime:
        return self.hours_with(span[:2] for span in self.overtime)

    @cached_property
    def reachable(self) -> set[str]:
        """The products that it can come to without a forbidden changeover."""
        return self.changeovers.reachable_from(self.setup)

    def rate(self, job: Job) -> float:
        """Units a second. A proposal follows the master data."""
        route = self.makes[job.product]
        rate = job.rate_per_hour or route.rate_per_hour
        if job.status == "proposed":
            rate = min(max(rate, route.min_rate_per_hour or math.inf), route.rate_per_hour)
        return rate / HOUR

    def part_batch(self, job: Job) -> float:
        """What has been reported of a batch that is not yet whole."""
        batch = self.makes[job.product].lot_multiple
        part = job.made % batch if batch else 0.0
        return part if batch and TINY < part < batch - TINY else 0.0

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
