"""A finished timetable in the plant's own terms: whole runs, overtime and purchases."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from lotwise.planning.actuals.in_force import Job
from lotwise.planning.contracts.calendar import Interval, OpenTime, merged
from lotwise.planning.contracts.fields import HOUR, TINY
from lotwise.planning.snapshot.fixed import SAME_INSTANT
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
    found, overtime, hours, now = [], {}, {}, snapshot.now
    for name, line in snapshot.lines.items():
        own = by_line.get(name, [])
        spans = (line.offered_in(now + r.begin, now + r.end) for r, _ in own if r.overtime)
        fixed = (run.overtime for run in snapshot.layouts[name].runs)
        overtime[name] = merged(span for each in (*spans, *fixed) for span in each)
        hours[name] = line.hours_with(overtime[name])
        found += _joined(snapshot, line, hours[name], _runs(snapshot, line, own))
    return Timed(found, overtime, hours, _buys(snapshot, bought))


def as_published(snapshot: Snapshot) -> Timed:
    """The runs and purchases of the last schedule, for when no new one is found."""
    plan, now = snapshot.in_force, snapshot.now
    runs, overtime, hours = [], {}, {}
    for name, line in snapshot.lines.items():
        layout = snapshot.layouts[name]
        called = (span[1:] for span in (plan.overtime if plan else ()) if span[0] == name)
        overtime[name] = merged(part for span in called for part in line.offered_in(*span))
        hours[name] = line.hours_with(overtime[name])
        own = [TimedRun(run.job, run.job.quantity, run.begun) for run in layout.runs]
        for job in layout.movable:
            times = {
                key: max(getattr(job, key), now) for key in ("changeover_start", "start", "end")
            }
            own.append(TimedRun(replace(job, **times)))
        own.sort(key=lambda run: run.job.start)
        runs += _joined(snapshot, line, hours[name], own)
    buys = [
        Buy(each.product, each.quantity, each.at, offer)
        for each in (plan.proposals if plan else ())
        for offer in snapshot.deliveries.get(each.product, [])[:1]
        if ((each.order_by or now) >= now and snapshot.actuals.plant.actuals == "reported")
        or (each.order_by or now) > now
    ]
    return Timed(runs, overtime, hours, buys)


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
    snapshot: Snapshot, line: WorkingLine, hours: OpenTime, runs: Iterable[TimedRun]
) -> list[TimedRun]:
    """An unbroken stretch of proposed work on one product is one run."""
    found: list[TimedRun] = []
    for run in runs:
        last, job = found[-1] if found else None, run.job
        if last and run.fixed is None and _runs_on(snapshot, hours, last, job):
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
    is_same_work = before.product == job.product and not (job.cleaning or job.startup)
    may_grow = before.status == "proposed" and (
        last.fixed is None
        or hours.between(before.end, snapshot.horizon.frozen_until) <= SAME_INSTANT
    )
    is_same_rate = abs(snapshot.rate(before) / snapshot.rate(job) - 1) < 1e-9
    return is_same_work and may_grow and is_same_rate and hours.between(before.end, job.start) < 1.0


def _buys(snapshot: Snapshot, bought: Sequence[Bought]) -> list[Buy]:
    """One for each day, where room and shelf life do not make the hour matter."""
    stored = {name for store in snapshot.plant.stores for name in store.products}
    days: defaultdict[tuple[str, int, float], list[Bought]] = defaultdict(list)
    for each in bought:
        product, at = snapshot.actuals.products[each.product], snapshot.now + each.at
        if product.max_stock is None and not product.shelf_life_days and product.id not in stored:
            at = snapshot.time.day_edges(at - 1, at)[0]
        days[each.product, each.offer, at].append(each)
    buys = (
        Buy(
            product,
            round(sum(each.quantity for each in same), 6),
            snapshot.now + min(each.at for each in same),
            snapshot.deliveries[product][offer],
        )
        for (product, offer, _), same in days.items()
    )
    return sorted(buys, key=lambda buy: (buy.at, buy.product))
