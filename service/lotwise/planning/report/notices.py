"""The warnings of a schedule."""

from collections.abc import Iterator, Sequence

from lotwise.planning.actuals.in_force import Job
from lotwise.planning.actuals.warnings import fact_warnings, some_of
from lotwise.planning.contracts.fields import TINY
from lotwise.planning.contracts.limits import MAX_LATE_ORDERS
from lotwise.planning.snapshot.snapshot import Snapshot
from lotwise.planning.timetable.scheduled import Scheduled


def warnings(snapshot: Snapshot, scheduled: Scheduled) -> list[str]:
    groups = (
        _overdue(snapshot, scheduled.timed.jobs),
        _unwanted(snapshot, scheduled),
        _lines(snapshot),
    )
    found = [warning for group in groups for warning in some_of(group)]
    if (count := len(scheduled.late)) > MAX_LATE_ORDERS:
        found.append(f"only the first {MAX_LATE_ORDERS:,} of {count:,} late orders are listed")
    if scheduled.method != (asked := snapshot.plant.method) != "auto" and not scheduled.is_kept:
        found.append(f"{asked} found no plan that holds, so {scheduled.method} made this one")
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
    shares = (share for each in coverage.values() for share in each.shares)
    used = {share.supply.id for share in shares if share.supply.source == "run"}
    for job in (run.job for run in scheduled.timed.runs if run.fixed):
        is_frozen = job.changeover_start < snapshot.horizon.frozen_until
        is_held = job.status == "firm" or (job.status == "proposed" and is_frozen)
        if is_held and job.id not in used and not job.made:
            spare = sum(rest.quantity for rest in coverage[job.product].leftovers)
            wanted = sum(need.quantity for need in snapshot.wanted[job.product].later)
            wanted += snapshot.actuals.products[job.product].safety_stock
            if spare >= job.quantity + wanted - TINY:
                kind = "frozen" if job.status == "proposed" else job.status
                yield f"{kind} {_named(job)} serves no order or forecast; cancel it if unwanted"


def _lines(snapshot: Snapshot) -> Iterator[str]:
    for name, line in snapshot.lines.items():
        if line.setup is not None and line.setup not in line.makes:
            yield f"line {name} is set up for {line.setup}, which it does not make"
    for line_id, product in sorted(
        {(r.job.line, r.job.product) for r in snapshot.progress.proposed}
    ):
        if not snapshot.can_make(line_id, product):
            yield f"the runs of {product} on {line_id} are dropped: the master data lacks them"
