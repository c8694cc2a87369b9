"""Lot sizes and sequences for process plants.

The public Python interface is the names below and those of `lotwise.stream.client`.
"""

from typing import TYPE_CHECKING, Any

from lotwise.model.errors import (
    InfeasibleError,
    InputError,
    InvalidPlanError,
    LotwiseError,
    NoPlanError,
)
from lotwise.model.evaluate import evaluate
from lotwise.model.files import read_plan, read_problem
from lotwise.model.plan import Cost, Lot, Plan, Purchase
from lotwise.model.problem import Changeover, Line, LineStartup, Problem, Product, Route

if TYPE_CHECKING:
    from lotwise.solver.solving import solve

__all__ = [
    "Changeover",
    "Cost",
    "InfeasibleError",
    "InputError",
    "InvalidPlanError",
    "Line",
    "LineStartup",
    "Lot",
    "LotwiseError",
    "NoPlanError",
    "Plan",
    "Problem",
    "Product",
    "Purchase",
    "Route",
    "evaluate",
    "read_plan",
    "read_problem",
    "solve",
]


def __getattr__(name: str) -> Any:
    # Numba and OR-Tools take a second to import, and the clients never need them.
    if name == "solve":
        from lotwise.solver.solving import solve

        return solve
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
