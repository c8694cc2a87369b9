"""Which new run is which old one."""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import count

from lotwise.planning.actuals.in_force import Job
from lotwise.planning.actuals.setups import proposed_run_id
from lotwise.planning.contracts.facts import Run
from lotwise.planning.contracts.fields import MINUTE
from lotwise.planning.snapshot.snapshot import Snapshot
from lotwise.planning.timetable.timed import Timed


def identified(snapshot: Snapshot, timed: Timed, version: int) -> Timed:
    """Each run takes the id of the nearest old run of its product, or else a new one.

    An id never moves to another line, since output reported against it sets up the line it names.
    """
    jobs, taken = timed.jobs, {job.id for job in timed.jobs}
    old: defaultdict[tuple[str, str], list[Job]] = defaultdict(list)
    for job in snapshot.movable:
        old[job.line, job.product].append(job)
    first_on_line = {job.line: number for number, job in reversed(list(enumerate(jobs)))}
    pairs = sorted(
        (abs(job.start - max(before.start, snapshot.now)), number, before.id, before)
        for number, job in enumerate(jobs)
        if not job.id
        for before in old[job.line, job.product]
        # A run that is partly made can only go on where it is, and from a whole batch.
        if not before.made
        or (first_on_line[job.line] == number and not snapshot.lines[job.line].part_batch(before))
    )
    for _, number, name, before in pairs:
        if not jobs[number].id and name not in taken:
            jobs[number] = _as_successor(jobs[number], before)
            taken.add(name)
    numbers, stated = count(1), snapshot.actuals.by_id(Run)
    for number, job in enumerate(jobs):
        if not job.id:
            names = (proposed_run_id(job.line, version, each) for each in numbers)
            jobs[number] = replace(job, id=next(name for name in names if name not in stated))
    return replace(
        timed, runs=[replace(r, job=job) for r, job in zip(timed.runs, jobs, strict=True)]
    )


def _as_successor(job: Job, before: Job) -> Job:
    """One that a delay has pushed may still move back, unless it was put even later by choice."""
    is_delayed = (before.delayed_from or math.inf) < job.start <= before.start + MINUTE
    return replace(
        job,
        id=before.id,
        made=before.made,
        planned_start=before.planned_start,
        delayed_from=before.delayed_from if is_delayed else None,
    )
