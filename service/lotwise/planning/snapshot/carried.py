"""What is left of the last schedule's runs, and of the runs that were stated as facts."""

from collections.abc import Iterator
from dataclasses import replace

from lotwise.planning.actuals.actuals import Actuals
from lotwise.planning.actuals.history import BY_OUTPUT, BY_RUN
from lotwise.planning.contracts.facts import Run
from lotwise.planning.contracts.fields import TINY
from lotwise.planning.contracts.schedule import Schedule
from lotwise.planning.snapshot.jobs import Job, published_hours

_ROUNDING = 0.01
"""Seconds."""


class Carried:
    def __init__(self, actuals: Actuals, previous: Schedule | None, now: float) -> None:
        self._actuals, self._previous, self._now = actuals, previous, now
        self._is_reported = actuals.plant.actuals == "reported"
        self._setups = actuals.setups(now)
        self._marks = actuals.setup_marks(now)
        self._hours = published_hours(previous) if previous else {}
        self.published = {run.id: Job.of(run) for run in previous.runs} if previous else {}
        stated = actuals.by_id(Run)
        updated = [
            self._updated(job)
            for job in self.published.values()
            if job.id not in stated and job.status == "proposed"
        ]
        self.proposed = [job for job in updated if self._is_unfinished(job)]
        """As they were published, less what has been made."""
        self.stated = sorted(self._stated(), key=lambda job: (job.start, job.id))
        self.owed = self._owed(updated)
        """By line: what the campaign that it is set up for still lacks of its minimum."""

    def _updated(self, job: Job) -> Job:
        made = self._actuals.fulfilled("run", job.id, job.product)
        unreported = self._is_reported and not made
        changeover_left = self._changeover_left(job)
        return replace(
            job,
            quantity=max(job.quantity - (made - job.made), 0.0),
            owed=max(job.owed - (made - job.made), 0.0),
            made=made,
            changeover_begun=changeover_left > 0,
            changeover_left=changeover_left,
            planned_start=job.overdue_since(self._now) if unreported else None,
            delayed_from=job.delayed_from if job.delayed_from and self._is_waiting(job) else None,
        )

    def _is_waiting(self, job: Job) -> bool:
        """Whether it was published to follow straight on, and not put later by choice."""
        assert self._previous is not None
        ends = (
            each.end
            for each in self.published.values()
            if each.line == job.line and each.end <= job.start and each.id != job.id
        )
        free_from = max([self._previous.as_of.timestamp(), *ends])
        return self._hours[job.line].between(free_from, job.changeover_start) <= _ROUNDING

    def _changeover_left(self, job: Job) -> float:
        """0 unless the line is partway through it. It made no headway during downtime."""
        has_begun = job.changeover_begun or job.changeover_start < self._now
        if self._is_reported or not has_begun or self._setups.get(job.line) != job.product:
            return 0.0
        if self._actuals.fulfilled("run", job.id, job.product) > job.made + TINY:
            return 0.0
        planned = self._hours[job.line]
        real = planned.without(self._actuals.downtime(job.line))
        left = planned.between(job.changeover_start, job.start)
        left -= real.between(job.changeover_start, self._now)
        return left if left > _ROUNDING else 0.0

    def _line_has_moved_on(self, job: Job) -> bool:
        last = next((mark for mark in reversed(self._marks) if mark.line == job.line), None)
        return last is not None and (
            last.product != job.product
            or (last.source in (BY_OUTPUT, BY_RUN) and last.id != job.id)
        )

    def _is_unfinished(self, job: Job) -> bool:
        # Output seldom matches a proposal exactly, and nobody closes a run that was never stated.
        if self._is_reported and job.made and self._line_has_moved_on(job):
            return False
        if job.quantity > TINY or job.made:
            return job.quantity > TINY
        # An empty lot, which is only a changeover.
        if self._is_reported:
            return job.start >= self._now or self._setups.get(job.line) != job.product
        return job.end > self._now or job.changeover_begun

    def _stated(self) -> Iterator[Job]:
        for run in self._actuals.all(Run):
            if not (left := self._actuals.left_to_make(run)):
                continue
            start, made = run.start.timestamp(), run.quantity - left
            is_running = run.status == "running" or made > TINY
            before, changeover_left = self.published.get(run.id), 0.0
            if (
                before
                and not is_running
                and (before.line, before.product) == (run.line, run.product)
            ):
                changeover_left = self._changeover_left(before)
            changing_over = changeover_left > 0 or (is_running and start > self._now and not made)
            is_overdue = self._is_reported and not is_running and start < self._now
            yield Job(
                line=run.line,
                product=run.product,
                quantity=left,
                changeover_start=start,
                start=start,
                end=start,
                id=run.id,
                status="running" if is_running else "firm",
                made=made,
                changeover_begun=changing_over,
                changeover_left=changeover_left,
                planned_start=start if is_overdue else None,
            )

    def _owed(self, jobs: list[Job]) -> dict[str, float]:
        """Only the run that a line is at can owe: the last one begun, or else the next."""
        current: dict[str, Job] = {}
        for job in jobs:
            has_begun = job.made > 0 or (not self._is_reported and job.start <= self._now)
            at = current.get(job.line)
            if at is None or has_begun or not (at.owed > TINY or self._is_unfinished(at)):
                current[job.line] = job
        return {
            line: job.owed
            for line, job in current.items()
            if job.owed > TINY and self._is_set_up_for(job)
        }

    def _is_set_up_for(self, job: Job) -> bool:
        """For this very run, and not by a late report of some earlier campaign."""
        if self._previous is None or self._setups.get(job.line) != job.product:
            return False
        if job.made or self._previous.opening.setups.get(job.line) == job.product:
            return True
        if not self._is_reported:
            return job.changeover_begun or job.start <= self._now
        published = self._previous.as_of.timestamp()
        since = min(published, self.published[job.id].planned_start or published)
        return any(mark.line == job.line and mark.at > since for mark in self._marks)

    def is_under_way(self, job: Job) -> bool:
        """It cannot be taken back, even outside the frozen zone."""
        return (
            job.status == "running" or job.changeover_begun or (self._is_reported and job.made > 0)
        )
