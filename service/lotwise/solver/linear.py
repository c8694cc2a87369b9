"""A linear or mixed-integer program as plain data, in the form that OR-Tools' solvers load."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ortools.linear_solver import linear_solver_pb2, pywraplp

Terms = Iterable[tuple[int, float]]
"""Pairs of a variable and its coefficient, each variable at most once."""

_UNFINISHED = linear_solver_pb2.MPSOLVER_FEASIBLE, linear_solver_pb2.MPSOLVER_NOT_SOLVED


class LinearSolution(NamedTuple):
    objective: float
    values: Sequence[float]


class LinearProgram:
    """Minimises. Variables and constraints are known by their numbers."""

    def __init__(self) -> None:
        self.proto = linear_solver_pb2.MPModelProto()

    def variable(
        self, cost: float = 0.0, low: float = 0.0, high: float = math.inf, integer: bool = False
    ) -> int:
        self.proto.variable.add(
            objective_coefficient=cost, lower_bound=low, upper_bound=high, is_integer=integer
        )
        return len(self.proto.variable) - 1

    def constrain(self, terms: Terms, low: float = -math.inf, high: float = math.inf) -> int:
        pairs = list(terms)
        variables, coefficients = zip(*pairs, strict=True) if pairs else ((), ())
        self.proto.constraint.add(
            var_index=variables, coefficient=coefficients, lower_bound=low, upper_bound=high
        )
        return len(self.proto.constraint) - 1

    def add_constant(self, cost: float) -> None:
        self.proto.objective_offset += cost

    def set_bounds(self, variable: int, low: float, high: float) -> None:
        self.proto.variable[variable].lower_bound = low
        self.proto.variable[variable].upper_bound = high

    def solve_linear(self, seconds: float) -> LinearSolution | None:
        """The optimum by GLOP, or None if there is none. Raises TimeoutError."""
        if seconds <= 0:
            raise TimeoutError
        request = linear_solver_pb2.MPModelRequest(
            model=self.proto,
            solver_type=linear_solver_pb2.MPModelRequest.GLOP_LINEAR_PROGRAMMING,
            solver_time_limit_seconds=min(seconds, 1e7),
            # It would otherwise disown an optimum over a rounding error in a very large price.
            solver_specific_parameters="change_status_to_imprecise: false",
        )
        response = linear_solver_pb2.MPSolutionResponse()
        pywraplp.Solver.SolveWithProto(request, response)
        if response.status in _UNFINISHED:
            raise TimeoutError
        if response.status != linear_solver_pb2.MPSOLVER_OPTIMAL:
            return None
        return LinearSolution(response.objective_value, list(response.variable_value))
