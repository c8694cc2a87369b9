"""The warnings of a schedule."""

from collections.abc import Iterator, Sequence

from lotwise.planning.actuals.warnings import fact_warnings, some_of
from lotwise.planning.snapshot.jobs import Job
from lotwise.planning.snapshot.situation import Situation


def warnings(situation: Situation, jobs: Sequence[Job]) -> list[str]:
    actuals = situation.actuals
    groups = (
        (f"run {run.run} on {run.line} is broken: {run.cause}" for run in situation.broken),
        _overdue(situation, jobs),
        _lines(situation, jobs),
    )
    found = [warning for group in groups for warning in some_of(group)]
    return found + fact_warnings(actuals, situation.now)


def _overdue(situation: Situation, jobs: Sequence[Job]) -> Iterator[str]:
    def shown(instant: float) -> str:
        return situation.periods.time.local(instant).isoformat(timespec="minutes")

    for job in jobs:
        if job.planned_start is not None:
            yield (
                f"run {job.id} of {job.product} is overdue: it should have started at "
                f"{shown(job.planned_start)} and has no report"
            )


def _lines(situation: Situation, jobs: Sequence[Job]) -> Iterator[str]:
    setups = {name: line.setup for name, line in situation.lines.items()}
    for name, setup in setups.items():
        if setup is not None and not situation.can_make(name, setup):
            yield f"line {name} is set up for {setup}, which it does not make"
    for job in jobs:
        setup, setups[job.line] = setups[job.line], job.product
        if situation.lines[job.line].changeovers.between(setup, job.product).forbidden:
            yield f"run {job.id} needs the forbidden changeover from {setup} to {job.product}"
    for line, product in {(job.line, job.product) for job in situation.carried.proposed}:
        if not situation.can_make(line, product):
            yield f"the runs of {product} on {line} are dropped: the master data no longer has them"
