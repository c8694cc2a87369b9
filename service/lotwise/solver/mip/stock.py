"""Stock, purchases, backlog, safety stock and room, for any model of the lines."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lotwise.solver.allocate import take_components
from lotwise.solver.instance import Floats, Instance
from lotwise.solver.mip.program import Mip, Sum, total

Cell = tuple[int, int]  # product, period
Supply = defaultdict[Cell, Sum]


class StockVariables(NamedTuple):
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


def balance_stock(mip: Mip, instance: Instance, supply: Supply) -> StockVariables:
    """Equations 2, 5 and 6, which return as 11, 15 and 16."""
    stock = StockVariables({}, {}, {}, {})
    take_components(instance, supply)
    for product in range(instance.products):
        mip.check_time()
        opening, carried = instance.initial_inventory[product], Sum()
        for period in range(instance.periods):
            cell = product, period
            _add_variables(mip, instance, stock, cell)
            closing = [(stock.held[cell], 1.0), *existing(stock.late, cell, -1.0)]
            inflow = [*carried, *supply[cell], *existing(stock.bought, cell)]
            need = instance.net_demand[cell] - opening
            mip.constrain([*inflow, *((v, -sign) for v, sign in closing)], need, need)
            if cell in stock.late and instance.is_component[product]:
                # Backlog grows by what falls due at most, so no lot can draw on it.
                mip.constrain(_backlog_growth(stock, cell), high=_due(instance, cell))
            opening, carried = 0.0, closing
        for period in range(instance.periods):
            _ship_before_keeping_safety_stock(mip, instance, stock, (product, period))
    _limit_room(mip, instance, stock)
    return stock


def _backlog_growth(stock: StockVariables, cell: Cell) -> Sum:
    return [*existing(stock.late, cell), *existing(stock.late, (cell[0], cell[1] - 1), -1.0)]


def _due(instance: Instance, cell: Cell) -> float:
    return float(instance.demand[cell] if cell[1] else instance.most_late[cell])


def _add_variables(mip: Mip, instance: Instance, stock: StockVariables, cell: Cell) -> None:
    floor, penalty = instance.safety_stock[cell], instance.safety_cost[cell]
    stock.held[cell] = mip.variable(instance.holding_cost[cell], high=instance.max_stock[cell])
    if instance.external_limit[cell] > 0:
        price, limit = instance.external_cost[cell], instance.external_limit[cell]
        stock.bought[cell] = mip.variable(price, high=limit)
    if instance.backlog_cost[cell] < math.inf and instance.most_late[cell] > 0:
        stock.late[cell] = mip.variable(instance.backlog_cost[cell], high=instance.most_late[cell])
    if floor > 0 and penalty > 0:
        below = stock.below_safety[cell] = mip.variable(penalty)
        mip.constrain(total([below, stock.held[cell]]), low=floor)


def _ship_before_keeping_safety_stock(
    mip: Mip, instance: Instance, stock: StockVariables, cell: Cell
) -> None:
    """It can pay to hold safety stock and be late, which a plan does only for later lots."""
    product, floor = cell[0], instance.safety_stock[cell]
    both = instance.holding_cost[cell] + instance.backlog_cost[cell]
    if not (
        cell in stock.late and cell in stock.below_safety and both < instance.safety_cost[cell]
    ):
        return
    below, is_late = stock.below_safety[cell], mip.binary()
    mip.limit(stock.late[cell], instance.most_late[cell], is_late)
    counted = [(below, 1.0), (is_late, -floor)]
    if instance.is_component[product]:
        counted.append((_kept_for_lots(mip, instance, stock, cell), 1.0))
    mip.constrain(counted, low=0.0)


def _kept_for_lots(mip: Mip, instance: Instance, stock: StockVariables, cell: Cell) -> int:
    """At most how far lots draw the product down after this period, net of its supply."""
    (product, period), floor = cell, instance.safety_stock[cell]
    kept, chosen = mip.variable(high=floor), []
    most_held = floor + instance.most_late[product, -1] + _most_supply(instance, product)
    for later in range(period + 1, instance.periods):
        chosen.append(is_lowest := mip.binary())
        then = product, later
        fall = [(stock.held[cell], 1.0), (stock.late[cell], -1.0)]
        fall += [(stock.held[then], -1.0), (stock.late[then], 1.0)]
        shipped = instance.demand[product, period + 1 : later + 1].sum()
        mip.constrain([*fall, (kept, -1.0), (is_lowest, -most_held)], low=shipped - most_held)
    mip.constrain([(kept, 1.0), *total(chosen, -floor)], high=0.0)
    return kept


def _most_supply(instance: Instance, product: int) -> float:
    """No good plan has more of a component than all that is given, can be made or is used."""
    made = np.zeros(instance.products)
    for line in instance.lines:
        made[line.products] += line.capacity.sum() / line.time_per_unit
    used = sum(q * made[user] for user, part, q in instance.ingredients if part == product)
    given = (instance.demand - instance.net_demand + instance.safety_stock)[product].sum()
    return float(made[product] + used + given + abs(instance.initial_inventory[product]))


def _limit_room(mip: Mip, instance: Instance, stock: StockVariables) -> None:
    for period, room in enumerate(instance.room):
        if room < math.inf:
            held = (stock.held[product, period] for product in range(instance.products))
            mip.constrain(total(held), high=room)


def useful_quantities(instance: Instance) -> Floats:
    """J x T: with this much made in one period, no later one is short or under its safety stock.

    It is infinite for a product in a recipe: it can pay to make more, just to use up a component.
    """
    level = instance.stock_without_supply
    wanted = instance.safety_stock - level
    wanted_later = np.maximum.accumulate(wanted[:, ::-1], axis=1)[:, ::-1]
    # Where demand must be met on time, at least this much has been supplied before the period.
    supplied = np.where(np.isinf(instance.backlog_cost), np.maximum(-level, 0.0), 0.0)
    before = np.pad(np.maximum.accumulate(supplied, axis=1)[:, :-1], ((0, 0), (1, 0)))
    useful: Floats = np.maximum(wanted_later - before, 0.0)
    useful[[product for each in instance.ingredients for product in each[:2]]] = np.inf
    return useful
