"""A linear or mixed-integer program as plain data, in the form that OR-Tools' solvers load."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ortools.linear_solver import linear_solver_pb2, pywraplp

Terms = Iterable[tuple[int, float]]
"""Pairs of a variable and its coefficient, each variable at most once."""


class LinearSolution(NamedTuple):
    objective: float
    values: Sequence[float]
    duals: Sequence[float]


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

    def solve_linear(self) -> LinearSolution | None:
        """The optimum by GLOP, or None if there is none."""
        request = linear_solver_pb2.MPModelRequest(
            model=self.proto,
            solver_type=linear_solver_pb2.MPModelRequest.GLOP_LINEAR_PROGRAMMING,
        )
        response = linear_solver_pb2.MPSolutionResponse()
        pywraplp.Solver.SolveWithProto(request, response)
        if response.status != linear_solver_pb2.MPSOLVER_OPTIMAL:
            return None
        return LinearSolution(
            response.objective_value, list(response.variable_value), list(response.dual_value)
        )
