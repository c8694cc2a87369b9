"""The runs that a re-plan may not move: under way, frozen or firm."""

import math
from collections import deque
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from lotwise.planning.actuals.in_force import Job
from lotwise.planning.contracts.calendar import Interval, OpenTime
from lotwise.planning.contracts.fields import HOUR, TINY
from lotwise.planning.contracts.schedule import BrokenRun
from lotwise.planning.snapshot.horizon import Horizon
from lotwise.planning.snapshot.lines import Change, WorkingLine, long_stops
from lotwise.planning.snapshot.progress import OpenRun

SAME_INSTANT = 0.05
"""Seconds. Published times and quantities are rounded."""
_DRIFT = 0.1  # A run that is slower by this share delays the next without breaking it.
_SLIVER = 60.0  # seconds of work, which are not split off a run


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
    lacks_cleaning: bool


class FixedRuns:
    """Lays out one line: what is under way, then its frozen and firm runs in order of time."""

    def __init__(
        self,
        line: WorkingLine,
        runs: Sequence[OpenRun],
        horizon: Horizon,
        called: Sequence[Interval],
        needed: Collection[str],
    ) -> None:
        """`called` is the last schedule's overtime, and `needed` the products that are short."""
        self.runs: list[FixedRun] = []
        self.movable: list[Job] = []
        """What is left of the last schedule's runs."""
        self.broken: list[BrokenRun] = []
        self._line, self._horizon, self._called = line, horizon, called
        self._setup, self._busy_until, self._uncleaned = line.setup, line.busy_until, line.uncleaned
        self._drift, self._upset = 0.0, ""
        runs = [run for run in runs if run.job.product in needed or not self._has_lapsed(run)]
        under_way = [run for run in runs if run.is_under_way]
        waiting = [run for run in runs if not run.is_under_way]
        firm = deque(run for run in waiting if run.job.status == "firm")
        for run in sorted(under_way, key=lambda run: run.job.product != line.setup):
            self._keep_under_way(run)
        for run in (run for run in waiting if run.job.status == "proposed"):
            is_owed = self._owed() > TINY and run.job.product == self._setup and not self.movable
            if is_owed or run.job.changeover_start < horizon.frozen_until:
                self._keep_frozen(run, firm)
            else:
                self.movable.append(run.job)
        while firm:
            self._keep_firm(firm.popleft())

    def _owed(self) -> float:
        return self.runs[-1].job.owed - self.runs[-1].job.quantity if self.runs else 0.0

    def _rate(self, job: Job) -> float:
        """Units a second. A proposal follows the master data."""
        route = self._line.makes[job.product]
        rate = job.rate_per_hour or route.rate_per_hour
        if job.status == "proposed":
            rate = min(max(rate, route.min_rate_per_hour or math.inf), route.rate_per_hour)
        return rate / HOUR

    def _has_lapsed(self, run: OpenRun) -> bool:
        """Its slot has passed in silence, or with only the lesser part left. Nobody closes a
        proposal, so it would otherwise block its line for ever."""
        job, now = run.job, self._horizon.now
        if job.status != "proposed":
            return False
        if job.planned_start is not None:
            return job.planned_start + job.quantity / self._rate(job) < now
        return job.made > job.quantity and job.end <= now and job.owed <= TINY and not run.begun

    def _leading_part(self, run: OpenRun) -> OpenRun:
        """What is frozen of a proposal, owed to its minimum lot, or in a batch that has begun."""
        job, horizon, rate = run.job, self._horizon, self._rate(run.job)
        if job.status != "proposed":
            return run
        pace = self._hours(job).slowed(self._line.slow)
        start = max(horizon.now, job.start if job.changeover_begun or not run.is_under_way else 0)
        until = max(horizon.frozen_until, horizon.reported_until if job.made else 0.0)
        part = max(run.begun + rate * pace.between(start, until), job.owed)
        if not run.is_under_way and part <= TINY:
            return run
        if batch := self._line.makes[job.product].lot_multiple:
            part = math.ceil((job.made + part) / batch - 1e-6) * batch - job.made
        if job.quantity - part < rate * _SLIVER and not (batch and job.quantity > part + TINY):
            part = job.quantity
        return replace(run, job=replace(job, quantity=round(part, 6)))

    def _keep(self, whole: Job, placed: FixedRun) -> None:
        job = placed.job
        if job.start >= self._horizon.listed_until:
            return
        if job.quantity > TINY or job.start > job.changeover_start:
            self.runs.append(placed)
            self._setup, self._busy_until, self._uncleaned = job.product, job.end, placed.uncleaned
        if whole.status == "proposed" and (rest := whole.quantity - job.quantity) > TINY:
            times = dict.fromkeys(("changeover_start", "start"), job.end)
            self.movable.append(replace(whole, quantity=rest, cleaning=False, **times))

    def _keep_under_way(self, run: OpenRun) -> None:
        now, job = self._horizon.now, run.job
        wanted = job.start if job.changeover_begun else now
        placed = self._placed(self._leading_part(run), wanted)
        if job.status == "proposed" and (placed.is_interrupted or placed.job.startup > job.startup):
            placed = self._until_stop(run)
        is_down = self._line.lost_between(now, placed.job.end) > 0 or math.isinf(placed.job.start)
        # A stop that the last schedule planned around changes nothing.
        if is_down and abs(self._placed(run, wanted).job.end - job.end) > _SLIVER:
            self._break(job, "downtime interrupts it")
        self._drift += _DRIFT * (job.made + job.quantity) / self._rate(job)
        self._keep(job, placed)

    def _until_stop(self, run: OpenRun) -> FixedRun:
        """A long stop ends a proposal. What is still wanted is planned afresh after a start-up."""
        job, line, now = run.job, self._line, self._horizon.now
        hours, start = self._hours(job), job.start if job.changeover_begun else now
        stops = long_stops(hours, now, math.inf, line.longest_stop)
        is_cold = hours.next_open(now) - self._busy_until > line.longest_stop
        until = now if is_cold or not stops else stops[0][0]
        part = run.begun + self._rate(job) * hours.slowed(line.slow).between(start, until)
        if batch := line.makes[job.product].lot_multiple:
            part = max(math.floor((job.made + part) / batch + 1e-6) * batch - job.made, 0.0)
        self._break(job, "a long stop ends it")
        cut = replace(job, quantity=min(part, job.quantity), owed=0.0, changeover_begun=False)
        return self._placed(replace(run, job=job if is_cold and run.begun else cut), start)

    def _keep_firm(self, run: OpenRun) -> None:
        job, hours = run.job, self._hours(run.job)
        if job.start >= self._horizon.listed_until:
            return
        placed, wanted = self._placed(run, job.start), max(job.start, self._horizon.now)
        if self._line.lost_between(wanted, placed.job.end) > 0:
            self._break(job, "downtime delays it")
        elif job.planned_start is None and hours.next_open(wanted) > wanted + SAME_INSTANT:
            self._break(job, "the line is closed at its start")
        elif job.planned_start is None and self._is_delayed(wanted, placed):
            self._break(job, self._hindrance())
        self._keep(job, placed)

    def _keep_frozen(self, run: OpenRun, firm: deque[OpenRun]) -> None:
        job, part = run.job, self._leading_part(run)
        wanted = job.delayed_from or job.start
        while firm and self._gives_way(self._placed(part, wanted).job, firm[0].job):
            self._keep_firm(firm.popleft())
        placed, horizon = self._placed(part, wanted), self._horizon
        since = min(job.changeover_start, placed.job.changeover_start)
        is_moved = placed.job.start > job.start + SAME_INSTANT or placed.job.end > job.end + _SLIVER
        is_down = is_moved and self._line.lost_between(since, placed.job.end) > 0
        if cause := self._why_impossible(placed):
            self._break(job, cause)
        elif is_down:
            self._upset = "downtime delays it"
            self._break(job, self._upset)
        elif job.changeover_start >= horizon.now and self._is_delayed(job.start, placed):
            self._break(job, self._hindrance())
        # Pushed out of the zone, it may go to another line.
        reach = placed.job.end if is_down else placed.job.changeover_start
        if cause or (is_moved and reach >= horizon.frozen_until + is_down * SAME_INSTANT):
            self.movable.append(job)
            return
        is_delayed = placed.job.start > max(wanted, horizon.now) + SAME_INSTANT
        delayed = replace(placed.job, delayed_from=wanted if is_delayed else None)
        self._keep(job, replace(placed, job=delayed))

    def _why_impossible(self, placed: FixedRun) -> str:
        if self._line.changeovers.between(self._setup, placed.job.product).forbidden:
            return f"changing over from {self._setup} is forbidden"
        return "a long stop would interrupt it" if placed.is_interrupted else ""

    def _is_delayed(self, wanted: float, placed: FixedRun) -> bool:
        waits = self._hours(placed.job).between(wanted, min(placed.job.start, self._horizon.end))
        return waits > self._drift + SAME_INSTANT

    def _gives_way(self, placed: Job, firm: Job) -> bool:
        change = self._line.changeovers.between(placed.product, firm.product)
        ready = self._line.hours.after(placed.end, change.seconds)
        return ready > self._hours(firm).next_open(firm.start) + SAME_INSTANT

    def _hindrance(self) -> str:
        if self._upset:
            return self._upset
        if self.runs:
            return f"it must wait for run {self.runs[-1].job.id}"
        return f"the line must first change over from {self._setup}"

    def _overtime(self, job: Job) -> list[Interval]:
        """What the last schedule called up for it, and the shift in which a stated run is."""
        line, start = self._line, max(job.start, self._horizon.now)
        since, until = job.changeover_start, job.end if job.status == "proposed" else math.inf
        spans = [(max(opens, since), min(closes, until)) for opens, closes in self._called]
        if job.status != "proposed":
            spans = [span for span in self._called if span[1] > start - HOUR]
            spans += (span[:2] for span in line.overtime if span[0] <= start < span[1])
        return [part for span in spans for part in line.offered_in(*span)]

    def _hours(self, job: Job) -> OpenTime:
        return self._line.hours_with(self._overtime(job))

    def _placed(self, run: OpenRun, wanted: float) -> FixedRun:
        """As near to that start as the line allows. A cleaning that falls due is added if there is
        time for it."""
        placed = self._timed(run, wanted, run.job.cleaning and not run.job.made)
        if placed.lacks_cleaning and not run.is_under_way:
            cleaned = self._timed(run, wanted, True)
            if cleaned.job.start <= placed.job.start + SAME_INSTANT or run.job.status == "proposed":
                return cleaned
        return placed

    def _changeover(
        self, run: OpenRun, wanted: float, cleaning: bool
    ) -> tuple[Change, bool, float]:
        """What it takes, whether it is a start-up, and when it begins."""
        job, line, hours = run.job, self._line, self._hours(run.job)
        free = max(self._busy_until, self._horizon.now)
        is_current = run.is_under_way and not self.runs and self._setup == job.product
        if is_current and job.changeover_begun:
            left = job.changeover_left or line.shifts.between(free, job.start)
            return Change(left, yields=job.yields), job.startup, hours.next_open(free)
        if is_current and (job.made or run.begun or job.status == "running"):
            begins = hours.next_open(free) if job.quantity > run.begun + TINY else free
            return Change(), False, begins
        earliest = hours.next_open(free)
        for startup in (False, True):
            change = line.changeovers.between(self._setup, job.product, cleaning, startup)
            begins = max(hours.before(hours.next_open(wanted), change.seconds), earliest)
            if startup or begins - self._busy_until <= line.longest_stop + SAME_INSTANT:
                break
            earliest = hours.next_open(max(free, self._busy_until + line.longest_stop + _SLIVER))
        return change, startup, begins

    def _timed(self, run: OpenRun, wanted: float, cleaning: bool) -> FixedRun:
        """Its times are infinite if the line never opens for it."""
        job, line, hours = run.job, self._line, self._hours(run.job)
        change, startup, begins = self._changeover(run, wanted, cleaning)
        ready = hours.after(begins, change.seconds)
        is_working = job.quantity > run.begun + TINY
        start = hours.next_open(max(ready, wanted)) if is_working else ready
        if abs(start - job.start) <= SAME_INSTANT and job.start >= begins:
            start = job.start
        pace, quantity = hours.slowed(line.slow), job.quantity
        end = pace.after(start, (quantity - run.begun) / self._rate(job))
        if math.isinf(end) and math.isfinite(start):  # The line stops until further notice.
            end = hours.intervals[-1][1]
            quantity = run.begun + self._rate(job) * pace.between(start, end)
        cleaning = cleaning and change.seconds > 0
        is_clean = cleaning or line.is_cleaning(change.seconds + run.changed_over)
        uncleaned = hours.between(start, end) + (0.0 if is_clean else self._uncleaned)
        timed = replace(
            job,
            quantity=quantity,
            changeover_start=begins,
            changeover_end=ready if hours.between(ready, start) > SAME_INSTANT else None,
            start=start,
            end=end,
            changeover_cost=change.cost,
            changeover_begun=job.changeover_begun and not self.runs and self._setup == job.product,
            cleaning=cleaning,
            startup=startup,
            rate_per_hour=job.rate_per_hour and self._rate(job) * HOUR,
            yields=change.yields,
            frozen=True,
        )
        since = self._busy_until if run.is_under_way and not self.runs else begins
        stands = hours.next_open(max(begins, since)) - since if job.status == "proposed" else 0.0
        return FixedRun(
            timed,
            min(run.begun, quantity),
            uncleaned,
            OpenTime(self._overtime(job)).within(begins, end),
            stands > line.longest_stop or bool(long_stops(hours, begins, end, line.longest_stop)),
            uncleaned > line.longest_uncleaned + SAME_INSTANT,
        )

    def _break(self, job: Job, cause: str) -> None:
        self.broken.append(BrokenRun(run=job.id, line=job.line, product=job.product, cause=cause))
