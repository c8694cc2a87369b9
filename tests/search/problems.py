"""Seeded problems with room for every move to act."""

import random

from lotwise.model.checks import check_problem
from lotwise.model.errors import InputError
from lotwise.model.problem import Problem
from lotwise.model.window_terms import NO_TERMS
from tests.methods.tiny_problems import draw_problem, tiny_terms


def unpenalised(seed, windowed):
    """Backlog is allowed and room is unlimited, so the search's objective is the true cost."""
    rng = random.Random(seed)
    while True:
        drawn = draw_problem(rng, 3, 7, [(3, rng.choice([None, 2])), (2, None)])
        drawn.pop("max_total_inventory", None)
        for product in drawn["products"]:
            product["backlog_cost"] = rng.choice([6, 15])
        for line in drawn["lines"]:
            line["capacity"] = [*rng.choices([12, 16, 25], k=6), 25]
            line["capacity"][rng.randrange(1, 6)] = 0
            line["must_start"] = False
            for rule in line["changeovers"]:
                rule["forbidden"] = rule.get("forbidden", False) and not windowed
        problem = Problem.model_validate(drawn)
        try:
            check_problem(problem)
        except InputError:
            continue
        return problem, tiny_terms(seed, drawn) if windowed else NO_TERMS
