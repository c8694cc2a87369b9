"""From a MIP's values to a solution."""

from collections.abc import Iterable
from dataclasses import replace

from lotwise.model.errors import InvalidPlanError
from lotwise.solver.allocate import allocate
from lotwise.solver.anchors import kept_by
from lotwise.solver.instance import Instance
from lotwise.solver.plans import to_plan
from lotwise.solver.run import Run, Solution

_SECONDS_PER_CELL = 1e-4  # of one Phase Two LP, for each product and period


def before_allocation(instance: Instance, run: Run) -> Run:
    """The same run, ending early enough for one Phase Two LP."""
    reserve = 0.005 + _SECONDS_PER_CELL * instance.products * instance.periods
    return replace(run, deadline=run.deadline - min(reserve, run.seconds_left() / 2))


def polish(instance: Instance, found: Solution) -> Solution | None:
    """Re-solve the quantities, since a MIP's tolerances let a little be made without a setup."""
    exact = allocate(instance, found.lots, kept_by(instance, found.lots))
    if exact and exact.cost <= found.cost * (1 + 1e-6) + 1e-6:
        return exact
    # The LP cannot price backlog that is cheaper than missing safety stock, and the MIP can.
    try:
        cost = to_plan(instance, found).cost.total / instance.cost_unit
    except InvalidPlanError:
        return exact
    return cheapest([exact, replace(found, cost=cost)])


def cheapest(solutions: Iterable[Solution | None]) -> Solution | None:
    return min(filter(None, solutions), key=lambda solution: solution.cost, default=None)
