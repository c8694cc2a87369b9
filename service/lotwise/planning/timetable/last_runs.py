"""The last schedule's runs that may still change, as a start for the search."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from lotwise.planning.actuals.in_force import Job, PlanInForce
from lotwise.planning.contracts.fields import TINY
from lotwise.planning.snapshot.snapshot import Snapshot
from lotwise.planning.timetable.formulating import placed
from lotwise.solver.timetable.shop import Placed


def last_runs(snapshot: Snapshot, plan: PlanInForce, jobs: Sequence[Job]) -> list[Placed]:
    return [
        run
        for job in jobs
        if snapshot.can_make(job.line, job.product) and job.quantity > TINY
        for run in _parts(snapshot, plan, job)
    ]


def _parts(snapshot: Snapshot, plan: PlanInForce, job: Job) -> Iterator[Placed]:
    """The search's run uses all the overtime that it comes to, or none. So one that used only some
    is taken apart where it left some unused."""
    line, route = snapshot.lines[job.line], snapshot.lines[job.line].makes[job.product]
    slowest = (route.min_rate_per_hour or route.rate_per_hour) / 3_600
    whole = placed(snapshot, job)
    whole = replace(whole, rate=min(max(whole.rate, slowest), route.rate_per_hour / 3_600))
    called = [(start, end) for name, start, end in plan.overtime if name == job.line]

    def is_called(start: float, end: float) -> bool:
        return any(opens < end - 1 and closes > start + 1 for opens, closes in called)

    if not is_called(job.changeover_start, job.end):
        yield whole
        return
    spans, stretches = plan.hours[job.line].within(job.start, job.end), []
    for start, end in spans:
        if stretches and not line.offered_in(stretches[-1][1], start):
            stretches[-1] = stretches[-1][0], end
        else:
            stretches.append((start, end))
    flagged = [
        (is_called(job.changeover_start if n == 0 else a, b), a, b)
        for n, (a, b) in enumerate(stretches)
    ]
    parts = [
        part
        for uses, group in groupby(flagged, lambda each: each[0])
        for own in [list(group)]
        for part in (own if uses else [(False, own[0][1], own[-1][2])])
    ]
    left = job.quantity
    for number, (uses, start, end) in enumerate(parts or [(True, job.start, job.end)]):
        quantity = (
            left
            if number >= len(parts) - 1
            else whole.rate * plan.pace[job.line].between(start, end)
        )
        if route.lot_multiple:
            quantity = round(quantity / route.lot_multiple) * route.lot_multiple
        left -= quantity
        part = replace(
            whole, quantity=round(quantity, 6), start=start - snapshot.now, overtime=uses
        )
        yield replace(part, cleaning=job.cleaning and number == 0)
