"""The times of runs that may not move, each after the one before it on its line."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from lotwise.planning.actuals.in_force import Job
from lotwise.planning.contracts.calendar import Interval, OpenTime
from lotwise.planning.contracts.fields import HOUR, MINUTE, TINY
from lotwise.planning.snapshot.changeovers import SetupChange
from lotwise.planning.snapshot.lines import WorkingLine, long_stops
from lotwise.planning.snapshot.progress import OpenRun

SAME_INSTANT = 0.05
"""Seconds. Published times and quantities are rounded."""


@dataclass(frozen=True)
class FixedRun:
    """Of a proposed run, only the part that can no longer change."""

    job: Job
    begun: float
    uncleaned: float
    """Seconds of production since the last cleaning, at its end."""
    overtime: list[Interval]
    is_interrupted: bool
    """It stands still for so long that the line needs a start-up."""


class LineQueue:
    """A line's fixed runs so far, and where one more would stand."""

    def __init__(self, line: WorkingLine, now: float, called: Sequence[Interval]) -> None:
        """`called` is the last schedule's overtime."""
        self.runs: list[FixedRun] = []
        self.setup, self.busy_until, self._uncleaned = line.setup, line.busy_until, line.uncleaned
        self._line, self._now, self._called = line, now, called

    def append(self, run: FixedRun) -> None:
        self.runs.append(run)
        self.setup, self.busy_until, self._uncleaned = run.job.product, run.job.end, run.uncleaned

    def hours(self, job: Job) -> OpenTime:
        return self._line.hours_with(self._overtime(job))

    def placed(self, run: OpenRun, wanted: float) -> FixedRun:
        """As near to that start as the line allows. A cleaning that falls due is added, to a
        stated run only if there is time for it."""
        placed = self._timed(run, wanted, run.job.cleaning and not run.job.made)
        if placed.uncleaned > self._line.longest_uncleaned + SAME_INSTANT and not run.is_under_way:
            cleaned = self._timed(run, wanted, True)
            if cleaned.job.start <= placed.job.start + SAME_INSTANT or run.job.status == "proposed":
                return cleaned
        return placed

    def _overtime(self, job: Job) -> list[Interval]:
        """What the last schedule called up for it, and the shift in which a stated run is."""
        line, start = self._line, max(job.start, self._now)
        if job.status == "proposed":
            spans = [(max(a, job.changeover_start), min(b, job.end)) for a, b in self._called]
        else:
            spans = [span for span in self._called if span[1] > start - HOUR]
            spans += (span[:2] for span in line.overtime if span[0] <= start < span[1])
        return [part for span in spans for part in line.offered_in(*span)]

    def _is_current(self, run: OpenRun) -> bool:
        return run.is_under_way and not self.runs and self.setup == run.job.product

    def _changeover(
        self, run: OpenRun, hours: OpenTime, wanted: float, cleaning: bool
    ) -> tuple[SetupChange, bool, float]:
        """What it takes, whether it is a start-up, and when it begins."""
        job, line, free = run.job, self._line, max(self.busy_until, self._now)
        earliest = hours.next_open(free)
        if self._is_current(run) and job.changeover_begun:
            left = job.changeover_left or line.shifts.between(free, job.start)
            return SetupChange(left, yields=job.yields), job.startup, earliest
        if self._is_current(run) and (job.made or run.begun or job.status == "running"):
            return SetupChange(), False, earliest if job.quantity > run.begun + TINY else free
        cold_from = self.busy_until + line.longest_stop
        for startup in (False, True):
            change = line.changeovers.between(self.setup, job.product, cleaning, startup)
            begins = max(hours.before(hours.next_open(wanted), change.seconds), earliest)
            if startup or begins <= cold_from + SAME_INSTANT:
                break
            earliest = hours.next_open(max(free, cold_from + MINUTE))
        return change, startup, begins

    def _timed(self, run: OpenRun, wanted: float, cleaning: bool) -> FixedRun:
        """Its times are infinite if the line never opens for it."""
        job, line, hours = run.job, self._line, self.hours(run.job)
        change, startup, begins = self._changeover(run, hours, wanted, cleaning)
        ready = hours.after(begins, change.seconds)
        is_working = job.quantity > run.begun + TINY
        start = hours.next_open(max(ready, wanted)) if is_working else ready
        if abs(start - job.start) <= SAME_INSTANT and job.start >= begins:
            start = job.start
        pace, quantity, rate = hours.slowed(line.slow), job.quantity, line.rate(job)
        end = pace.after(start, (quantity - run.begun) / rate)
        if math.isinf(end) and math.isfinite(start):  # The line stops until further notice.
            end = hours.intervals[-1][1]
            quantity = run.begun + rate * pace.between(start, end)
        cleaning = cleaning and change.seconds > 0
        is_clean = cleaning or line.is_cleaning(change.seconds + run.changed_over)
        timed = replace(
            job,
            quantity=quantity,
            changeover_start=begins,
            changeover_end=ready if hours.between(ready, start) > SAME_INSTANT else None,
            start=start,
            end=end,
            changeover_cost=change.cost,
            changeover_begun=job.changeover_begun and self._is_current(run),
            cleaning=cleaning,
            startup=startup,
            rate_per_hour=job.rate_per_hour and rate * HOUR,
            yields=change.yields,
        )
        return FixedRun(
            timed,
            min(run.begun, quantity),
            hours.between(start, end) + (0.0 if is_clean else self._uncleaned),
            OpenTime(self._overtime(job)).within(begins, end),
            self._is_interrupted(run, hours, begins, end),
        )

    def _is_interrupted(self, run: OpenRun, hours: OpenTime, begins: float, end: float) -> bool:
        longest = self._line.longest_stop
        since = self.busy_until if run.is_under_way and not self.runs else begins
        stands = hours.next_open(max(begins, since)) - since if run.job.status == "proposed" else 0
        return stands > longest or bool(long_stops(hours, begins, end, longest))
