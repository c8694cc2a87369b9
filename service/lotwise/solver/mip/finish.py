"""From a MIP's values to a solution."""

from lotwise.solver.allocate import allocate
from lotwise.solver.instance import Instance
from lotwise.solver.plans import checked
from lotwise.solver.run import Attempt, Solution, cheapest


def polish(instance: Instance, found: Solution, run: Attempt) -> Solution | None:
    """Re-solve the quantities, since a MIP's tolerances let a little be made without a setup."""
    exact = allocate(instance, found.lots, run, keeps_sizes=True)
    if exact and exact.cost <= found.cost * (1 + 1e-6) + 1e-6:
        return exact
    # The LP cannot price backlog that is cheaper than missing safety stock, and the MIP can.
    return cheapest([exact, checked(instance, found)])
