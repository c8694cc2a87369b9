import time

import pytest

from lotwise.model.evaluate import evaluate
from lotwise.model.problem import Problem
from lotwise.solver.instance import build_instance
from lotwise.solver.paper.batches import swept_batch_times
from lotwise.solver.paper.phase_one import generate_pattern
from lotwise.solver.run import Attempt, Options, Slot
from lotwise.solver.scenarios import generate_problem
from lotwise.solver.solving import solve
from tests.methods.samples import one_line

BUYABLE = {"external_cost": 50}


def two_phase(problem, **options):
    return solve(problem, method="glsp-te", time_limit=300, **options)


def test_phase_one_makes_a_whole_batch_in_every_micro_period():
    problem = one_line({"A": [30], "B": [10]}, product=BUYABLE, max_lots_per_period=3)
    run = Attempt(Options(gap=0.0), time.monotonic() + 120)
    [slots], result = generate_pattern(build_instance(problem), [20.0], run, start=[[]])
    assert sorted(slot.route for slot in slots) == [0, 0, 1]
    changeover, surplus = 10, (40 - 30) + (20 - 10)
    assert result.objective == pytest.approx(changeover + surplus)


def test_phase_two_cuts_the_batches_to_size():
    problem = one_line({"A": [30], "B": [10]}, product=BUYABLE, max_lots_per_period=3)
    plan = two_phase(problem, batch_time=20.0)
    assert {lot.product: lot.quantity for lot in plan.lots} == {"A": 30, "B": 10}
    assert plan.notes[-1].startswith("K* = 20.")


def test_a_pattern_whose_minimum_lots_overfill_a_period_is_repaired():
    problem = one_line(
        {name: [30, 0] for name in "ABC"},
        product=BUYABLE,
        route={"min_lot": 45},
        max_lots_per_period=3,
    )
    plan = two_phase(problem, batch_time=45.0, gap=0.0)
    assert "repaired" in plan.notes[-1]
    assert len([lot for lot in plan.lots if lot.period == 0]) == 2


def test_the_sweep_runs_from_the_minimum_lot_to_over_twice_that():
    problem = one_line({"A": [1], "B": [1]}, route={"min_lot": 8, "time_per_unit": 2})
    values = [time for [time] in swept_batch_times(build_instance(problem))]
    assert (len(set(values)), min(values)) == (22, 16)
    assert max(values) > 32


def test_the_sweep_keeps_its_best_plan():
    problem = generate_problem(7, products=3, periods=2)
    values = [time for [time] in swept_batch_times(build_instance(problem))]
    costs = [two_phase(problem, batch_time=value, gap=0.0).cost.total for value in values]
    plan = two_phase(problem, sweep=True, gap=0.0, workers=2)
    assert plan.cost.total == pytest.approx(min(costs))
    assert min(costs) < max(costs)


def test_the_chosen_batch_keeps_up_with_early_orders_on_an_idle_line():
    demand = {"A": [0, 0, 0, 0], "B": [30, 0, 0, 0], "C": [20, 0, 0, 0]}
    plan = two_phase(one_line(demand, product={"backlog_cost": 2}, initial_setup="A"))
    assert plan.cost.backlog == 0
    assert plan.notes[-1].startswith("K* = ")


def test_several_lines_each_get_their_own_batch():
    problem = one_line({"A": [60, 60], "B": [60, 60]}, product=BUYABLE).model_dump()
    problem["lines"].append({**problem["lines"][0], "id": "M", "capacity": 70})
    plan = two_phase(Problem.model_validate(problem))
    assert {lot.line for lot in plan.lots} == {"L", "M"}
    assert not plan.external


@pytest.mark.parametrize("method", ["glsp-te", "glsp"])
def test_no_time_at_all_still_gives_a_valid_plan(method):
    problem = generate_problem(8, products=30)
    plan = solve(problem, method=method, time_limit=0.001)
    assert plan.lots
    assert evaluate(problem, plan).total == pytest.approx(plan.cost.total)
    assert (plan.status, plan.lower_bound) == ("feasible", None)
    assert plan.method in ("wheel", "runs-out-first")


def test_a_narrow_phase_one_chooses_among_its_start_s_nearest_products():
    demand = {"A": [20, 20, 0], "B": [0, 0, 20], "C": [0, 0, 0]}
    instance = build_instance(one_line(demand, product=BUYABLE, max_lots_per_period=1))
    run = Attempt(Options(gap=0.0), time.monotonic() + 120)
    start = [[Slot(0, 0), Slot(1, 1), Slot(2, 1)]]
    found = [generate_pattern(instance, [20.0], run, start, width)[0] for width in (1, 2)]
    assert [[slot.route for slot in slots] for [slots] in found] == [[0, 1, 1], [0, 0, 1]]


def test_with_no_time_a_good_start_is_kept_and_named():
    demand = {"A": [50, 0], "B": [50, 0], "C": [0, 50], "D": [0, 50]}
    cheap = dict.fromkeys([("B", "A"), ("A", "D"), ("D", "C")], 1)
    problem = one_line(demand, cheap, product=BUYABLE, max_lots_per_period=2)
    start = solve(problem, iterations=5_000, workers=1)
    plan = solve(problem, method="glsp-te", time_limit=0.001, start=start)
    assert (plan.method, plan.cost.total) == ("start", 3)
