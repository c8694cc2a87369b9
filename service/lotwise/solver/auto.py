"""The default method: a local search for the pattern, one LP for its quantities, then a bound."""

from dataclasses import replace

from lotwise.solver.allocate import allocate
from lotwise.solver.exact import solve_exact
from lotwise.solver.instance import Instance
from lotwise.solver.mip.finish import before_allocation
from lotwise.solver.plans import to_pattern
from lotwise.solver.run import Outcome, Run
from lotwise.solver.search import find_pattern


def solve_auto(instance: Instance, run: Run) -> Outcome:
    options = run.options
    start = to_pattern(instance, options.start) if options.start else None
    found = find_pattern(instance, before_allocation(instance, run), start)
    solution = allocate(instance, found.pattern)
    wants_bound = options.bound and found.settled and options.iterations is None
    if (solution is None or wants_bound) and run.seconds_left() > 0:
        return solve_exact(instance, run, solution)
    return Outcome(solution)


def solve_exact_from_auto(instance: Instance, run: Run) -> Outcome:
    searching = replace(run.share(0.2), options=replace(run.options, bound=False))
    first = solve_auto(instance, searching)
    return first if first.infeasible else solve_exact(instance, run, first.solution)
