"""Plans for when the paper's models give none, since a live plant always needs one."""

import math
from dataclasses import replace

from lotwise.solver.exact import solve_exact
from lotwise.solver.instance import Instance
from lotwise.solver.paper.batches import balanced_batch_times
from lotwise.solver.paper.openings import StartingPattern, cheapest_opening
from lotwise.solver.run import Attempt, Outcome
from lotwise.solver.starts.plans import plan_by_due_dates, plan_by_wheel, repaired_plan

_PATTERNS = {
    "start": "the start plan's order of lots was kept",
    "wheel": "each line goes round a product wheel",
    "runs-out-first": "each micro-period went to the product that runs out first",
}
_REPLACED = "No micro-period pattern could be repaired, so this is the exact model's first plan."


def opening_plan(
    instance: Instance, run: Attempt, opening: StartingPattern | None = None
) -> Outcome:
    """The plan of a pattern that Phase One starts from, or of a plainer one if that is cheaper."""
    opening = opening or cheapest_opening(instance, balanced_batch_times(instance)[0], run)
    solution = repaired_plan(instance, opening.pattern, run)
    note = f"The model gave no better plan in time, so {_PATTERNS[opening.name]}."
    found = [Outcome(solution, notes=[note], made_by=opening.name)]
    if opening.name == "wheel" and not run.seconds_left():
        found.append(plan_by_wheel(instance, run))
    if instance.ingredients:
        found.append(plan_by_due_dates(instance, run))
    return min(found, key=lambda each: each.solution.cost if each.solution else math.inf)


def any_plan(instance: Instance, run: Attempt) -> Outcome:
    """A plan by due dates, or else the exact model's first, or its proof that there is none."""
    held = plan_by_due_dates(instance, run)
    if held.made_by == "due-dates":
        return held
    outcome = solve_exact(instance, replace(run, options=replace(run.options, gap=1.0)))
    if outcome.solution:
        return Outcome(outcome.solution, notes=[_REPLACED], made_by="exact")
    return held if held.solution else replace(outcome, lower_bound=None)
