"""What changed between two schedules."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

from lotwise.planning.actuals.in_force import Job
from lotwise.planning.contracts.facts import Run
from lotwise.planning.contracts.fields import TINY
from lotwise.planning.contracts.schedule import Changes
from lotwise.planning.snapshot.fixed_times import SAME_INSTANT
from lotwise.planning.snapshot.snapshot import Snapshot

_RESIZED = 0.1


def changes(snapshot: Snapshot, jobs: Sequence[Job]) -> Changes:
    before, after = snapshot.progress.published, {job.id: job for job in jobs}
    removed = [name for name in before if name not in after]
    changed = [
        job.id for job in jobs if job.id in before and _differs(before[job.id], job, snapshot.now)
    ]
    shown = {*removed, *changed}
    runs = snapshot.in_force.schedule.runs if snapshot.in_force else []
    return Changes(
        added=[name for name in after if name not in before],
        removed=removed,
        changed=changed,
        finished=[name for name in removed if _was_carried_out(snapshot, before[name])],
        previous=[run for run in runs if run.id in shown],
    )


def _was_carried_out(snapshot: Snapshot, job: Job) -> bool:
    stated = snapshot.actuals.by_id(Run).get(job.id)
    is_done = stated is not None and stated.status == "done"
    return is_done or snapshot.actuals.fulfilled("run", job.id, job.product) > job.made + TINY


def _differs(before: Job, after: Job, now: float) -> bool:
    """Progress according to plan is no change."""
    instants = [(before.end, after.end)]
    if before.start >= now:
        instants.append((before.start, after.start))
    if before.changeover_start >= now:
        instants.append((before.changeover_start, after.changeover_start))
    return (
        (before.line, before.product) != (after.line, after.product)
        or abs(before.quantity + before.made - after.quantity - after.made) > TINY
        or any(abs(old - new) > SAME_INSTANT for old, new in instants)
    )


class Churn(NamedTuple):
    runs: int
    changed: int

    @property
    def share(self) -> float:
        return self.changed / self.runs if self.runs else 0.0


def churn(snapshot: Snapshot, jobs: Sequence[Job], until: float) -> Churn:
    """Among proposed runs yet to begin before `until`, in either schedule, those that were added,
    dropped, moved to another line or period, or resized by more than a tenth."""
    if snapshot.in_force is None:
        return Churn(0, 0)
    until = min(until, snapshot.in_force.end)
    before = {run.job.id: run.job for run in snapshot.progress.proposed if not run.job.made}
    after = {job.id: job for job in jobs if job.status == "proposed" and not job.made}
    names = {job.id for job in (*before.values(), *after.values()) if job.start < until}

    def place(job: Job) -> tuple[str, int]:
        return job.line, bisect_left(snapshot.horizon.period_ends, job.start + SAME_INSTANT)

    kept = sum(
        place(before[name]) == place(after[name])
        and abs(after[name].quantity - before[name].quantity) <= _RESIZED * before[name].quantity
        for name in names & before.keys() & after.keys()
    )
    return Churn(len(names), len(names) - kept)
