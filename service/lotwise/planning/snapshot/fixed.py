"""The runs that the solver may not move, and the stretches of a line that they leave free."""

import math
from collections import deque
from collections.abc import Collection
from dataclasses import dataclass, replace

from lotwise.planning.contracts.calendar import Periods
from lotwise.planning.contracts.fields import TINY
from lotwise.planning.contracts.schedule import BrokenRun
from lotwise.planning.snapshot.carried import Carried
from lotwise.planning.snapshot.jobs import Job
from lotwise.planning.snapshot.lines import Change, WorkingLine

SAME_INSTANT = 0.05
"""Seconds. Published times and quantities are rounded."""


@dataclass(frozen=True)
class Stretch:
    """Time on a line that the solver may fill."""

    line: WorkingLine
    start: float
    end: float
    setup: str | None
    owed: float
    closing: str | None = None
    """The product of the firm run that follows."""


class FixedRuns:
    """Lays out one line: what is under way, then its frozen and firm runs in order of time."""

    def __init__(
        self,
        line: WorkingLine,
        carried: Carried,
        periods: Periods,
        frozen_until: float | None,
        needed: Collection[str],
    ) -> None:
        self.line = line
        self.jobs: list[Job] = []
        self.stretches: list[Stretch] = []
        self.broken: list[BrokenRun] = []
        self.delays: dict[str, float] = {}
        """The frozen runs that must wait, with their starts before any delay."""
        self._periods = periods
        self._frozen_until = frozen_until or -math.inf
        self._free_from, self._setup = periods.now, line.setup
        self._owed = carried.owed.get(line.id, 0.0) if line.setup in line.makes else 0.0
        self._upset: str | None = None
        self._vacated: float | None = None  # the published end of a run that has just moved back

        jobs = [
            job
            for job in (*carried.stated, *carried.proposed)
            if job.line == line.id and job.product in line.makes
        ]
        under_way = [
            job
            for job in jobs
            if carried.is_under_way(job) and (job.product in needed or not self._is_remnant(job))
        ]
        for job in sorted(under_way, key=lambda job: job.product != line.setup):
            self._keep_under_way(job)
        waiting = [job for job in jobs if not carried.is_under_way(job)]
        firm = deque(
            job for job in waiting if job.status == "firm" and job.start < periods.first_beyond
        )
        for job in waiting:
            # A run that pauses overnight is shown from the next shift, but began before now.
            begins = min(job.changeover_start, periods.now) if job.made else job.changeover_start
            is_frozen = job.status == "proposed" and begins < self._frozen_until
            # A run whose whole slot passed in silence would otherwise block its line for ever.
            if is_frozen and (job.product in needed or not self._has_lapsed(job)):
                self._keep_frozen(job, firm)
        while firm:
            self._keep_firm(firm.popleft())
        self._leave_free(periods.end, None)

    def _has_lapsed(self, job: Job) -> bool:
        seconds = self.line.makes[job.product].seconds_for(job.quantity)
        return job.planned_start is not None and job.planned_start + seconds < self._periods.now

    def _is_remnant(self, job: Job) -> bool:
        """Output seldom matches a proposal exactly, and nobody closes one."""
        is_over = job.end <= self._periods.now and job.owed <= TINY
        return job.status == "proposed" and job.made > job.quantity and is_over

    def _keep_under_way(self, job: Job) -> None:
        wanted = job if job.changeover_begun else replace(job, start=self._periods.now)
        placed = self._placed(wanted)
        if self.line.lost_between(self._periods.now, placed.end) > 0:
            self._break(job, "downtime interrupts it")
        self._fix(placed)

    def _keep_firm(self, job: Job) -> None:
        placed = self._placed(job)
        wanted = max(job.start, self._periods.now)
        if self.line.lost_between(wanted, placed.end) > 0:
            self._break(job, "downtime delays it")
        elif placed.start > wanted + SAME_INSTANT and job.planned_start is None:
            is_open = self.line.hours.next_open(wanted) == wanted
            self._break(job, self._hindrance() if is_open else "the line is closed at its start")
        if self._changes_over_past_horizon(placed):
            self._leave_free(self._periods.end, None)
            self._free_from = max(self._free_from, self._periods.end)
        else:
            self._leave_free(placed.start, job.product)
        self._fix(placed)

    def _changes_over_past_horizon(self, job: Job) -> bool:
        """Whatever runs before it."""
        if job.start >= self._periods.first_beyond:  # Closed hours put it out of the schedule.
            return True
        room = self.line.hours.between(self._periods.end, job.start)
        return job.start >= self._periods.end and all(
            self.line.changeovers.between(setup, job.product).seconds <= room
            for setup in (self._setup, *self.line.makes)
        )

    def _keep_frozen(self, job: Job, firm: deque[Job]) -> None:
        while firm and self._gives_way(self._placed(job), firm[0]):
            self._keep_firm(firm.popleft())
        placed, now = self._placed(job), self._periods.now
        if self._move_back(job, placed):
            return
        is_on_time = placed.start <= self.line.hours.next_open(max(job.start, now)) + SAME_INSTANT
        rounding = SAME_INSTANT + self.line.makes[job.product].seconds_for(1e-5)
        is_forbidden = self.line.changeovers.between(self._setup, job.product).forbidden
        if is_on_time and abs(placed.end - job.end) <= rounding and not is_forbidden:
            self._fix(replace(placed, end=job.end))
            return
        is_down = self.line.lost_between(min(job.changeover_start, placed.start), placed.end) > 0
        if is_forbidden:
            self._break(job, f"changing over from {self._setup} is forbidden")
        elif is_down:
            self._upset = "downtime delays it"
            self._break(job, self._upset)
        elif job.planned_start is None:
            self._break(job, "its rate or open hours changed" if is_on_time else self._hindrance())
        if placed.start > max(job.start, now) + SAME_INSTANT:
            self.delays[job.id] = job.delayed_from or job.start
            placed = replace(placed, delayed_from=self.delays[job.id])
        # Pushed out of the zone, it is the solver's again, which may give it to another line.
        reach = placed.end if is_down else placed.changeover_start
        if reach < self._frozen_until and not is_forbidden:
            self._fix(placed)

    def _move_back(self, job: Job, placed: Job) -> bool:
        """Towards where it stood before a delay. The rest of its campaign follows it."""
        runs_on = (
            job.product == self._setup
            and self._vacated is not None
            and (self.line.hours.between(self._vacated, job.start) <= SAME_INSTANT)
        )
        wanted = self._free_from if runs_on else job.delayed_from
        self._vacated = None
        if wanted is None:
            return False
        sooner = self._placed(replace(job, start=wanted))
        if sooner.start >= min(placed.start, job.start) - SAME_INSTANT:
            return False
        is_back = job.delayed_from is None or sooner.start <= job.delayed_from + SAME_INSTANT
        self._fix(replace(sooner, delayed_from=None) if is_back else sooner)
        self._vacated = job.end
        return True

    def _gives_way(self, placed: Job, firm: Job) -> bool:
        change = self.line.changeovers.between(placed.product, firm.product)
        ready = self.line.hours.after(placed.end, change.seconds)
        return ready > self.line.hours.next_open(firm.start) + SAME_INSTANT

    def _hindrance(self) -> str:
        if self._upset:
            return self._upset
        if self.jobs:
            return f"it must wait for run {self.jobs[-1].id}"
        return f"the line must first change over from {self._setup}"

    def _placed(self, job: Job) -> Job:
        """As near to its start as the line allows. Its times are infinite if that is never."""
        hours = self.line.hours
        change = self.line.changeovers.between(self._setup, job.product)
        is_changing = job.changeover_begun and not self.jobs and self._setup == job.product
        if is_changing:
            until_start = self.line.shifts.between(self._free_from, job.start)
            change = Change(job.changeover_left or until_start)
        ready = hours.after(self._free_from, change.seconds)
        start = hours.next_open(job.start if ready <= job.start + SAME_INSTANT else ready)
        if not job.quantity and ready <= job.start + SAME_INSTANT:
            start = job.start
        begins = hours.before(start, change.seconds) if change.seconds else start
        if abs(begins - job.changeover_start) <= SAME_INSTANT:
            begins = job.changeover_start
        return replace(
            job,
            changeover_start=max(begins, self._free_from),
            start=max(start, self._free_from),
            end=hours.after(start, self.line.makes[job.product].seconds_for(job.quantity)),
            changeover_cost=change.cost,
            changeover_begun=is_changing,
            fixed=True,
        )

    def _fix(self, job: Job) -> None:
        # Orders count up to there, so the runs that are in time for them must.
        if job.start >= self._periods.first_beyond:
            return
        if math.isinf(job.end):  # The line stops until further notice.
            end = self.line.hours.intervals[-1][1]
            possible = self.line.makes[job.product].made_in(self.line.hours.between(job.start, end))
            job = replace(job, end=end, quantity=possible)
        self.jobs.append(job)
        self._free_from, self._setup = job.end, job.product
        self._owed = max(job.owed - job.quantity, 0.0)

    def _leave_free(self, until: float, closing: str | None) -> None:
        seconds = self.line.hours.between(self._free_from, min(until, self._periods.end))
        if self.line.makes and seconds > SAME_INSTANT:
            owed = self._owed if self._owed > TINY else 0.0
            self.stretches.append(
                Stretch(self.line, self._free_from, until, self._setup, owed, closing)
            )

    def _break(self, job: Job, cause: str) -> None:
        self.broken.append(BrokenRun(run=job.id, line=job.line, product=job.product, cause=cause))
