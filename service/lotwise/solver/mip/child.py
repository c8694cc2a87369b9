"""What runs HiGHS in the child process of `highs.py`.

It is sent there by value and imports nothing of lotwise, so that the child starts quickly.
"""

import math
import os
import time
from pathlib import Path
from typing import Any

from ortools.linear_solver.linear_solver_pb2 import MPModelProto
from ortools.math_opt import callback_pb2, model_parameters_pb2, model_pb2, parameters_pb2
from ortools.math_opt import result_pb2 as results
from ortools.math_opt import solution_pb2 as solutions
from ortools.math_opt.core.python import solver

Message = dict[str, Any]

_NO_SOLUTION_EXISTS = (
    results.TERMINATION_REASON_INFEASIBLE,
    results.TERMINATION_REASON_INFEASIBLE_OR_UNBOUNDED,  # no cost is negative
)


def get_ready() -> None:
    solver.solve  # noqa: B018  Naming it makes the child import OR-Tools.


def answer(request: Message) -> Message:
    try:
        # HiGHS's own option for a log file takes no effect through OR-Tools.
        with Path(request["log_file"]).open("wb") as log:
            os.dup2(log.fileno(), 1)
        return _solve(request)
    except Exception as error:  # OR-Tools raises an unexported type
        return {"failure": str(error)}


def _solve(request: Message) -> Message:
    model = _math_opt_model(MPModelProto.FromString(request["model"]))
    hints = model_parameters_pb2.ModelSolveParametersProto()
    low, high = model.variables.lower_bounds, model.variables.upper_bounds
    # HiGHS fails outright on a hint that is out of bounds.
    if hint := [(v, x) for v, x in (request["hint"] or {}).items() if low[v] <= x <= high[v]]:
        variables, values = zip(*sorted(hint), strict=True)
        hints.solution_hints.add(variable_values={"ids": variables, "values": values})
    result = solver.solve(
        model,
        parameters_pb2.SOLVER_TYPE_HIGHS,
        parameters_pb2.SolverInitializerProto(),
        _parameters(request),
        hints,
        None,
        callback_pb2.CallbackRegistrationProto(),
        None,
        None,
    )
    return _reply(result)


def _math_opt_model(source: Any) -> Any:
    """Only the MathOpt interface returns HiGHS's solution and bound when time runs out."""
    model = model_pb2.ModelProto()
    columns, rows = list(source.variable), list(source.constraint)
    for target, items in ((model.variables, columns), (model.linear_constraints, rows)):
        target.ids.extend(range(len(items)))
        target.lower_bounds.extend([item.lower_bound for item in items])
        target.upper_bounds.extend([item.upper_bound for item in items])
    model.variables.integers.extend([column.is_integer for column in columns])
    model.objective.offset = source.objective_offset
    costs = model.objective.linear_coefficients
    costs.ids.extend(range(len(columns)))
    costs.values.extend([column.objective_coefficient for column in columns])
    entries = [
        (number, variable, coefficient)
        for number, row in enumerate(rows)
        for variable, coefficient in sorted(zip(row.var_index, row.coefficient, strict=True))
    ]
    matrix = model.linear_constraint_matrix
    for place, field in enumerate((matrix.row_ids, matrix.column_ids, matrix.coefficients)):
        field.extend([entry[place] for entry in entries])
    return model


def _parameters(request: Message) -> Any:
    parameters = parameters_pb2.SolveParametersProto(
        relative_gap_tolerance=request["gap"], random_seed=request["seed"], enable_output=True
    )
    if math.isfinite(request["deadline"]):
        seconds = max(request["deadline"] - time.monotonic(), 0.001)
        parameters.time_limit.FromMicroseconds(int(min(seconds, 1e9) * 1e6))
    highs = parameters.highs
    highs.int_options["threads"] = 1
    highs.string_options["mip_improving_solution_file"] = request["solution_file"]
    highs.bool_options["mip_improving_solution_save"] = True
    highs.bool_options["mip_improving_solution_report_sparse"] = True
    if request["only_prove"]:
        highs.int_options["mip_pscost_minreliable"] = 2
        for heuristic in ("rins", "rens", "root_reduced_cost"):
            highs.bool_options[f"mip_heuristic_run_{heuristic}"] = False
    return parameters


def _reply(result: Any) -> Message:
    reason, stats = result.termination.reason, result.solve_stats
    bound = result.termination.objective_bounds.dual_bound
    reply = {
        "bound": bound if math.isfinite(bound) else None,
        "infeasible": reason in _NO_SOLUTION_EXISTS,
        "within_gap": reason == results.TERMINATION_REASON_OPTIMAL,
        "iterations": stats.simplex_iterations,
    }
    for solution in result.solutions[:1]:
        primal = solution.primal_solution
        if primal.feasibility_status == solutions.SOLUTION_STATUS_FEASIBLE:
            reply["values"] = list(primal.variable_values.values)
            reply["objective"] = primal.objective_value
    return reply
