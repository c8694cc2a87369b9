"""A finished timetable in the plant's own terms: whole runs, overtime and purchases."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from lotwise.planning.actuals.in_force import Job
from lotwise.planning.contracts.calendar import Interval, OpenTime, merged
from lotwise.planning.contracts.fields import HOUR, TINY
from lotwise.planning.snapshot.fixed_times import SAME_INSTANT
from lotwise.planning.snapshot.lines import WorkingLine
from lotwise.planning.snapshot.snapshot import Snapshot
from lotwise.planning.snapshot.suppliers import Delivery
from lotwise.solver.timetable.shop import Bought, Placed


@dataclass(frozen=True)
class TimedRun:
    job: Job
    fixed: float | None = None
    """The leading quantity that could not be changed. None if the whole run is new or movable."""
    begun: float = 0.0


@dataclass(frozen=True)
class Buy:
    product: str
    quantity: float
    at: float
    delivery: Delivery


@dataclass(frozen=True)
class Timed:
    runs: list[TimedRun]
    """Line by line, in running order."""
    overtime: dict[str, list[Interval]]
    hours: dict[str, OpenTime]
    """Each line's, with that overtime."""
    buys: list[Buy]

    @property
    def jobs(self) -> list[Job]:
        return [run.job for run in self.runs]

    def jobs_on(self, line: str) -> list[Job]:
        return [run.job for run in self.runs if run.job.line == line]


def timed(
    snapshot: Snapshot, runs: Sequence[tuple[Placed, bool]], bought: Sequence[Bought]
) -> Timed:
    by_line = {name: list(group) for name, group in groupby(runs, lambda each: each[0].line)}
    found: list[TimedRun] = []
    overtime, hours, now = {}, {}, snapshot.now
    for name, line in snapshot.lines.items():
        own = by_line.get(name, [])
        spans = (line.offered_in(now + r.begin, now + r.end) for r, _ in own if r.overtime)
        fixed = (run.overtime for run in snapshot.layouts[name].runs)
        overtime[name] = merged(span for each in (*spans, *fixed) for span in each)
        hours[name] = line.hours_with(overtime[name])
        found += _runs(snapshot, line, own)
    return Timed(
        _joined(snapshot, hours, found), overtime, hours, [_buy(snapshot, each) for each in bought]
    )


def _runs(
    snapshot: Snapshot, line: WorkingLine, runs: Iterable[tuple[Placed, bool]]
) -> Iterator[TimedRun]:
    fixed, now = iter(snapshot.layouts[line.id].runs), snapshot.now
    setup, owed, follows_proposal = line.setup, 0.0, False
    for run, is_pinned in runs:
        route = line.makes[run.product]
        change = line.changeovers.between(setup, run.product, run.cleaning, run.restart)
        owed = route.min_lot if run.restart or run.product != setup else owed
        job = Job(
            line=line.id,
            product=run.product,
            quantity=round(run.quantity, 6),
            changeover_start=now + run.begin,
            start=now + run.start,
            end=now + run.end,
            owed=owed,
            changeover_cost=change.cost,
            cleaning=run.cleaning,
            startup=run.restart,
            rate_per_hour=run.rate * HOUR if route.min_rate_per_hour else None,
            yields=change.yields,
        )
        if is_pinned:
            was = next(fixed)
            job = _with_changeover(was.job, job) if follows_proposal else was.job
            yield TimedRun(job, job.quantity, was.begun)
        else:
            yield TimedRun(job)
        setup, follows_proposal = run.product, not is_pinned
        owed = 0.0 if is_pinned else max(owed - job.quantity, 0.0)


def _with_changeover(job: Job, source: Job) -> Job:
    return replace(
        job,
        changeover_start=source.changeover_start,
        changeover_end=None,
        changeover_cost=source.changeover_cost,
        cleaning=source.cleaning,
        startup=source.startup,
        yields=source.yields,
    )


def _joined(
    snapshot: Snapshot, hours: Mapping[str, OpenTime], runs: Sequence[TimedRun]
) -> list[TimedRun]:
    """An unbroken stretch of proposed work on one product is one run."""
    found: list[TimedRun] = []
    for run in runs:
        last, job = found[-1] if found else None, run.job
        if (
            last
            and run.fixed is None
            and _runs_on(snapshot, hours[job.line], last, job)
            and not _lends_between(snapshot, last.job, job, runs)
        ):
            whole = replace(
                last.job, quantity=round(last.job.quantity + job.quantity, 6), end=job.end
            )
            if last.job.quantity <= TINY:
                whole = replace(whole, start=job.start)
            found[-1] = replace(last, job=whole)
        else:
            found.append(run)
    return found


def _runs_on(snapshot: Snapshot, hours: OpenTime, last: TimedRun, job: Job) -> bool:
    """What is frozen of a run stays as it is, so one that ends inside the zone does not grow."""
    before = last.job
    if (before.line, before.product) != (job.line, job.product) or job.cleaning or job.startup:
        return False
    may_grow = before.status == "proposed" and (
        last.fixed is None
        or hours.between(before.end, snapshot.horizon.frozen_until) <= SAME_INSTANT
    )
    is_same_rate = abs(snapshot.rate(before) / snapshot.rate(job) - 1) < 1e-9
    return may_grow and is_same_rate and hours.between(before.end, job.start) < 1.0


def _lends_between(snapshot: Snapshot, before: Job, job: Job, runs: Iterable[TimedRun]) -> bool:
    """One run would hold its resources through closed hours in which another line has them."""
    needs = set(snapshot.lines[job.line].makes[job.product].needs)
    if not needs or job.start - before.end < 1.0:
        return False
    others = (run.job for run in runs if run.job.line != job.line)
    return any(
        needs.intersection((*line.makes[other.product].needs, *line.master.changeover_needs))
        for other in others
        if other.changeover_start < job.start and other.end > before.end
        for line in [snapshot.lines[other.line]]
    )


def _buy(snapshot: Snapshot, bought: Bought) -> Buy:
    product, offer, at, quantity = bought
    return Buy(product, round(quantity, 6), snapshot.now + at, snapshot.deliveries[product][offer])
