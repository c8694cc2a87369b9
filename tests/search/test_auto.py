import threading

import pytest

from lotwise import InputError, Line, Lot, Plan, Problem, Product, Route, evaluate, solve
from lotwise.model.problem import Changeover
from lotwise.solver.scenarios import generate_problem

FOR_EVER = 1e6
ANY_TO_ANY = [Changeover(source="*", target="*", cost=20.0)]


def one_line(products, capacity=100.0, changeovers=ANY_TO_ANY, min_lot=0.0, **problem):
    makes = {product.id: Route(time_per_unit=1.0, min_lot=min_lot) for product in products}
    line = Line(id="L", capacity=capacity, makes=makes, changeovers=changeovers)
    return Problem(periods=len(products[0].demand), products=products, lines=[line], **problem)


@pytest.mark.parametrize("workers", [1, 3])
def test_a_seed_and_a_number_of_moves_give_the_same_plan(workers):
    problem = generate_problem(8, products=12, periods=8)
    first, again, other = (
        solve(problem, seed=seed, workers=workers, iterations=3_000) for seed in (1, 1, 2)
    )
    assert (first.lots, first.external) == (again.lots, again.external)
    assert first.lots != other.lots


def test_workers_that_share_one_large_pattern_are_repeatable_too():
    problem = generate_problem(8, products=90, periods=24)
    first, again = (solve(problem, workers=2, iterations=3_000) for _ in range(2))
    assert first.lots == again.lots


def test_a_start_is_never_made_worse():
    problem = generate_problem(8, products=12, periods=8)
    good = solve(problem, iterations=30_000, workers=1)
    assert solve(problem, start=good, iterations=50).cost.total <= good.cost.total + 1e-6
    assert solve(problem, iterations=50).cost.total > good.cost.total


def test_a_start_from_another_problem_does_no_harm():
    problem = generate_problem(6, products=4, periods=4)
    line, product = problem.lines[0].id, problem.products[1].id
    strays = [("gone", 0, product), (line, 99, product), (line, -1, product), (line, 0, "gone")]
    crowd = [(line, 1, each.id) for each in problem.products] * 30
    lots = [Lot(line=a, period=t, product=b, quantity=1e9) for a, t, b in strays + crowd]
    plan = solve(problem, start=Plan(lots=lots), iterations=20_000)
    assert plan.cost.total == pytest.approx(solve(problem, iterations=20_000).cost.total)


def test_a_stop_returns_a_valid_plan():
    problem, stop = generate_problem(8, products=30, periods=12), threading.Event()
    threading.Timer(0.3, stop.set).start()
    plan = solve(problem, time_limit=FOR_EVER, stop=stop)
    assert evaluate(problem, plan) == plan.cost


def test_a_small_problem_ends_early_with_a_proof():
    plan = solve(generate_problem(1, products=3, periods=4), time_limit=FOR_EVER)
    assert plan.status == "optimal"
    assert plan.lower_bound == pytest.approx(plan.cost.total, rel=1e-5)


def test_scarce_room_is_shared_as_well_as_exact_does_it():
    products = [Product(id=name, demand=[10.0] * 5, holding_cost=0.1) for name in "ABC"]
    problem = one_line(products, max_total_inventory=25.0)
    least = solve(problem, method="exact", time_limit=FOR_EVER, iterations=1_000)
    assert least.status == "optimal"
    assert solve(problem, iterations=100_000).cost.total == pytest.approx(least.cost.total)


def test_nothing_is_made_for_nothing_when_stock_and_changeovers_are_free():
    products = [Product(id=name, demand=[0.0, 5.0, 0.0, 0.0], holding_cost=0.0) for name in "AB"]
    free = [Changeover(source="*", target="*", time=1.0)]
    plan = solve(one_line(products, changeovers=free, min_lot=5.0), iterations=5_000)
    assert sum(lot.quantity for lot in plan.lots) == pytest.approx(10)


@pytest.mark.parametrize(
    "lines",
    [
        [],
        [Line(id="L", capacity=5.0, makes={})],
        [Line(id="L", capacity=0.0, makes={"A": Route(time_per_unit=1.0)})],
    ],
    ids=["no line", "no product", "no time"],
)
def test_a_plant_that_cannot_make_anything_buys(lines):
    product = Product(id="A", demand=[2.0, 3.0], holding_cost=1.0, external_cost=4.0)
    plan = solve(Problem(periods=2, products=[product], lines=lines), iterations=100)
    assert (plan.lots, plan.cost.total) == ([], 20)


def test_bad_options_are_all_named():
    with pytest.raises(InputError) as raised:
        solve(generate_problem(1), time_limit=float("nan"), workers=0, method="best")
    assert [fault.place for fault in raised.value.faults] == ["method", "time_limit", "workers"]
