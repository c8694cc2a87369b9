import functools
import math

import pytest

from lotwise.model.errors import InfeasibleError
from lotwise.model.problem import Changeover, Line, Problem, Product, Route
from lotwise.solver.diagnose import obvious_shortage
from lotwise.solver.instance import build_instance
from lotwise.solver.solving import solve
from tests.methods.brute_force import optimum
from tests.methods.tiny_problems import tiny_problem

SEEDS = range(54)
SLACK = 1e-3


@functools.cache
def case(seed, with_floor):
    problem = tiny_problem(seed, with_floor)
    return Problem.model_validate(problem), optimum(problem)


def plan_by(method, problem):
    """None where the method proves that there is no plan."""
    try:
        return solve(problem, method=method, time_limit=120, workers=1, iterations=5_000)
    except InfeasibleError:
        return None


every_seed = pytest.mark.parametrize("seed", SEEDS)
with_and_without_floor = pytest.mark.parametrize(
    "with_floor", [False, True], ids=["plain", "floor"]
)


@every_seed
@with_and_without_floor
@pytest.mark.parametrize("method", ["auto", "glsp-te", "glsp", "exact"])
def test_no_plan_is_cheaper_and_no_bound_higher(method, with_floor, seed):
    problem, least = case(seed, with_floor)
    plan = plan_by(method, problem)
    assert (plan is None) == (least == math.inf)
    if plan is None:
        return
    assert plan.cost.total >= least - SLACK
    assert (plan.lower_bound or 0.0) <= least + SLACK
    lots_are_capped = all(line.max_lots_per_period for line in problem.lines)
    if method == "exact" or (method == "glsp" and lots_are_capped):
        assert plan.status == "optimal"
    if method == "glsp-te" or (method == "glsp" and not lots_are_capped):
        assert (plan.status, plan.lower_bound) == ("feasible", None)
    if plan.status == "optimal":
        assert plan.cost.total == pytest.approx(least, abs=SLACK)


@every_seed
@with_and_without_floor
def test_exact_needs_no_warm_start(with_floor, seed, cold_exact):
    problem, least = case(seed, with_floor)
    outcome = cold_exact(problem)
    assert outcome.infeasible == (least == math.inf)
    if not outcome.infeasible:
        assert outcome.solution.cost == pytest.approx(least, abs=SLACK)
        assert outcome.lower_bound == pytest.approx(least, abs=SLACK)


def test_a_shortage_is_obvious_only_where_there_is_no_plan():
    cases = [case(seed, with_floor) for seed in SEEDS for with_floor in (False, True)]
    optima = [least for problem, least in cases if obvious_shortage(build_instance(problem))]
    assert set(optima) == {math.inf}


def test_the_solvable_problems_use_every_field():
    problems = [p for p, least in (case(seed, True) for seed in SEEDS) if least < math.inf]
    lines = [line for problem in problems for line in problem.lines]
    parts = {
        Problem: problems,
        Product: [product for problem in problems for product in problem.products],
        Line: lines,
        Route: [route for line in lines for route in line.makes.values()],
        Changeover: [rule for line in lines for rule in line.changeovers],
    }
    for model, instances in parts.items():
        used = set().union(*(part.model_fields_set for part in instances))
        assert set(model.model_fields) - used <= {"name"}
