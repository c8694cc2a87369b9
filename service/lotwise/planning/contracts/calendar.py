"""Periods and shifts, which follow local wall time, as epoch seconds."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, time, timedelta, timezone
from functools import cache
from itertools import accumulate, count, pairwise
from typing import get_args
from zoneinfo import ZoneInfo

from lotwise.planning.contracts.plant import Line, Plant, Shift, Weekday

Interval = tuple[float, float]
Slow = tuple[float, float, float]
"""An interval and the share of its rate at which a line runs in it."""

_A_MONDAY = date(2001, 1, 1)
_WEEKDAYS = get_args(Weekday)
_fixed_zone = cache(timezone)


class PlantTime:
    """Converts between instants, production days and periods."""

    def __init__(self, plant: Plant) -> None:
        self.zone = ZoneInfo(plant.timezone)
        self._day_start = plant.day_start
        self._period = timedelta(hours=plant.period_hours)
        self._days: dict[int, float] = {}

    def local(self, instant: float) -> datetime:
        moment = datetime.fromtimestamp(round(instant, 3), self.zone)
        # A fixed offset, since Python compares times in one zone by their wall clock.
        return datetime.combine(moment, moment.time(), _fixed_zone(moment.utcoffset()))

    def _day(self, ordinal: int) -> float:
        if ordinal not in self._days:
            start = datetime.combine(date.fromordinal(ordinal), self._day_start, self.zone)
            self._days[ordinal] = start.timestamp()
        return self._days[ordinal]

    def start_of(self, when: date) -> float:
        return when.timestamp() if isinstance(when, datetime) else self._day(when.toordinal())

    def end_of(self, when: date) -> float:
        return when.timestamp() if isinstance(when, datetime) else self._day(when.toordinal() + 1)

    def day_edges(self, start: float, end: float) -> list[float]:
        """Of the production days that overlap [start, end)."""
        first, last = (self.local(instant).toordinal() for instant in (start, end))
        edges = [self._day(ordinal) for ordinal in range(first - 1, last + 2)]
        return edges[bisect_right(edges, start) - 1 : bisect_left(edges, end) + 1]

    def period_ends(self, after: float) -> Iterator[float]:
        origin = datetime.combine(_A_MONDAY, self._day_start, self.zone)
        passed = (datetime.fromtimestamp(after, self.zone) - origin) // self._period
        for number in count(passed - 1):
            # A period inside the hour that the clocks skip has no length, and is left out.
            if (end := (origin + number * self._period).timestamp()) > after:
                yield (after := end)

    def shifts(self, line: Line, start: float, end: float) -> list[tuple[float, float, float]]:
        """Each weekly shift's start, end and price for an hour. They may overlap."""
        if line.shifts is None:
            return [(start, end, 0.0)]
        first, last = (self.local(instant).toordinal() for instant in (start, end))
        spans = (
            (*self._span(shift, day), shift.cost_per_hour)
            for day in map(date.fromordinal, range(first - 1, last + 1))
            for shift in line.shifts
            if _WEEKDAYS[day.weekday()] in shift.days
        )
        return [
            (max(a, start), min(b, end), price) for a, b, price in spans if a < end and b > start
        ]

    def shift_hours(self, line: Line, start: float, end: float) -> "OpenTime":
        return OpenTime(span[:2] for span in self.shifts(line, start, end))

    def weekday(self, instant: float) -> Weekday:
        """Of the production day that the instant lies in."""
        day_start = self.day_edges(instant, instant + 1e-3)[0]
        weekday: Weekday = _WEEKDAYS[self.local(day_start).weekday()]
        return weekday

    def _span(self, shift: Shift, day: date) -> Interval:
        last_day = day + timedelta(days=shift.end <= shift.start)
        return self._wall(day, shift.start), self._wall(last_day, shift.end)

    def _wall(self, day: date, time_of_day: time) -> float:
        return datetime.combine(day, time_of_day, self.zone).timestamp()


class OpenTime:
    """The intervals in which a line can work, and arithmetic in working seconds.

    In a `slow` span each second counts for its factor; where they overlap, for the least.
    """

    def __init__(self, intervals: Iterable[Interval], slow: Sequence[Slow] = ()) -> None:
        self.intervals = merged(intervals)
        self.paces = [1.0] * len(self.intervals)
        if slow:
            edges = sorted({edge for span in slow for edge in span[:2]})
            self.intervals = [
                piece
                for start, end in self.intervals
                for piece in pairwise([start, *(at for at in edges if start < at < end), end])
            ]
            self.paces = [
                min((factor for opens, closes, factor in slow if opens <= at < closes), default=1.0)
                for at, _ in self.intervals
            ]
        self._starts = [start for start, _ in self.intervals]
        paced = zip(self.intervals, self.paces, strict=True)
        self._worked = [0.0, *accumulate((end - start) * pace for (start, end), pace in paced)]

    def slowed(self, slow: Sequence[Slow]) -> "OpenTime":
        """For production. A changeover takes as long as ever."""
        return OpenTime(self.intervals, slow) if slow else self

    def without(self, closed: Iterable[Interval]) -> "OpenTime":
        return OpenTime(gaps([*gaps(self.intervals, -math.inf, math.inf), *closed], 0, math.inf))

    def _worked_by(self, instant: float) -> float:
        index = bisect_right(self._starts, instant) - 1
        if index < 0:
            return 0.0
        start, end = self.intervals[index]
        return self._worked[index] + (min(instant, end) - start) * self.paces[index]

    def between(self, start: float, end: float) -> float:
        return max(self._worked_by(end) - self._worked_by(start), 0.0)

    def within(self, start: float, end: float) -> list[Interval]:
        first = max(bisect_right(self._starts, start) - 1, 0)
        near = self.intervals[first : bisect_left(self._starts, end)]
        return merged((max(opens, start), min(closes, end)) for opens, closes in near)

    def _resuming_at(self, worked: float) -> float:
        index = bisect_right(self._worked, max(worked, 0.0) + _SLACK) - 1
        if index >= len(self.intervals):
            return math.inf
        return self._starts[index] + max(worked - self._worked[index], 0.0) / self.paces[index]

    def next_open(self, instant: float) -> float:
        """Infinite if the line does not open again."""
        return max(self._resuming_at(self._worked_by(instant)), instant)

    def after(self, start: float, seconds: float) -> float:
        """When that much work, begun at `start`, is finished. Infinite if it never is."""
        if seconds <= _SLACK:
            return start
        worked = self._worked_by(start) + seconds
        index = bisect_left(self._worked, worked - _SLACK) - 1
        if index >= len(self.intervals):
            return math.inf
        opens, closes = self.intervals[index]
        return min(opens + (worked - self._worked[index]) / self.paces[index], closes)

    def before(self, end: float, seconds: float) -> float:
        """The latest start for work that must be finished by `end`, or the first opening."""
        return min(self._resuming_at(self._worked_by(end) - seconds), end)


# Work that overruns a shift by less than this, through rounding, does not spill into the next.
_SLACK = 0.01


def merged(intervals: Iterable[Interval]) -> list[Interval]:
    joined: list[Interval] = []
    for start, end in sorted(interval for interval in intervals if interval[0] < interval[1]):
        if joined and start <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        else:
            joined.append((start, end))
    return joined


def gaps(intervals: Iterable[Interval], start: float, end: float) -> list[Interval]:
    """The parts of [start, end) that the intervals leave uncovered."""
    edges: Sequence[Interval] = [(start, start), *merged(intervals), (end, end)]
    return merged((max(a[1], start), min(b[0], end)) for a, b in pairwise(edges))
