"""The warnings of a schedule."""

from collections.abc import Iterator, Sequence

from lotwise.planning.actuals.in_force import Job
from lotwise.planning.actuals.warnings import fact_warnings, some_of
from lotwise.planning.contracts.fields import TINY
from lotwise.planning.contracts.limits import MAX_LATE_ORDERS
from lotwise.planning.snapshot.snapshot import Snapshot
from lotwise.planning.timetable.scheduling import Scheduled


def warnings(snapshot: Snapshot, scheduled: Scheduled) -> list[str]:
    groups = (
        _overdue(snapshot, scheduled.timed.jobs),
        _unwanted(snapshot, scheduled),
        _lines(snapshot),
    )
    found = [warning for group in groups for warning in some_of(group)]
    if (count := len(scheduled.late)) > MAX_LATE_ORDERS:
        found.append(f"only the first {MAX_LATE_ORDERS:,} of {count:,} late orders are listed")
    if scheduled.method != snapshot.plant.method != "auto":
        found.append(
            f"{snapshot.plant.method} found no plan in time, so {scheduled.method} made this one"
        )
    return found + fact_warnings(snapshot.actuals, snapshot.now)


def _named(job: Job) -> str:
    return f"run {job.id} of {job.product}"


def _overdue(snapshot: Snapshot, jobs: Sequence[Job]) -> Iterator[str]:
    for job in jobs:
        if job.planned_start is not None:
            shown = snapshot.time.local(job.planned_start).isoformat(timespec="minutes")
            yield f"{_named(job)} is overdue: it should have started at {shown} and has no report"
        elif job.status == "running" and job.end <= snapshot.now:
            yield f"{_named(job)} should be finished by now, and is counted on as if it were"


def _unwanted(snapshot: Snapshot, scheduled: Scheduled) -> Iterator[str]:
    coverage = scheduled.coverage
    used = {share.supply.id for each in coverage.values() for share in each.shares}
    for run in scheduled.timed.runs:
        job = run.job
        if run.fixed and job.id not in used and job.status != "running" and not job.made:
            spare = sum(rest.quantity for rest in coverage[job.product].leftovers)
            is_spare = (
                spare >= job.quantity + snapshot.actuals.products[job.product].safety_stock - TINY
            )
            if is_spare and not snapshot.wanted[job.product].later:
                kind = "frozen" if job.status == "proposed" else job.status
                yield f"{kind} {_named(job)} serves no order or forecast; cancel it if unwanted"


def _lines(snapshot: Snapshot) -> Iterator[str]:
    for name, line in snapshot.lines.items():
        if line.setup is not None and line.setup not in line.makes:
            yield f"line {name} is set up for {line.setup}, which it does not make"
    for line_id, product in {(run.job.line, run.job.product) for run in snapshot.progress.proposed}:
        if not snapshot.can_make(line_id, product):
            yield f"the runs of {product} on {line_id} are dropped: the master data lacks them"
