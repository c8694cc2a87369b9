"""Seeded problems with room for every move to act."""

import random

from lotwise.model.checks import check_problem
from lotwise.model.errors import InputError
from lotwise.model.problem import Problem
from tests.methods.tiny_problems import add_floor, draw_problem


def unpenalised(seed, with_floor):
    """No rule on stock can be broken, so the search's objective is the true cost."""
    rng = random.Random(seed)
    while True:
        drawn = draw_problem(rng, 3, 7, [(3, rng.choice([None, 2])), (2, None)])
        drawn.pop("max_total_inventory", None)
        if with_floor:
            add_floor(rng, drawn)
        taken = {name for product in drawn["products"] for name in product.get("components", {})}
        for product in drawn["products"]:
            product |= {"backlog_cost": rng.choice([6, 15]), "max_inventory": None}
            if product["id"] in taken:
                product |= {"demand": [0] * 7, "initial_inventory": 3}
                product |= {"external_cost": 9, "external_limit": None}
        for line in drawn["lines"]:
            line["capacity"] = [*rng.choices([12, 16, 25], k=6), 25]
            line["capacity"][rng.randrange(1, 6)] = 0
            line["must_start"] = False
            if with_floor:
                line["initial_min_lot_remaining"] = 0
        problem = Problem.model_validate(drawn)
        try:
            check_problem(problem)
        except InputError:
            continue
        return problem
