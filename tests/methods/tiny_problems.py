"""Seeded problems that use every field, and are small enough for brute force."""

import itertools
import random

from lotwise.model.checks import check_problem
from lotwise.model.errors import InputError
from lotwise.model.problem import Problem

# Products, periods, and for each line how many products it makes and its limit on lots.
SHAPES = [
    (3, 1, [(3, None)]),
    (3, 2, [(3, 2)]),
    (3, 2, [(3, 3)]),
    (2, 2, [(2, None)]),
    (2, 3, [(2, None)]),
    (3, 3, [(2, 2)]),
    (3, 4, [(3, 1)]),
    (3, 2, [(2, 2), (2, 1)]),
    (2, 2, [(2, None), (1, None)]),
]


def tiny_problem(seed, with_floor=False):
    rng = random.Random(seed)
    while True:
        problem = draw_problem(rng, *SHAPES[seed % len(SHAPES)])
        if with_floor:
            add_floor(rng, problem)
        try:
            check_problem(Problem.model_validate(problem))
        except InputError:
            continue
        return problem


def sometimes(rng, chance, **fields):
    return fields if rng.random() < chance else {}


def per_period(rng, periods, values):
    return rng.choice([rng.choice(values), rng.choices(values, k=periods)])


def draw_problem(rng, count, periods, lines):
    names = "ABC"[:count]
    products = [draw_product(rng, name, periods) for name in names]
    return {
        "periods": periods,
        "products": products,
        "lines": [
            draw_line(rng, f"L{number}", products, periods, *shape)
            for number, shape in enumerate(lines)
        ],
        **sometimes(rng, 0.4, min_lot_rule="period"),
        **sometimes(rng, 0.25, max_total_inventory=per_period(rng, periods, [6, 10, 15])),
    }


def draw_product(rng, name, periods):
    return {
        "id": name,
        "demand": rng.choices([0, 0, 2, 3, 5, 7.5], k=periods),
        "holding_cost": rng.choice([0, 0.5, 1, 2]),
        **sometimes(rng, 0.6, family=rng.choice(["light", "dark"])),
        **sometimes(rng, 0.4, initial_inventory=rng.choice([-2, 1, 4, 8])),
        **sometimes(rng, 0.25, receipts=per_period(rng, periods, [0, 1, 6])),
        **sometimes(rng, 0.4, external_cost=per_period(rng, periods, [4, 9, 20, None])),
        **sometimes(rng, 0.3, external_limit=per_period(rng, periods, [0, 2, 4, None])),
        **sometimes(rng, 0.65, backlog_cost=rng.choice([1, 6, 15])),
        **sometimes(
            rng,
            0.3,
            safety_stock=per_period(rng, periods, [0, 2, 5]),
            safety_stock_cost=rng.choice([0.5, 4]),
        ),
    }


def draw_line(rng, name, products, periods, routes, max_lots):
    names = [product["id"] for product in products]
    makes = {
        product: {
            "time_per_unit": rng.choice([0.5, 1, 1.5]),
            **sometimes(rng, 0.65, min_lot=rng.choice([1, 3, 6, 18])),
            **sometimes(rng, 0.3, unit_cost=rng.choice([0.5, 2])),
        }
        for product in rng.sample(names, routes)
    }
    setup = rng.choice([None, *names])
    owes = 0.3 if setup in makes else 0
    return {
        "id": name,
        "capacity": per_period(rng, periods, [0, 8, 12, 16, 16, 25]),
        "max_lots_per_period": max_lots,
        "makes": makes,
        "changeovers": draw_rules(rng, products),
        "initial_setup": setup,
        **sometimes(rng, owes, initial_min_lot_remaining=rng.choice([2, 5, 20])),
        **sometimes(rng, 0.3, must_start=True),
    }


def draw_rules(rng, products):
    """Costs far apart, so that going round by another product often pays."""
    ends = sorted({"*", *(p["id"] for p in products), *(p.get("family", "*") for p in products)})
    return [
        {
            "from": source,
            "to": target,
            "cost": rng.choice([0, 1, 2, 5, 30]),
            **sometimes(rng, 0.5, time=rng.choice([1, 2, 5])),
            **sometimes(rng, 0.12, forbidden=True),
        }
        for source, target in itertools.product(ends, repeat=2)
        if source == target == "*" or rng.random() < 0.5
    ]


def add_floor(rng, problem):
    """Components, tanks, batches and start-ups. A product takes only later ones."""
    products, periods = problem["products"], problem["periods"]
    for number, product in enumerate(products):
        later = [other["id"] for other in products[number + 1 :] if rng.random() < 0.6]
        product["components"] = {name: rng.choice([0.5, 1, 2]) for name in later}
        product |= sometimes(rng, 0.25, max_inventory=per_period(rng, periods, [0, 5, 9, None]))
        product |= sometimes(rng, 0.6, backlog_cost=rng.choice([1, 6, 15]))
        product |= sometimes(rng, 0.3 * (number > 0), demand=[0] * periods)
    for line in problem["lines"]:
        line |= sometimes(rng, 0.3, keeps_setup=False)
        line |= sometimes(
            rng, 0.5, startup={"cost": rng.choice([0, 4]), "time": rng.choice([0, 2])}
        )
        for route in line["makes"].values():
            route |= sometimes(rng, 0.3, lot_multiple=rng.choice([2.5, 4]))
