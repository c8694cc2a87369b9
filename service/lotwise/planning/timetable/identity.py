"""Which new run is which old one, and what changed between two schedules."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from lotwise.planning.actuals.setups import proposed_run_id
from lotwise.planning.contracts.facts import Run
from lotwise.planning.contracts.fields import TINY
from lotwise.planning.contracts.schedule import Changes
from lotwise.planning.snapshot.fixed import SAME_INSTANT
from lotwise.planning.snapshot.jobs import Job
from lotwise.planning.snapshot.situation import Situation

_RESIZED = 0.1


def identified(situation: Situation, jobs: Sequence[Job], version: int) -> list[Job]:
    """Each planned run takes the id of the nearest old run of its product, or else a new one.

    An id never moves to another line, since output reported against it sets up the line it names.
    """
    old: defaultdict[tuple[str, str], list[Job]] = defaultdict(list)
    for job in situation.movable:
        old[job.line, job.product].append(job)
    first_on_line = {job.line: number for number, job in reversed(list(enumerate(jobs)))}
    pairs = sorted(
        (abs(job.start - max(before.start, situation.now)), number, before.id, before)
        for number, job in enumerate(jobs)
        if not job.fixed
        for before in old[job.line, job.product]
        # A run that is partly made can only go on, where it is.
        if not before.made or first_on_line.get(before.line) == number
    )
    matches: dict[int, Job] = {}
    taken = set()
    for _, number, name, before in pairs:
        if number not in matches and name not in taken:
            matches[number] = before
            taken.add(name)
    named, numbers, stated = list(jobs), count(1), situation.actuals.by_id(Run)
    for number, job in enumerate(jobs):
        if old_job := matches.get(number):
            named[number] = job.in_place_of(old_job)
        elif not job.fixed:
            names = (proposed_run_id(job.line, version, each) for each in numbers)
            named[number] = replace(job, id=next(name for name in names if name not in stated))
    return named


def changes(situation: Situation, jobs: Sequence[Job]) -> Changes:
    before, after = situation.carried.published, {job.id: job for job in jobs}
    removed = [name for name in before if name not in after]
    changed = [
        job.id for job in jobs if job.id in before and _differs(before[job.id], job, situation.now)
    ]
    shown = {*removed, *changed}
    runs = situation.previous.runs if situation.previous else []
    return Changes(
        added=[name for name in after if name not in before],
        removed=removed,
        changed=changed,
        previous=[run for run in runs if run.id in shown],
    )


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


def churn(situation: Situation, jobs: Sequence[Job], until: float) -> Churn:
    """Among proposed runs yet to begin before `until`, in either schedule, those that were added,
    dropped, moved to another line or period, or resized by more than a tenth."""
    if situation.previous is None:
        return Churn(0, 0)
    until = min(until, situation.previous.horizon.end.timestamp())
    before = {job.id: job for job in situation.carried.proposed if not job.made}
    after = {job.id: job for job in jobs if job.status == "proposed" and not job.made}
    names = {job.id for job in (*before.values(), *after.values()) if job.start < until}

    def place(job: Job) -> tuple[str, int]:
        return job.line, situation.periods.reaching(job.start + SAME_INSTANT)

    kept = sum(
        place(before[name]) == place(after[name])
        and abs(after[name].quantity - before[name].quantity) <= _RESIZED * before[name].quantity
        for name in names & before.keys() & after.keys()
    )
    return Churn(len(names), len(names) - kept)
