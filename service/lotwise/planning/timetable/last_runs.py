"""The last schedule's runs that may still change, as a start for the search."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from lotwise.planning.actuals.in_force import Job, PlanInForce
from lotwise.planning.contracts.calendar import OpenTime
from lotwise.planning.contracts.fields import TINY
from lotwise.planning.snapshot.lines import WorkingLine
from lotwise.planning.snapshot.snapshot import Snapshot
from lotwise.planning.timetable.formulating import placed
from lotwise.solver.timetable.shop import Placed


@dataclass
class _Stretch:
    start: float
    end: float
    uses_overtime: bool
    skips_overtime: bool = False


def last_runs(snapshot: Snapshot, plan: PlanInForce, jobs: Sequence[Job]) -> list[Placed]:
    called = {
        name: OpenTime((start, end) for line, start, end in plan.overtime if line == name)
        for name in snapshot.lines
    }
    return [
        run
        for job in jobs
        if snapshot.can_make(job.line, job.product) and job.quantity > TINY
        for run in _parts(snapshot, plan, job, called[job.line])
    ]


def _parts(snapshot: Snapshot, plan: PlanInForce, job: Job, called: OpenTime) -> Iterator[Placed]:
    """The search's run uses all the overtime that it comes to, or none. So one that used only some
    is taken apart where it left some unused."""
    line, whole = snapshot.lines[job.line], placed(snapshot, job)
    if called.between(job.changeover_start, job.end) < 1.0:
        yield whole
        return
    *leading, last = _stretches(line, job, plan.hours[job.line], called)
    batch, left = line.makes[job.product].lot_multiple, job.quantity
    for stretch in (*leading, last):
        quantity = whole.rate * plan.pace[job.line].between(stretch.start, stretch.end)
        quantity = round(quantity / batch) * batch if batch else quantity
        quantity = left if stretch is last else min(quantity, left)
        if quantity > TINY:
            yield replace(
                whole,
                quantity=round(quantity, 6),
                start=stretch.start - snapshot.now,
                overtime=stretch.uses_overtime,
                cleaning=job.cleaning and left == job.quantity,
            )
            left -= quantity


def _stretches(line: WorkingLine, job: Job, hours: OpenTime, called: OpenTime) -> list[_Stretch]:
    """None of them both uses overtime and skips some."""
    found: list[_Stretch] = []
    for start, end in hours.within(job.start, job.end) or [(job.start, job.end)]:
        uses = called.between(start if found else job.changeover_start, end) >= 1.0
        if last := found[-1] if found else None:
            skips = last.skips_overtime or bool(line.offered_in(last.end, start))
            if not (skips and (uses or last.uses_overtime)):
                found[-1] = _Stretch(last.start, end, uses or last.uses_overtime, skips)
                continue
        found.append(_Stretch(start, end, uses))
    return found
