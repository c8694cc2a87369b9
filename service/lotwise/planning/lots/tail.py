"""What stock is worth at the horizon's end, where a forecast goes on past it.

Without this a product's last run ends with the horizon, and so grows at every roll. The problem
gets a few more periods in which nothing can be made. What is short after them costs the share of a
changeover that it would bear in a run of the economic size, so stock for it is made as far ahead as
in such a run.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

from lotwise.model import problem
from lotwise.model.problem import MAX_AMOUNT, at
from lotwise.planning.lots.horizon_end import LaterWork
from lotwise.planning.lots.window import Window
from lotwise.planning.snapshot.demand import net_needs
from lotwise.planning.snapshot.situation import Situation

_BLOCKS = 3


class Tail(NamedTuple):
    demand: list[float]
    """In each of the added periods."""
    unit_value: float


def _block_length(situation: Situation) -> int:
    """In the plant's periods."""
    return max(situation.plant.horizon_periods // (_BLOCKS + 1), 1)


def tails(situation: Situation, window: Window) -> dict[str, Tail]:
    """By product, for those where a larger last run saves part of a changeover."""
    found, length = {}, _block_length(situation)
    stated = LaterWork(situation).output(situation.periods.lookahead_ends[-1])
    for product in window.problem.products:
        outlook = situation.outlooks[product.id]
        lines = [line for line in situation.lines.values() if product.id in line.makes]
        master = situation.actuals.products[product.id]
        if not (outlook.is_forecast_later and lines and master.holding_cost_per_day):
            continue
        later = [sum(outlook.later[n * length : (n + 1) * length]) for n in range(_BLOCKS)]
        covered = product.demand[-1] - outlook.demand[-1] + stated[product.id]
        demand = net_needs(covered, later, [0.0] * _BLOCKS, [0.0] * _BLOCKS)
        periods = situation.plant.horizon_periods + _BLOCKS * length
        rate = (sum(product.demand) + sum(demand)) / periods
        changeover = fmean(line.changeovers.typical_cost for line in lines)
        if changeover and any(demand):
            making = min(line.makes[product.id].unit_cost for line in lines)
            share = math.sqrt(2 * changeover * product.holding_cost / rate)
            external = master.external
            buying = external.unit_cost if external and external.limit_per_day is None else math.inf
            found[product.id] = Tail(demand, min(making + share, buying))
    return found


def with_tails(situation: Situation, window: Window, found: Mapping[str, Tail]) -> Window:
    if not found:
        return window
    whole, terms, length = window.problem, window.terms, _block_length(situation)
    products = [_extended(product, found.get(product.id)) for product in whole.products]
    lines = [
        line.model_copy(update={"capacity": _padded(line.capacity, whole.periods)})
        for line in whole.lines
    ]
    extended = {"periods": whole.periods + _BLOCKS, "products": products, "lines": lines}
    values = {(name, whole.periods + _BLOCKS - 1): tail.unit_value for name, tail in found.items()}
    assert terms.stock_weights and terms.shortage_weights
    terms = replace(
        terms,
        # What one block uses up is held, on average, until its middle.
        stock_weights=[*terms.stock_weights[:-1], (length + 1) / 2, *[length] * _BLOCKS],
        shortage_weights=_padded([*terms.shortage_weights], whole.periods),
        surcharges={**terms.surcharges, **values},
        new_lot_costs={
            route: [*costs, *[0.0] * _BLOCKS] for route, costs in terms.new_lot_costs.items()
        },
    )
    return replace(window, problem=whole.model_copy(update=extended), terms=terms)


def _padded(values: float | list[float], periods: int) -> list[float]:
    return [at(values, period) for period in range(periods)] + [0.0] * _BLOCKS


def _extended(product: problem.Product, tail: Tail | None) -> problem.Product:
    """The safety stock is never used up, so it leaves the books first."""
    periods, (first, *rest) = len(product.demand), tail.demand if tail else [0.0] * _BLOCKS
    later = [first + at(product.safety_stock, periods - 1), *rest]
    unbought = {
        field: [at(getattr(product, field), period) for period in range(periods)] + [None] * _BLOCKS
        for field in ("external_cost", "external_limit")
    }
    return product.model_copy(
        update={
            "demand": [*product.demand, *(min(demand, MAX_AMOUNT) for demand in later)],
            "receipts": _padded(product.receipts, periods),
            "safety_stock": _padded(product.safety_stock, periods),
            **unbought,
        }
    )
