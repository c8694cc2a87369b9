"""Seeded problems like a factory's, of any size: unlike lines, families, closed days and levels.

Draws use `random.Random.random` alone, the one stream that Python keeps the same for ever.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from random import Random

from lotwise.model.errors import Fault, InputError
from lotwise.model.problem import (
    MAX_LINES,
    MAX_PERIODS,
    MAX_PRODUCTS,
    Changeover,
    Line,
    Problem,
    Product,
    Route,
)
from lotwise.solver.scenarios import between, check_ranges

_WEEK = 24.0, 24.0, 24.0, 24.0, 24.0, 16.0, 0.0
_LOAD = 0.7
_FAMILY_SIZE = 5
_COST_PER_HOUR = 250


@dataclass
class _Item:
    id: str
    level: int
    family: str
    demand: list[float]
    daily_use: float
    lines: Sequence[int] = ()
    components: dict[str, float] = field(default_factory=dict)


def generate_factory(
    products: int, lines: int, periods: int, levels: int = 1, seed: int = 0
) -> Problem:
    """A period is a day. Each level has its own lines, and half the products of the one above.

    What customers order may be late, so there is always a plan.
    """
    check_ranges(
        products=(products, MAX_PRODUCTS),
        lines=(lines, MAX_LINES),
        periods=(periods, MAX_PERIODS),
        levels=(levels, MAX_LINES),
    )
    if levels > min(products, lines):
        raise InputError([Fault("levels", "each level needs a product and a line of its own")])
    rng, items = Random(f"factory/{seed}"), list[_Item]()
    counts, line_counts = _halving(products, levels), _halving(lines, levels)
    for level, count in enumerate(counts):
        own_lines = range(sum(line_counts[:level]), sum(line_counts[: level + 1]))
        items += _draw_level(rng, level, count, own_lines, periods, items)
    return Problem(
        name=f"factory-{products}x{lines}x{periods}",
        periods=periods,
        products=[_product(rng, item, periods) for item in items],
        lines=[_line(rng, n, [x for x in items if n in x.lines], periods) for n in range(lines)],
    )


def _halving(total: int, levels: int) -> list[int]:
    lower = [1 + int((total - levels) * 0.5**level / 2) for level in range(1, levels)]
    return [total - sum(lower), *lower]


def _draw_level(
    rng: Random, level: int, count: int, lines: range, periods: int, above: Sequence[_Item]
) -> list[_Item]:
    families, items = max(count // _FAMILY_SIZE, min(len(lines), count)), []
    homes = [
        {
            *lines[family % len(lines) :: families],
            *(n for n in lines if rng.random() < 1.5 / len(lines)),
        }
        for family in range(families)
    ]
    for number in range(count):
        size = 0.0 if level else 30 * 5 ** rng.random()
        demand = [
            float(round(size * between(rng, 0.2, 2.6) * (rng.random() < 0.7)))
            for _ in range(periods)
        ]
        name, family = f"P{len(above) + number + 1:03}", number % families
        items.append(
            _Item(name, level, f"F{level}-{family + 1}", demand, size, sorted(homes[family]))
        )
    for number, user in enumerate(item for item in above if item.level == level - 1):
        component, quantity = items[number % count], between(rng, 0.5, 2.0)
        user.components[component.id] = quantity
        component.daily_use += quantity * user.daily_use
    return items


def _product(rng: Random, item: _Item, periods: int) -> Product:
    holding = round(between(rng, 0.05, 0.2) * 0.6**item.level, 4)
    is_sold, is_bought = item.level == 0, rng.random() < 0.3
    limits = [0.0 if day < 3 else float(round(3 * item.daily_use)) for day in range(periods)]
    return Product(
        id=item.id,
        family=item.family,
        demand=item.demand,
        components=item.components,
        initial_inventory=round(item.daily_use * between(rng, 1.0, 5.0)),
        holding_cost=holding,
        backlog_cost=round(25 * holding, 4) if is_sold else None,
        safety_stock=round(item.daily_use) * is_sold,
        safety_stock_cost=round(3 * holding, 4) * is_sold,
        external_cost=between(rng, 4.0, 8.0) if is_bought else None,
        external_limit=[*limits] if is_bought else None,
    )


def _line(rng: Random, number: int, items: Sequence[_Item], periods: int) -> Line:
    share = sum(item.daily_use / len(item.lines) for item in items)
    pace = _LOAD * sum(_WEEK) / len(_WEEK) / (share or 1.0)
    families = dict.fromkeys(item.family for item in items)
    hours = {(a, b): 0.25 if a == b else between(rng, 0.5, 2.7) for a in families for b in families}
    return Line(
        id=f"L{number + 1}",
        capacity=[_WEEK[day % len(_WEEK)] for day in range(periods)],
        makes={
            item.id: Route(
                time_per_unit=float(f"{pace * between(rng, 0.8, 1.25):.4g}"),
                min_lot=max(round(between(rng, 1.5, 4.0) * item.daily_use, -1), 10.0),
            )
            for item in items
        },
        changeovers=[
            Changeover.model_validate(
                {"from": a, "to": b, "time": time, "cost": round(_COST_PER_HOUR * time)}
            )
            for (a, b), time in hours.items()
        ],
        initial_setup=items[-1].id if items else None,
    )
