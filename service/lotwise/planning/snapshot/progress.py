"""What is left of the last schedule's runs, and of the runs that were stated as facts."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from lotwise.planning.actuals.actuals import Actuals
from lotwise.planning.actuals.history import BY_OUTPUT, BY_RUN
from lotwise.planning.actuals.in_force import Job
from lotwise.planning.contracts.facts import Run
from lotwise.planning.contracts.fields import HOUR, TINY
from lotwise.planning.snapshot.lines import WorkingLine

_ROUNDING = 0.01
"""Seconds."""


@dataclass(frozen=True)
class OpenRun:
    """A run that is not finished. Its times are as they were published or stated."""

    job: Job
    is_under_way: bool = False
    begun: float = 0.0
    """The part of its quantity that is worked already, although it is not yet in stock."""
    changed_over: float = 0.0
    """The seconds that are done of a changeover under way. They count towards a cleaning."""


class Progress:
    def __init__(self, actuals: Actuals, lines: Mapping[str, WorkingLine], now: float) -> None:
        self._actuals, self._lines, self._now = actuals, lines, now
        self._in_force = actuals.in_force
        self._is_reported = actuals.plant.actuals == "reported"
        self._last_marks = {mark.line: mark for mark in actuals.setup_marks(now)}
        self._setups = actuals.setups(now)
        self.published = {job.id: job for job in self._in_force.runs} if self._in_force else {}
        stated = actuals.by_id(Run)
        proposals = (job for job in self.published.values() if job.status == "proposed")
        updated = [self._updated(job) for job in proposals if job.id not in stated]
        firsts: dict[str, OpenRun] = {}
        self.proposed = [run for run in updated if self._is_unfinished(run.job)]
        """As they were published, less what has been made."""
        for number, run in enumerate(self.proposed):
            if firsts.setdefault(run.job.line, run) is run and self._was_set_up_for(run.job):
                self.proposed[number] = replace(run, is_under_way=True)
        self.stated = sorted(self._stated(), key=lambda run: (run.job.start, run.job.id))
        withdrawn = (j for j in self.published.values() if j.status != "proposed" and not j.made)
        self.given_back = [
            replace(job, status="proposed", line=line, planned_start=None)
            for job in withdrawn
            if job.id not in stated and (line := actuals.line_of(job.id))
        ]
        """Proposals that were taken over by a fact which has been withdrawn."""

    def _updated(self, job: Job) -> OpenRun:
        made = self._actuals.fulfilled("run", job.id, job.product)
        begun, changeover_left = self._actuals.under_way(job.id, job.product), self._to_change(job)
        is_overdue = self._is_reported and not made and job.start < self._now
        has_worked = made + begun > TINY
        job = replace(
            job,
            quantity=max(job.quantity - (made - job.made), 0.0),
            owed=max(job.owed - (made - job.made), 0.0),
            made=made,
            changeover_begun=changeover_left > 0,
            changeover_left=changeover_left,
            planned_start=None
            if made
            else job.planned_start or (job.start if is_overdue else None),
        )
        return OpenRun(job, has_worked or changeover_left > 0, begun, self._changed_over(job))

    def _changed_over(self, job: Job) -> float:
        return self._actuals.changeover_worked(job.id) + _ROUNDING if job.changeover_begun else 0.0

    def _to_change(self, job: Job) -> float:
        """The seconds left of a changeover under way, which made no headway during downtime."""
        assert self._in_force is not None
        has_begun = job.changeover_begun or job.changeover_start < self._now
        if self._is_reported or not has_begun or self._setups.get(job.line) != job.product:
            return 0.0
        planned = self._in_force.hours[job.line]
        real = planned.without(self._actuals.downtime(job.line))
        done = real.between(job.changeover_start, min(self._now, job.end))
        left = planned.between(job.changeover_start, job.changed_over_at) - done
        has_worked = self._actuals.fulfilled("run", job.id, job.product) > job.made + TINY
        return (
            left if left > _ROUNDING and (done or job.changeover_begun) and not has_worked else 0.0
        )

    def _was_set_up_for(self, job: Job) -> bool:
        """The line has changed over for this very run, so it owes the minimum lot."""
        assert self._in_force is not None
        mark = self._last_marks.get(job.line)
        if not job.owed or mark is None or mark.product != job.product:
            return False
        # With a start-up still ahead, the setup is only left from the run before.
        if job.startup and job.changeover_start >= self._now:
            return False
        if self._in_force.schedule.opening.setups.get(job.line) == job.product:
            return job.frozen and job.changeover_start == job.start
        return mark.at >= min(self._in_force.as_of, job.planned_start or self._now)

    def _line_has_moved_on(self, job: Job) -> bool:
        last = self._last_marks.get(job.line)
        return last is not None and (
            last.product != job.product
            or (last.source in (BY_OUTPUT, BY_RUN) and last.id != job.id)
        )

    def _is_unfinished(self, job: Job) -> bool:
        # Output seldom matches a proposal exactly, and nobody closes a run that was never stated.
        if job.made and self._line_has_moved_on(job):
            return False
        if job.quantity > TINY or job.made:
            return not self._actuals.is_nearly_made(job.made, job.made + job.quantity)
        return job.changeover_begun

    def _stated(self) -> Iterator[OpenRun]:
        for run in self._actuals.all(Run):
            if not (left := self._actuals.left_to_make(run)):
                continue
            start, made = run.start.timestamp(), run.quantity - left
            begun = self._actuals.under_way(run.id, run.product)
            is_running = run.status == "running" or made + begun > TINY
            before, changeover_left = self.published.get(run.id), 0.0
            if before and (before.line, before.product) == (run.line, run.product):
                changeover_left = 0.0 if is_running else self._to_change(before)
            is_changing = changeover_left > 0 or (is_running and start > self._now and not made)
            is_overdue = self._is_reported and not is_running and start < self._now
            job = Job(
                line=run.line,
                product=run.product,
                quantity=left,
                changeover_start=start,
                start=start,
                end=start,
                id=run.id,
                status="running" if is_running else "firm",
                made=made,
                changeover_begun=is_changing,
                changeover_left=changeover_left,
                planned_start=start if is_overdue else None,
                cleaning=run.cleaning and (is_changing or not is_running),
                rate_per_hour=run.rate_per_hour,
                yields=before.yields if before and is_changing else None,
            )
            if is_running and (self._is_reported or run.id not in self.published):
                begun = min(self._unreported(run), left)
            yield OpenRun(job, is_running or is_changing, begun, self._changed_over(job))

    def _unreported(self, run: Run) -> float:
        """A running run is taken to have gone on at its rate since its start or last report."""
        line = self._lines.get(run.line)
        if line is None or run.product not in line.makes:
            return 0.0
        since = max(run.start.timestamp(), self._actuals.last_report(run.id) or 0.0)
        rate = run.rate_per_hour or line.makes[run.product].rate_per_hour
        return rate * line.worked_since(since, self._now) / HOUR
