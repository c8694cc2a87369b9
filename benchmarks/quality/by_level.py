"""The baseline for problems with components: plan the top level, then what it needs, and so on."""

import time
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from lotwise.model.plan import Lot, Plan
from lotwise.model.problem import Line, Problem, Product
from lotwise.model.recipes import levels
from lotwise.solver.allocate import allocate, before_allocation
from lotwise.solver.instance import build_instance
from lotwise.solver.plans import to_pattern, to_plan
from lotwise.solver.run import Attempt, Options
from lotwise.solver.solving import solve
from lotwise.solver.starts.plans import repaired_plan

_MARKUP = 10.0  # on what a late component costs its users


def solve_by_level(problem: Problem, time_limit: float, seed: int, workers: int) -> Plan | None:
    """Each stage is a single-level problem for `auto`, with an equal share of the time.

    A stage may be late for the one above, dearly. So the stages only fix the order of lots, and
    one LP over all levels sets the quantities, which makes the plan valid and cheaper.
    """
    instance, run = build_instance(problem), Attempt(Options(), time.monotonic() + time_limit)
    planning, stages = before_allocation(instance, run).share(0.9), _stages(problem)
    lots: list[Lot] = []
    for number, lines in enumerate(stages):
        names = {name for line in lines for name in line.makes}
        stage = problem.model_copy(
            update={
                "products": _with_needs(problem, names, lots),
                "lines": [line if line.initial_setup in names else _unset(line) for line in lines],
            }
        )
        seconds = max(planning.seconds_left() / (len(stages) - number), 0.01)
        lots += solve(stage, time_limit=seconds, seed=seed, workers=workers).lots
    pattern = to_pattern(instance, Plan(lots=lots))
    solution = allocate(instance, pattern, run) or repaired_plan(instance, pattern, run)
    return to_plan(instance, solution) if solution else None


def _unset(line: Line) -> Line:
    return line.model_copy(update={"initial_setup": None})


def _stages(problem: Problem) -> list[list[Line]]:
    """Lines by the deepest level that they make."""
    level, stages = levels({p.id: p.components for p in problem.products}), defaultdict(list)
    for line in problem.lines:
        if line.makes:
            stages[max(level[name] for name in line.makes)].append(line)
    return [stages[depth] for depth in sorted(stages)]


def _with_needs(problem: Problem, names: set[str], lots: Sequence[Lot]) -> list[Product]:
    """What is not planned yet is taken to be made just when it is needed."""
    level = levels({p.id: p.components for p in problem.products})
    made: defaultdict[str, np.ndarray] = defaultdict(lambda: np.zeros(problem.periods))
    for lot in lots:
        made[lot.product][lot.period] += lot.quantity
    needs = {product.id: np.array(product.demand) for product in problem.products}
    late = {product.id: product.backlog_cost or 0.0 for product in problem.products}
    for user in sorted(problem.products, key=lambda product: level[product.id]):
        for component, each in user.components.items():
            needs[component] += each * made.get(user.id, needs[user.id])
            price = (late[user.id] or 1e3 * user.holding_cost) / (each or np.inf)
            late[component] = max(late[component], price * (1 if level[user.id] else _MARKUP))
    return [
        product.model_copy(
            update={
                "demand": needs[product.id].tolist(),
                "components": {},
                "backlog_cost": late[product.id] if level[product.id] else product.backlog_cost,
            }
        )
        for product in problem.products
        if product.id in names
    ]
