"""Which runs a re-plan may not move, and which of them cannot stay as they were."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

from lotwise.planning.actuals.in_force import Job
from lotwise.planning.contracts.calendar import Interval
from lotwise.planning.contracts.fields import TINY
from lotwise.planning.contracts.schedule import BrokenRun
from lotwise.planning.snapshot.fixed_times import SAME_INSTANT, FixedRun, LineQueue
from lotwise.planning.snapshot.horizon import Horizon
from lotwise.planning.snapshot.lines import WorkingLine, long_stops
from lotwise.planning.snapshot.progress import OpenRun

_DRIFT = 0.1  # A run that is slower by this share delays the next without breaking it.
_SLIVER = 60.0  # seconds of work, which are not split off a run


class FixedRuns:
    """Lays out one line: what is under way, then its frozen and firm runs in order of time."""

    def __init__(
        self,
        line: WorkingLine,
        runs: Sequence[OpenRun],
        horizon: Horizon,
        called: Sequence[Interval],
    ) -> None:
        """`called` is the last schedule's overtime."""
        self._line, self._horizon = line, horizon
        self._queue = LineQueue(line, horizon.now, called)
        self._drift, self._upset = 0.0, ""
        self.runs = self._queue.runs
        self.movable: list[Job] = []
        """What is left of the last schedule's runs."""
        self.broken: list[BrokenRun] = []
        under_way = [run for run in runs if run.is_under_way]
        waiting = [run for run in runs if not run.is_under_way]
        firm = deque(run for run in waiting if run.job.status == "firm")
        for run in sorted(under_way, key=lambda run: run.job.product != line.setup):
            self._keep_under_way(run)
        for run in (run for run in waiting if run.job.status == "proposed"):
            if self._is_owed(run.job) or run.job.changeover_start < horizon.fixed_until:
                self._keep_frozen(run, firm)
            else:
                self.movable.append(run.job)
        while firm:
            self._keep_firm(firm.popleft())

    def _is_owed(self, job: Job) -> bool:
        """It makes up the minimum lot of the fixed run just before it."""
        last = self.runs[-1].job if self.runs and not self.movable else None
        return last is not None and last.product == job.product and last.owed > last.quantity + TINY

    def _leading_part(self, run: OpenRun) -> OpenRun:
        """What is frozen of a proposal, owed to its minimum lot, or in a batch that has begun."""
        job, horizon, rate = run.job, self._horizon, self._line.rate(run.job)
        if job.status != "proposed":
            return run
        pace = self._queue.hours(job).slowed(self._line.slow)
        start = max(horizon.now, job.start if job.changeover_begun or not run.is_under_way else 0)
        until = max(horizon.fixed_until, horizon.reported_until if job.made else 0.0)
        part = max(run.begun + rate * pace.between(start, until), job.owed)
        if not run.is_under_way and part <= TINY:
            return run
        if batch := self._line.makes[job.product].lot_multiple:
            part = math.ceil((job.made + part) / batch - 1e-6) * batch - job.made
        if job.quantity - part < (TINY if batch else rate * _SLIVER):
            part = job.quantity
        return replace(run, job=replace(job, quantity=round(part, 6)))

    def _keep(self, whole: Job, placed: FixedRun) -> None:
        job = placed.job
        if whole.changeover_start <= self._horizon.now or whole.made or whole.status == "running":
            self._drift += _DRIFT * (whole.made + whole.quantity) / self._line.rate(whole)
        if job.start >= self._horizon.listed_until:
            return
        if job.quantity > TINY or job.start > job.changeover_start:
            self._queue.append(placed)
        if whole.status == "proposed" and (rest := whole.quantity - job.quantity) > TINY:
            self.movable.append(
                replace(
                    whole, quantity=rest, cleaning=False, changeover_start=job.end, start=job.end
                )
            )

    def _keep_under_way(self, run: OpenRun) -> None:
        now, job = self._horizon.now, run.job
        wanted = job.start if job.changeover_begun else now
        placed = self._queue.placed(self._leading_part(run), wanted)
        if job.status == "proposed" and (placed.is_interrupted or placed.job.startup > job.startup):
            self._break(job, "a long stop ends it")
            placed = self._queue.placed(self._until_stop(run, wanted), wanted)
        is_down = self._line.lost_between(now, placed.job.end) > 0 or math.isinf(placed.job.start)
        # A stop that the last schedule planned around changes nothing.
        if is_down and abs(self._queue.placed(run, wanted).job.end - job.end) > _SLIVER:
            self._break(job, "downtime interrupts it")
        self._keep(job, placed)

    def _until_stop(self, run: OpenRun, start: float) -> OpenRun:
        """A long stop ends a proposal. What is still wanted is planned afresh after a start-up."""
        job, line, now, hours = run.job, self._line, self._horizon.now, self._queue.hours(run.job)
        stops = long_stops(hours, now, math.inf, line.longest_stop)
        is_cold = hours.next_open(now) - self._queue.busy_until > line.longest_stop
        if is_cold and run.begun:
            return run
        until = now if is_cold or not stops else stops[0][0]
        part = run.begun + line.rate(job) * hours.slowed(line.slow).between(start, until)
        if batch := line.makes[job.product].lot_multiple:
            part = max(math.floor((job.made + part) / batch + 1e-6) * batch - job.made, 0.0)
        cut = replace(job, quantity=min(part, job.quantity), owed=0.0, changeover_begun=False)
        return replace(run, job=cut)

    def _keep_firm(self, run: OpenRun) -> None:
        job, hours = run.job, self._queue.hours(run.job)
        if job.start >= self._horizon.listed_until:
            return
        placed, wanted = self._queue.placed(run, job.start), max(job.start, self._horizon.now)
        if self._line.lost_between(wanted, placed.job.end) > 0:
            self._break(job, "downtime delays it")
        elif job.planned_start is None and hours.next_open(wanted) > wanted + SAME_INSTANT:
            self._break(job, "the line is closed at its start")
        elif job.planned_start is None and self._is_delayed(wanted, placed):
            self._break(job, self._hindrance())
        self._keep(job, placed)

    def _keep_frozen(self, run: OpenRun, firm: deque[OpenRun]) -> None:
        job, part, horizon = run.job, self._leading_part(run), self._horizon
        wanted = job.delayed_from or job.start
        while firm and self._gives_way(self._queue.placed(part, wanted).job, firm[0].job):
            self._keep_firm(firm.popleft())
        placed = self._queue.placed(part, wanted)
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
        reach = placed.job.end - SAME_INSTANT if is_down else placed.job.changeover_start
        if cause or (is_moved and reach >= horizon.fixed_until):
            is_waiting = not cause and placed.job.start < horizon.end
            pushed = replace(job, start=placed.job.start, delayed_from=wanted)
            self.movable.append(pushed if is_waiting else job)
            return
        is_delayed = placed.job.start > max(wanted, horizon.now) + SAME_INSTANT
        delayed = replace(placed.job, delayed_from=wanted if is_delayed else None)
        self._keep(job, replace(placed, job=delayed))

    def _why_impossible(self, placed: FixedRun) -> str:
        if self._line.changeovers.between(self._queue.setup, placed.job.product).forbidden:
            return f"changing over from {self._queue.setup} is forbidden"
        return "a long stop would interrupt it" if placed.is_interrupted else ""

    def _is_delayed(self, wanted: float, placed: FixedRun) -> bool:
        until = min(placed.job.start, self._horizon.end)
        return self._queue.hours(placed.job).between(wanted, until) > self._drift + SAME_INSTANT

    def _gives_way(self, placed: Job, firm: Job) -> bool:
        change = self._line.changeovers.between(placed.product, firm.product)
        ready = self._line.hours.after(placed.end, change.seconds)
        return ready > self._queue.hours(firm).next_open(firm.start) + SAME_INSTANT

    def _hindrance(self) -> str:
        if self._upset:
            return self._upset
        if self.runs:
            return f"it must wait for run {self.runs[-1].job.id}"
        return f"the line must first change over from {self._queue.setup}"

    def _break(self, job: Job, cause: str) -> None:
        self.broken.append(BrokenRun(run=job.id, line=job.line, product=job.product, cause=cause))
