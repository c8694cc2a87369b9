"""Seeded problems for the eight scenarios of the paper's Table 1, which gives them only in words.

Draws use `random.Random.random` alone, the one stream that Python keeps the same for ever.
"""

import math
from collections.abc import Callable
from random import Random
from statistics import NormalDist
from typing import NamedTuple

from lotwise.model.errors import Fault, InputError
from lotwise.model.problem import (
    MAX_PERIODS,
    MAX_PRODUCTS,
    Changeover,
    Line,
    Problem,
    Product,
    Route,
)

_TIME_PER_PRODUCT = 100
# Fig. 2: the products form a cycle. The next one is cheap to change to, and skipping costs more.
_COST_BY_STEPS_AHEAD = (100, 400, 700)
_COST_FURTHER_AHEAD = 800

HasDemand = Callable[[Random, int, int, int], bool]
"""Of a product, in a period, among so many products."""


def _always(rng: Random, product: int, period: int, products: int) -> bool:
    return True


def _with_gaps(rng: Random, product: int, period: int, products: int) -> bool:
    return rng.random() > 0.25


def _in_turn(rng: Random, product: int, period: int, products: int) -> bool:
    turn = min(products, 4)
    return product % turn == period % turn or rng.random() < 0.15


def _at_intervals(rng: Random, product: int, period: int, products: int) -> bool:
    return period % 3 != 1


class _Scenario(NamedTuple):
    has_demand: HasDemand
    fluctuation: float  # the standard deviation of a demand's logarithm
    load: float  # the share of all capacity that demand takes
    may_exceed_capacity: bool  # in single periods
    min_lot_violated: bool  # the minimum lot is above the usual demand


SCENARIOS = {
    1: _Scenario(_always, 0.1, 0.8, False, False),
    2: _Scenario(_with_gaps, 0.1, 0.8, False, False),
    3: _Scenario(_in_turn, 0.1, 0.8, False, False),
    4: _Scenario(_at_intervals, 0.3, 0.65, False, False),
    5: _Scenario(_always, 0.6, 0.95, True, False),
    6: _Scenario(_always, 0.3, 0.95, True, False),
    7: _Scenario(_always, 0.6, 0.95, True, True),
    8: _Scenario(_always, 1.0, 0.95, True, True),
}


def generate_problem(
    scenario: int,
    products: int = 4,
    periods: int = 12,
    micro_periods: int | None = None,
    seed: int = 0,
) -> Problem:
    """One line under the paper's rules, with one micro-period a period for each product by default.

    Every product can be bought, so there is always a plan.
    """
    micro_periods = products if micro_periods is None else micro_periods
    check_ranges(
        scenario=(scenario, len(SCENARIOS)),
        products=(products, MAX_PRODUCTS),
        periods=(periods, MAX_PERIODS),
        micro_periods=(micro_periods, MAX_PRODUCTS),
    )
    rng, kind = Random(f"{scenario}/{seed}"), SCENARIOS[scenario]
    names = [f"P{number + 1:02}" for number in range(products)]
    paces = [between(rng, 0.8, 1.25) for _ in names]
    capacity = _TIME_PER_PRODUCT * products
    demands = _demands(rng, kind, paces, periods, capacity)
    makes = {
        name: Route(time_per_unit=pace, min_lot=_min_lot(rng, kind, demand, capacity / pace))
        for name, pace, demand in zip(names, paces, demands, strict=True)
    }
    line = Line(
        id="L1",
        capacity=capacity,
        max_lots_per_period=micro_periods,
        makes=makes,
        changeovers=_cyclic_changeovers(rng, names),
        initial_setup=names[0],
    )
    return Problem(
        name=f"scn{scenario}-{products}x{periods}",
        periods=periods,
        min_lot_rule="period",
        products=[_product(rng, *pair) for pair in zip(names, demands, strict=True)],
        lines=[line],
    )


def check_ranges(**arguments: tuple[int, int]) -> None:
    faults = [
        Fault(name, f"must be from 1 to {most}, not {value}")
        for name, (value, most) in arguments.items()
        if not 1 <= value <= most
    ]
    if faults:
        raise InputError(faults)


def between(rng: Random, low: float, high: float) -> float:
    return round(low + (high - low) * rng.random(), 2)


def _demands(
    rng: Random, kind: _Scenario, paces: list[float], periods: int, capacity: float
) -> list[list[float]]:
    def draw(product: int, period: int) -> float:
        noise = NormalDist(0.0, kind.fluctuation).inv_cdf(max(rng.random(), 1e-9))
        return math.exp(noise) * kind.has_demand(rng, product, period, len(paces))

    sizes = [between(rng, 0.5, 1.5) for _ in paces]
    raw = [[size * draw(j, t) for t in range(periods)] for j, size in enumerate(sizes)]
    time = [
        sum(row[t] * pace for row, pace in zip(raw, paces, strict=True)) for t in range(periods)
    ]
    scales = [kind.load * capacity * periods / (sum(time) or 1.0)] * periods
    if not kind.may_exceed_capacity:
        scales = [min(s, capacity / (used or 1.0)) for s, used in zip(scales, time, strict=True)]
    return [[math.floor(x * scale) for x, scale in zip(row, scales, strict=True)] for row in raw]


def _min_lot(rng: Random, kind: _Scenario, demand: list[float], most: float) -> float:
    wanted = [quantity for quantity in demand if quantity] or [1.0]
    if kind.min_lot_violated:
        size = sum(wanted) / len(wanted) * between(rng, 1.2, 1.8)
    else:
        size = min(min(wanted), most / 4) * between(rng, 0.5, 0.9)
    return max(math.floor(min(size, most)), 1)


def _product(rng: Random, name: str, demand: list[float]) -> Product:
    return Product(
        id=name,
        demand=demand,
        initial_inventory=round(sum(demand) / len(demand) * between(rng, 0.2, 1.0)),
        holding_cost=between(rng, 0.5, 2.0),
        external_cost=between(rng, 15.0, 30.0),
    )


def _cyclic_changeovers(rng: Random, names: list[str]) -> list[Changeover]:
    rules = [
        (source, names[(place + steps) % len(names)], round(cost * between(rng, 0.85, 1.1)))
        for place, source in enumerate(names)
        for steps, cost in enumerate(_COST_BY_STEPS_AHEAD[: len(names) - 1], 1)
    ]
    return [
        Changeover.model_validate({"from": source, "to": target, "cost": cost})
        for source, target, cost in [*rules, ("*", "*", _COST_FURTHER_AHEAD)]
    ]
