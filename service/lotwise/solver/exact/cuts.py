"""Lot-sizing cuts: demand that falls before a product's next setup needs another source.

They are the Wagner-Whitin inequalities with start-ups, widened to purchases, backlog and safety
stock. They remove no plan, and close most of the relaxation's gap. They do not hold for a
component, whose stock other lots take too.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lotwise.solver.instance import Floats, Instance
from lotwise.solver.mip.program import Mip, Sum, total
from lotwise.solver.mip.stock import Cell, StockVariables, Supply, existing

# Longer cuts seldom bind, and slow down every LP.
_MOST_DEMANDS = 6
_MOST_PERIODS = 20


class Setups(NamedTuple):
    """By cell, one variable for each line."""

    opening: defaultdict[Cell, list[int]]
    entered: defaultdict[Cell, list[int]]


class _Target(NamedTuple):
    """A level that one product's stock should keep: zero, or its safety stock."""

    product: int
    level: Floats  # T
    shortfall: Callable[[int], Sum]  # at least how far a period ends below the level
    surplus: Callable[[int], Sum]  # less the level, at least how far it ends above


def add_lot_sizing_cuts(
    mip: Mip, instance: Instance, stock: StockVariables, setups: Setups
) -> None:
    unsupplied = instance.stock_without_supply
    for product in np.flatnonzero(~instance.is_component).tolist():
        mip.check_time()
        for target in _targets(instance, stock, product):
            _cut_for_target(mip, stock, setups, target, unsupplied[product])


def add_minimum_lot_cuts(mip: Mip, instance: Instance, stock: StockVariables, lots: Supply) -> None:
    """What demand has not yet taken of each minimum lot is in stock, unless it covered backlog.

    `lots` pairs each count of changeovers with the minimum that follows in the same period.
    """
    demand = np.maximum(instance.net_demand, 0.0)
    demand[:, 0] += np.maximum(-instance.initial_inventory, 0.0)
    for (product, last), held in stock.held.items():
        terms, taken = Sum(), 0.0
        for period in range(last, max(last - _MOST_PERIODS, -1), -1):
            taken += demand[product, period]
            if left := [(v, taken - least) for v, least in lots[product, period] if least > taken]:
                terms += left + existing(stock.late, (product, period - 1))
        if terms and not instance.is_component[product]:
            mip.constrain([(held, 1.0), *terms], low=0.0)


def _targets(instance: Instance, stock: StockVariables, product: int) -> list[_Target]:
    def held(period: int) -> Sum:
        return existing(stock.held, (product, period))

    def late(period: int) -> Sum:
        return existing(stock.late, (product, period))

    def below(period: int) -> Sum:
        return existing(stock.below_safety, (product, period))

    targets = [_Target(product, np.zeros(instance.periods), late, held)]
    floor = np.where(instance.safety_cost[product] > 0, instance.safety_stock[product], 0.0)
    if floor.any():
        targets.append(
            _Target(product, floor, lambda t: late(t) + below(t), lambda t: held(t) + below(t))
        )
    return targets


def _cut_for_target(
    mip: Mip, stock: StockVariables, setups: Setups, target: _Target, unsupplied: Floats
) -> None:
    needed = np.maximum.accumulate(np.maximum(target.level - unsupplied, 0.0))
    demand = np.diff(needed, prepend=0.0)
    for first in range(len(demand)):
        ahead, idle = _supplied_ahead(target, first - 1, needed, unsupplied)
        lasts = first + np.flatnonzero(demand[first : first + _MOST_PERIODS] > 1e-6)
        for last in lasts[:_MOST_DEMANDS].tolist():
            still_due = np.cumsum(demand[first : last + 1][::-1])[::-1].tolist()
            terms = [*ahead, *total(setups.opening[target.product, first], still_due[0])]
            for period, due in enumerate(still_due, first):
                cell = target.product, period
                terms += total(setups.entered[cell], due) + existing(stock.bought, cell)
                terms += target.shortfall(period) if demand[period] > 0 else []
            mip.constrain(terms, low=still_due[0] + idle)


def _supplied_ahead(
    target: _Target, period: int, needed: Floats, unsupplied: Floats
) -> tuple[Sum, float]:
    """Terms that, less the constant, are at least the supply beyond the need up to `period`."""
    if period < 0:
        return [], 0.0
    # Opening stock and receipts that no demand has used yet are no supply. After a shortfall the
    # stock may lack them, so there they cannot be taken off.
    unused = needed[period] + unsupplied[period] - target.level[period]
    can_fall_short = needed[period] > 0 and any(map(target.shortfall, range(period + 1)))
    return target.surplus(period), target.level[period] + (0.0 if can_fall_short else unused)
