import subprocess
import sys

import pytest

from lotwise.model.errors import InfeasibleError, NoPlanError
from lotwise.model.evaluate import evaluate
from lotwise.model.problem import Problem
from lotwise.solver.instance import build_instance
from lotwise.solver.run import Attempt, Options
from lotwise.solver.solving import solve
from lotwise.solver.starts.plans import plan_by_due_dates
from tests.methods.samples import one_line

METHODS = ["auto", "glsp-te", "glsp", "exact"]
# There is time for both products in period 1, but not for the changeover between them too.
SLOW_CHANGEOVER = one_line(
    {"A": [100, 90], "B": [0, 5]}, {("*", "*"): {"cost": 1, "time": 50}}, initial_setup="A"
)


def run_solve(tmp_path, problem, *options):
    path = tmp_path / "problem.json"
    path.write_text(problem.model_dump_json())
    command = [sys.executable, "-m", "lotwise", "solve", str(path), *options]
    return subprocess.run(command, capture_output=True, text=True, timeout=600)


@pytest.mark.parametrize("method", METHODS)
def test_a_shortage_that_needs_a_proof_is_named(method):
    with pytest.raises(InfeasibleError, match=r"B cannot be served in period 1: .* 5 short"):
        solve(SLOW_CHANGEOVER, method=method, time_limit=120, iterations=1_000)


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (one_line({"A": [0, 0], "B": [50, 200]}), "B cannot be served in period 1: 250 must"),
        (one_line({"A": [0, 90], "B": [90, 30]}), "A cannot be served in period 1: .* 210 of"),
        (one_line({"A": [0]}, route={"min_lot": 101}, must_start=True), "Line L must start"),
        (
            one_line({"A": [1]}, product={"initial_inventory": 9}).model_copy(
                update={"max_total_inventory": 5}
            ),
            "period 0 .* leave 8 in stock, most of all A",
        ),
        (
            one_line({"A": [1]}, initial_setup="A", initial_min_lot_remaining=9).model_copy(
                update={"max_total_inventory": 5}
            ),
            "no room for what must run from period 0: A on L",
        ),
        (
            one_line({"A": [1]}, product={"initial_inventory": 9, "max_inventory": 5}),
            "leave 8 of A in stock, and its max_inventory is 5",
        ),
    ],
)
def test_each_cause_has_its_message(problem, message):
    with pytest.raises(InfeasibleError, match=message):
        solve(problem, method="glsp", time_limit=120)


def test_no_feasible_plan_exits_3(tmp_path):
    done = run_solve(tmp_path, SLOW_CHANGEOVER, "--method", "glsp-te", "--time-limit", "120")
    assert done.returncode == 3
    assert "B cannot be served in period 1" in done.stderr


def test_running_out_of_time_exits_4(tmp_path):
    done = run_solve(tmp_path, SLOW_CHANGEOVER, "--method", "glsp", "--time-limit", "0.000001")
    assert done.returncode == 4
    assert "No plan was found" in done.stderr


@pytest.mark.parametrize("method", ["auto", "glsp-te", "glsp"])
def test_many_firm_due_dates_get_a_plan_however_short_the_time(method):
    demand = {f"P{n}": [0, n % 3 * 10, 10, 10 + n % 4 * 10, 5] for n in range(150)}
    slow = {("*", "*"): {"cost": 10, "time": 2}}
    problem = one_line(demand, slow, route={"min_lot": 8}, capacity=2_700)
    plan = solve(problem, method=method, time_limit=0.001, workers=1)
    assert evaluate(problem, plan) == plan.cost


def test_due_dates_plan_puts_what_can_wait_last():
    problem = one_line({"A": [0, 100], "B": [0, 100], "C": [50, 50]}).model_dump()
    problem["products"][2]["backlog_cost"] = 1
    instance = build_instance(Problem.model_validate(problem))
    solution = plan_by_due_dates(instance, Attempt(Options(), deadline=0.0)).solution
    assert [(slot.period, slot.quantity) for slot in solution.lots[0]] == [(0, 100), (1, 100)]


def test_no_plan_is_not_described_as_a_plan():
    with pytest.raises(NoPlanError) as raised:
        solve(SLOW_CHANGEOVER, method="glsp", time_limit=1e-6)
    assert "first plan" not in str(raised.value)
