"""Stock, purchases, backlog, safety stock and room, for any model of the lines."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lotwise.solver.instance import Floats, Instance
from lotwise.solver.mip.program import Mip, Sum, total

Cell = tuple[int, int]  # product, period
Supply = defaultdict[Cell, Sum]


class Stock(NamedTuple):
    """Variables by cell. All but `held` exist only where they can be positive."""

    held: dict[Cell, int]
    bought: dict[Cell, int]
    late: dict[Cell, int]
    below_safety: dict[Cell, int]

    def purchases(self, instance: Instance, values: Sequence[float]) -> Floats:
        bought = np.zeros((instance.products, instance.periods))
        for cell, variable in self.bought.items():
            bought[cell] = max(values[variable], 0.0)
        return bought


def existing(variables: dict[Cell, int], cell: Cell, factor: float = 1.0) -> Sum:
    return [(variables[cell], factor)] if cell in variables else []


def balance_stock(mip: Mip, instance: Instance, supply: Supply) -> Stock:
    """Equations 2, 5 and 6, which return as 11, 15 and 16."""
    stock = Stock({}, {}, {}, {})
    most_late = np.maximum(-instance.stock_without_supply, 0.0)
    for product in range(instance.products):
        mip.check_time()
        opening, carried = instance.initial_inventory[product], Sum()
        for period in range(instance.periods):
            cell = product, period
            _add_variables(mip, instance, stock, cell, most_late[cell])
            closing = [(stock.held[cell], 1.0), *existing(stock.late, cell, -1.0)]
            inflow = [*carried, *supply[cell], *existing(stock.bought, cell)]
            need = instance.net_demand[cell] - opening
            mip.constrain([*inflow, *((v, -sign) for v, sign in closing)], need, need)
            opening, carried = 0.0, closing
    _limit_room(mip, instance, stock)
    return stock


def _add_variables(
    mip: Mip, instance: Instance, stock: Stock, cell: Cell, most_late: float
) -> None:
    holding, backlog = instance.holding_cost[cell], instance.backlog_cost[cell]
    floor, penalty = instance.safety_stock[cell], instance.safety_cost[cell]
    stock.held[cell] = mip.variable(holding)
    if instance.external_limit[cell] > 0:
        price, limit = instance.external_cost[cell], instance.external_limit[cell]
        stock.bought[cell] = mip.variable(price, high=limit)
    if backlog < math.inf and most_late > 0:
        stock.late[cell] = mip.variable(backlog, high=most_late)
    if floor > 0 and penalty > 0:
        below = stock.below_safety[cell] = mip.variable(penalty)
        mip.constrain(total([below, stock.held[cell]]), low=floor)
        if cell in stock.late and holding + backlog < penalty:
            # Here it would pay to hold safety stock and be late at once, which no plan can.
            is_late = mip.binary()
            mip.limit(stock.late[cell], most_late, is_late)
            mip.constrain([(below, 1.0), (is_late, -floor)], low=0.0)


def _limit_room(mip: Mip, instance: Instance, stock: Stock) -> None:
    for period, room in enumerate(instance.room):
        if room < math.inf:
            held = (stock.held[product, period] for product in range(instance.products))
            mip.constrain(total(held), high=room)


def useful_quantities(instance: Instance) -> Floats:
    """J x T: with this much made in one period, no later one is short or under its safety stock."""
    level = instance.stock_without_supply
    wanted = instance.safety_stock - level
    wanted_later = np.maximum.accumulate(wanted[:, ::-1], axis=1)[:, ::-1]
    # Where demand must be met on time, at least this much has been supplied before the period.
    supplied = np.where(np.isinf(instance.backlog_cost), np.maximum(-level, 0.0), 0.0)
    before = np.pad(np.maximum.accumulate(supplied, axis=1)[:, :-1], ((0, 0), (1, 0)))
    return np.asarray(np.maximum(wanted_later - before, 0.0))
