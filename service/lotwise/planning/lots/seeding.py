"""Asking one of the period methods for lots, as a start for the timetable."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from lotwise.model.errors import InfeasibleError, NoPlanError
from lotwise.model.plan import Method, Plan
from lotwise.model.problem import Problem
from lotwise.planning.ledger.exchange import Request
from lotwise.planning.lots.periods import Periods
from lotwise.solver.timetable.shop import Placed

Solver = Callable[[Problem], Plan]


class Seeds(NamedTuple):
    runs: list[Placed] | None
    """None if the method found no plan."""
    method: str
    notes: list[str]


def seed_runs(
    request: Request, periods: Periods, method: Method | Solver, start: Sequence[Placed]
) -> Seeds:
    if callable(method):
        plan = method(periods.as_problem())
        return Seeds(periods.runs(plan), plan.method, plan.notes)
    # Imported here, since a plant on `auto` never needs OR-Tools' second of loading.
    from lotwise.solver.run import Options
    from lotwise.solver.solving import solve_problem

    options = Options(
        method=method,
        time_limit=request.time_limit,
        seed=request.seed,
        workers=request.workers,
        start=periods.lots(start),
        iterations=request.iterations,
        bound=False,
    )
    try:
        plan = solve_problem(periods.as_problem(), options)
    except (InfeasibleError, NoPlanError):
        return Seeds(None, "auto", [f"{method} found no plan, so auto made this one"])
    return Seeds(periods.runs(plan), plan.method, plan.notes)
