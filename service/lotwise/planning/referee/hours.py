"""When a line is open, read from the facts. Times are seconds after the schedule's `as_of`."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta
from itertools import accumulate, pairwise
from typing import get_args

import numpy as np
from numpy.typing import NDArray

from lotwise.planning.actuals.actuals import Actuals
from lotwise.planning.contracts.calendar import Interval, gaps, merged
from lotwise.planning.contracts.facts import Downtime, ExtraShift
from lotwise.planning.contracts.plant import Line, Weekday

Numbers = NDArray[np.float64]
Piece = tuple[float, float, float]
"""An open interval, and the work that each of its seconds counts for."""

# Work that overruns a shift by less than this, through rounding, does not reach the next one.
_SPILL = 0.05
WEEKDAYS = get_args(Weekday)


class Hours:
    def __init__(self, pieces: Sequence[Piece]) -> None:
        self.pieces = pieces
        self._opens = [piece[0] for piece in pieces]
        self._done = [0.0, *accumulate((end - start) * pace for start, end, pace in pieces)]
        # The last row stands for work that the line is never open for.
        self._table = np.array([*pieces, (pieces[-1][1] if pieces else 0.0, math.inf, 1.0)])
        self._done_array = np.array(self._done)

    def done_by(self, instant: float) -> float:
        if (index := bisect_right(self._opens, instant) - 1) < 0:
            return 0.0
        start, end, pace = self.pieces[index]
        return self._done[index] + (min(instant, end) - start) * pace

    def work(self, start: float, end: float) -> float:
        return max(self.done_by(end) - self.done_by(start), 0.0)

    def within(self, start: float, end: float) -> list[Piece]:
        first = max(bisect_right(self._opens, start) - 1, 0)
        return [
            (max(opens, start), min(closes, end), pace)
            for opens, closes, pace in self.pieces[first : bisect_left(self._opens, end)]
            if min(closes, end) > max(opens, start)
        ]

    def finish(self, start: float, work: float) -> float:
        """Infinite if the line is not open for so long."""
        if work <= _SPILL:
            return start
        done = self.done_by(start) + work
        if (index := bisect_left(self._done, done - _SPILL) - 1) >= len(self.pieces):
            return math.inf
        opens, closes, pace = self.pieces[index]
        return min(opens + (done - self._done[index]) / pace, closes)

    def reaching(self, start: float, work: Numbers, resuming: bool) -> Numbers:
        """When each amount of work is done, or with `resuming`, when work goes on from there."""
        done = self.done_by(start) + work
        found = np.searchsorted(self._done_array, done + (_SPILL if resuming else -_SPILL)) - 1
        index = np.maximum(found, 0)
        opens, closes, pace = self._table[index].T
        passed = np.maximum(done - self._done_array[index], 0.0) / pace
        times: Numbers = np.maximum(np.minimum(opens + passed, closes), start)
        return times


class Calendar:
    def __init__(
        self, actuals: Actuals, line: Line, now: float, until: float, called: Sequence[Interval]
    ) -> None:
        offers = [(a - now, b - now, price) for a, b, price in shifts(actuals, line, now, until)]
        stops = [
            (stop.start.timestamp() - now, _end(stop) - now, stop.rate_factor)
            for stop in actuals.all(Downtime)
            if stop.line == line.id
        ]
        up = gaps([stop[:2] for stop in stops if not stop[2]], 0.0, until)
        free = _common(merged(shift[:2] for shift in offers if not shift[2]), up)
        priced = _common(merged(shift[:2] for shift in offers if shift[2]), up)
        offered = _common(priced, gaps(free, 0.0, until))
        opened = merged([*free, *_common(offered, merged(called))])
        slow = [stop for stop in stops if stop[2]]
        self.overtime = Hours([(*span, 1.0) for span in offered])
        """What is on offer."""
        self.open = Hours([(*span, 1.0) for span in opened])
        self.paced = Hours(list(_slowed(opened, slow))) if slow else self.open
        """For production, in which a slow second counts for less."""


def _end(stop: Downtime) -> float:
    return stop.end.timestamp() if stop.end else math.inf


def shifts(actuals: Actuals, line: Line, now: float, until: float) -> Iterator[Piece]:
    """With their price for an hour, in epoch seconds."""
    for extra in actuals.all(ExtraShift):
        if extra.line == line.id:
            yield extra.start.timestamp(), extra.end.timestamp(), extra.cost_per_hour
    if line.shifts is None:
        yield now, now + until, 0.0
        return
    zone = actuals.time.zone
    first, last = (datetime.fromtimestamp(at, zone).toordinal() for at in (now, now + until))
    for day in map(date.fromordinal, range(first - 1, last + 1)):
        for shift in line.shifts:
            if WEEKDAYS[day.weekday()] in shift.days:
                opens = datetime.combine(day, shift.start, zone)
                closes = datetime.combine(day, shift.end, zone)
                closes += timedelta(days=shift.end <= shift.start)
                yield opens.timestamp(), closes.timestamp(), shift.cost_per_hour


def _common(these: Sequence[Interval], those: Sequence[Interval]) -> list[Interval]:
    outside = [*gaps(these, 0.0, math.inf), *gaps(those, 0.0, math.inf)]
    return gaps(outside, 0.0, math.inf)


def _slowed(opened: Sequence[Interval], slow: Sequence[Piece]) -> Iterator[Piece]:
    edges = sorted({edge for span in slow for edge in span[:2]})
    for opens, closes in opened:
        for start, end in pairwise([opens, *(at for at in edges if opens < at < closes), closes]):
            yield start, end, min((pace for a, b, pace in slow if a <= start < b), default=1.0)
