"""Plans from patterns that were laid out with no thought of some rules."""

from itertools import groupby

from lotwise.solver.allocate import allocate
from lotwise.solver.instance import Instance
from lotwise.solver.plans import checked
from lotwise.solver.run import Attempt, Outcome, Pattern, Slot, Solution
from lotwise.solver.starts.due_dates import latest_pattern
from lotwise.solver.starts.filling import Filling
from lotwise.solver.starts.repair import repair
from lotwise.solver.starts.wheels import Wheels

_BY_WHEEL = "Time was too short for more, so each line goes round a product wheel."
_BY_DUE_DATES = "No pattern met every due date in time, so this plan was built back from them."
_IDLE = "No pattern could be repaired in time, so the lines make only what they must."
_MOST_THINNINGS = 12


def lots_of(pattern: Pattern) -> Pattern:
    """Slots that follow each other with one product in one period are one lot."""
    return [[Slot(*key) for key, _ in groupby(slot[:2] for slot in slots)] for slots in pattern]


def repaired_plan(instance: Instance, pattern: Pattern, run: Attempt) -> Solution | None:
    """Lots that can have no components for their minimum are left out."""
    pattern = repair(instance, lots_of(pattern))
    if solution := allocate(instance, pattern, run):
        return solution
    for thinnings in range(_MOST_THINNINGS):
        filling = Filling(instance, pattern)
        if not filling.starved:
            solution = allocate(instance, pattern, run) if thinnings else None
            return solution or checked(instance, filling.solution())
        pattern = repair(instance, filling.without_starved())
    return None


def plan_by_wheel(instance: Instance, run: Attempt) -> Outcome:
    wheels = Wheels(instance)
    solution = repaired_plan(instance, wheels.pattern(wheels.economic_lap()), run)
    return Outcome(solution, notes=[_BY_WHEEL], made_by="wheel")


def plan_by_due_dates(instance: Instance, run: Attempt) -> Outcome:
    """Or else the plan that makes only what must run, if that keeps the rules."""
    if solution := repaired_plan(instance, latest_pattern(instance), run):
        return Outcome(solution, notes=[_BY_DUE_DATES], made_by="due-dates")
    if solution := repaired_plan(instance, [[] for _ in instance.lines], run):
        return Outcome(solution, notes=[_IDLE], made_by="idle")
    return Outcome(None)
