"""Plans for when the paper's models give none, since a live plant always needs one."""

from dataclasses import replace

from lotwise.solver.allocate import allocate
from lotwise.solver.due_dates import latest_pattern
from lotwise.solver.exact import solve_exact
from lotwise.solver.instance import Instance
from lotwise.solver.paper.batches import whole_micro_periods
from lotwise.solver.paper.dispatch import dispatch
from lotwise.solver.paper.repair import lots_of, repair
from lotwise.solver.run import Outcome, Run, Solution

DISPATCHED = (
    "The model gave no better plan in time, so each micro-period went to the product that runs "
    "out first, and that pattern was repaired where it had to be."
)
REPLACED = "No micro-period pattern could be repaired, so this is the exact model's first plan."
BY_DUE_DATES = "No pattern met every due date in time, so this plan was built back from them."
FALLBACK_NOTES = DISPATCHED, REPLACED, BY_DUE_DATES


def dispatched_plan(instance: Instance) -> Solution | None:
    pattern = lots_of(dispatch(instance, whole_micro_periods(instance)))
    return allocate(instance, repair(instance, pattern))


def latest_plan(instance: Instance) -> Solution | None:
    return allocate(instance, repair(instance, lots_of(latest_pattern(instance))))


def any_plan(instance: Instance, run: Run) -> Outcome:
    """A plan by due dates, or else the exact model's first, or its proof that there is none."""
    if solution := latest_plan(instance):
        return Outcome(solution, notes=[BY_DUE_DATES])
    outcome = solve_exact(instance, replace(run, options=replace(run.options, gap=1.0)))
    notes = [REPLACED] if outcome.solution else outcome.notes
    return Outcome(outcome.solution, infeasible=outcome.infeasible, notes=notes)
