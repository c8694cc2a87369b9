"""A problem's optimum does not depend on the units that it is written in."""

import math

import pytest

from lotwise.model.errors import InfeasibleError
from lotwise.model.problem import Problem
from lotwise.solver.instance import build_instance
from lotwise.solver.mip.finish import polish
from lotwise.solver.plans import to_pattern, to_plan
from lotwise.solver.run import Attempt, Options, Slot, Solution
from lotwise.solver.solving import solve
from lotwise.solver.units import in_workable_units
from tests.methods.samples import one_line
from tests.methods.test_against_brute_force import case
from tests.methods.tiny_problems import tiny_problem

QUANTITIES = {
    *("demand", "initial_inventory", "receipts", "external_limit", "safety_stock", "min_lot"),
    *("initial_min_lot_remaining", "max_total_inventory", "max_inventory", "lot_multiple"),
}
PRICES = {"holding_cost", "external_cost", "backlog_cost", "safety_stock_cost", "unit_cost"}


def restated(data, quantity, money, field=None):
    if isinstance(data, dict):
        return {key: restated(value, quantity, money, key) for key, value in data.items()}
    if isinstance(data, list):
        return [restated(value, quantity, money, field) for value in data]
    factors = {"cost": money, "time_per_unit": 1 / quantity}
    factors |= dict.fromkeys(QUANTITIES, quantity) | dict.fromkeys(PRICES, money / quantity)
    return data * factors[field] if field in factors and data is not None else data


@pytest.mark.parametrize("seed", range(18))
@pytest.mark.parametrize(("quantity", "money"), [(1e9, 1), (1e-3, 1e-9), (1e7, 1e9)])
def test_exact_proves_the_same_optimum_in_any_units(quantity, money, seed):
    with_floor = seed % 2 == 1
    least = case(seed, with_floor)[1]
    problem = Problem.model_validate(restated(tiny_problem(seed, with_floor), quantity, money))
    options = {"method": "exact", "time_limit": 120, "workers": 1, "iterations": 1}
    if least == math.inf:
        with pytest.raises(InfeasibleError):
            solve(problem, **options)
        return
    plan = solve(problem, **options)
    assert plan.status == "optimal"
    assert plan.cost.total / money == pytest.approx(least, abs=1e-3)
    assert plan.lower_bound / money == pytest.approx(least, abs=1e-3)


def test_a_start_plan_is_read_in_the_same_units():
    problem = one_line({"A": [3e9, 1e9]}, route={"time_per_unit": 1e-8})
    instance = in_workable_units(build_instance(problem))
    solution = Solution([[Slot(0, 0, instance.net_demand.sum())]], 0 * instance.net_demand, 0.0)
    plan = to_plan(instance, solution)
    assert [lot.quantity for lot in plan.lots] == [4e9]
    assert to_pattern(instance, plan) == solution.lots


def test_a_shortage_is_named_in_the_problems_units():
    slow = {("*", "*"): {"time": 30}}
    problem = one_line({"A": [4e9], "B": [4e9]}, slow, route={"time_per_unit": 1e-8})
    with pytest.raises(InfeasibleError, match=r"1e\+09 short"):
        solve(problem, time_limit=120, workers=1, iterations=100)


def test_a_crumb_of_demand_changes_no_unit():
    instance = build_instance(one_line({"A": [0, 1e-9], "B": [20, 30]}))
    assert in_workable_units(instance).quantity_unit.tolist() == [1, 1]


def test_opening_backlog_sets_the_unit_where_there_is_no_other_demand():
    owed = one_line({"A": [0]}, product={"initial_inventory": -2e9}, route={"time_per_unit": 1e-8})
    assert -1e5 <= in_workable_units(build_instance(owed)).initial_inventory[0] <= -1


def test_what_a_mip_made_without_a_setup_is_no_plan():
    instance = build_instance(one_line({"A": [50], "B": [1]}))
    without_b = Solution([[Slot(0, 0, 50.0)]], 0 * instance.net_demand, cost=0.0)
    assert polish(instance, without_b, Attempt(Options(), math.inf)) is None


@pytest.mark.parametrize("method", ["auto", "glsp-te", "glsp", "exact"])
@pytest.mark.parametrize(
    ("holding", "changeover", "backlog"),
    [(1e-9, 1e-9, 1e12), (1, 10, 1e12), (1e-9, 1e3, 1e12), (1e12, 1e-9, 1e12), (1e-9, 1e12, 1e12)],
)
def test_costs_far_apart_still_put_orders_on_time(holding, changeover, backlog, method):
    demand = {"A": [100 / 3, 0, 20], "B": [10, 200 / 7, 30]}
    product = {"holding_cost": holding, "backlog_cost": backlog}
    problem = one_line(demand, {("*", "*"): changeover}, product, max_lots_per_period=3)
    plan = solve(problem, method=method, time_limit=120, workers=1, iterations=2_000)
    assert plan.cost.backlog < 1
    assert sum(lot.quantity for lot in plan.lots) == pytest.approx(sum(map(sum, demand.values())))
