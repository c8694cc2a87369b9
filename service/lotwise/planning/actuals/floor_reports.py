"""What the plan in force adds to the floor's reports, and they to it."""

from dataclasses import replace

from lotwise.planning.actuals.actuals import Actuals
from lotwise.planning.actuals.history import BegunRun, Booking
from lotwise.planning.actuals.in_force import Job, PlanInForce
from lotwise.planning.contracts.facts import Movement, Run
from lotwise.planning.contracts.records import Position


def under_stated_ids(actuals: Actuals, plan: PlanInForce, covered: Position) -> PlanInForce:
    """A new run in the very place of a proposed one is that run, whatever its id."""
    runs, stated = list(plan.runs), actuals.by_id(Run)
    known = {job.id for job in runs}
    for run in stated.values():
        is_new = run.id not in known and actuals.entry("run", run.id).position > covered
        if is_new and run.status != "cancelled":
            for number, job in enumerate(runs):
                if job.id not in stated and _is_in_place_of(actuals, run, job):
                    runs[number] = replace(job, id=run.id)
                    break
    return replace(plan, runs=runs)


def _is_in_place_of(actuals: Actuals, run: Run, job: Job) -> bool:
    line = actuals.lines.get(run.line)
    if (
        (run.line, run.product) != (job.line, job.product)
        or not line
        or run.product not in line.makes
    ):
        return False
    start = run.start.timestamp()
    end = start + line.makes[run.product].seconds_for(run.quantity)
    overlaps = start < job.end and end > min(job.start, job.planned_start or job.start)
    return overlaps and not actuals.fulfilled("run", job.id, job.product)


def note_begun_runs(actuals: Actuals, plan: PlanInForce, now: float) -> None:
    """The schedule forgets a run that is over, but its output is judged by it for good."""
    heard_of = {movement.run for movement in actuals.all(Movement)}
    heard_of.update(run.id for run in actuals.all(Run) if run.status in ("running", "done"))
    begun = [
        BegunRun(now, job.id, job.product, _is_washed(actuals, job), job.rate_per_hour)
        for job in plan.runs
        if job.id in heard_of and job.id not in actuals.begun
    ]
    actuals.add(Booking(until=now, begun=begun))


def _is_washed(actuals: Actuals, job: Job) -> bool:
    line = actuals.lines.get(job.line)
    if job.startup and line and line.startup and line.cleaning:
        return job.cleaning or line.startup.minutes >= line.cleaning.minutes
    return job.cleaning
