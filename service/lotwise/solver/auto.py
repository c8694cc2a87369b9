"""The default method: a local search for the pattern, one LP for its quantities, then a bound."""

from dataclasses import replace

from lotwise.solver.allocate import allocate
from lotwise.solver.exact import exact_model_fits, solve_exact
from lotwise.solver.instance import Instance
from lotwise.solver.mip.finish import before_allocation
from lotwise.solver.paper.fallback import BY_DUE_DATES, latest_plan
from lotwise.solver.plans import to_pattern
from lotwise.solver.run import Outcome, Run, Solution
from lotwise.solver.search import find_pattern

_SEARCH_SHARE_OF_EXACT = 0.2


def solve_auto(instance: Instance, run: Run) -> Outcome:
    solution, settled = _search(instance, run)
    wants_bound = run.options.bound and settled and run.options.iterations is None
    held = solution or latest_plan(instance)
    if (solution is None or wants_bound) and exact_model_fits(instance, run.seconds_left()):
        outcome = solve_exact(instance, run, held)
        return outcome if outcome.solution is None else replace(outcome, notes=())
    return Outcome(held, notes=[BY_DUE_DATES] if held and not solution else [])


def solve_exact_from_auto(instance: Instance, run: Run) -> Outcome:
    fits = exact_model_fits(instance, (1 - _SEARCH_SHARE_OF_EXACT) * run.seconds_left())
    solution, _ = _search(instance, run.share(_SEARCH_SHARE_OF_EXACT) if fits else run)
    return solve_exact(instance, run, solution or latest_plan(instance))


def _search(instance: Instance, run: Run) -> tuple[Solution | None, bool]:
    start = to_pattern(instance, run.options.start) if run.options.start else None
    found = find_pattern(instance, before_allocation(instance, run), start)
    solution = allocate(instance, found.pattern, found.kept)
    if solution is None and found.kept:
        solution = allocate(instance, found.pattern)
    if solution is None and start:
        solution = allocate(instance, start)
    if solution is not None:
        run.on_plan(solution.cost)
    return solution, found.settled
