"""A problem and its window terms as dense arrays, which every method reads.

Shapes: J products, T periods, and for one line its R routes (the products it makes).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lotwise.model.changeovers import ChangeoverRules
from lotwise.model.problem import Line, Problem
from lotwise.model.window_terms import NO_TERMS, WindowTerms

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


@dataclass(frozen=True)
class LineData:
    products: Ints  # R: each route's product
    time_per_unit: Floats  # R
    min_lot: Floats  # R
    unit_cost: Floats  # R
    capacity: Floats  # T
    max_lots: int | None
    must_start: bool
    initial_route: int  # R where the line starts set up for none of its routes
    initial_owed: float
    change_cost: Floats  # R+1 x R, infinite where forbidden; row R leaves that outside setup
    change_time: Floats  # R+1 x R
    closing_route: int | None
    closing_period: int  # the last with capacity, where the closing changeover takes its time
    lot_cost: Floats  # R x T: the price of each lot that has no anchor
    anchor_low: Floats  # R x T
    anchor_high: Floats  # R x T
    anchor_cost: Floats  # R x T, per unit outside low..high; 0 without an anchor
    anchor_price: Floats  # R x T, once for being outside

    @property
    def routes(self) -> int:
        return len(self.products)


@dataclass(frozen=True)
class Instance:
    problem: Problem
    terms: WindowTerms
    lines: Sequence[LineData]
    min_lot_spans_periods: bool
    initial_inventory: Floats  # J
    net_demand: Floats  # J x T: demand less receipts, so it may be negative
    holding_cost: Floats  # J x T
    backlog_cost: Floats  # J x T, infinite where demand must be met on time
    safety_stock: Floats  # J x T
    safety_cost: Floats  # J x T
    external_cost: Floats  # J x T
    external_limit: Floats  # J x T: 0 where it cannot be bought, infinite for any amount
    room: Floats  # T, infinite without a limit
    quantity_unit: Floats  # J: how many of the problem's own units one here stands for
    cost_unit: float = 1.0

    @property
    def products(self) -> int:
        return len(self.initial_inventory)

    @property
    def periods(self) -> int:
        return len(self.room)

    @property
    def stock_without_supply(self) -> Floats:
        """J x T: each period's closing stock if nothing were made or bought."""
        return self.initial_inventory[:, None] - np.cumsum(self.net_demand, axis=1)


def build_instance(problem: Problem, terms: WindowTerms = NO_TERMS) -> Instance:
    def table(field: str, absent: float = 0.0) -> Floats:
        values = (getattr(product, field) for product in problem.products)
        return np.array([_by_period(value, problem.periods, absent) for value in values])

    stock_weights = np.array(terms.stock_weights or [1.0])
    shortage_weights = np.array(terms.shortage_weights or [1.0])
    price, backlog = table("external_cost", np.nan), table("backlog_cost", np.nan)
    surcharges = np.zeros_like(price)
    numbers = {product.id: number for number, product in enumerate(problem.products)}
    for (product, period), surcharge in terms.surcharges.items():
        surcharges[numbers[product], period] = surcharge
    return Instance(
        problem=problem,
        terms=terms,
        lines=[_build_line(problem, terms, line) for line in problem.lines],
        min_lot_spans_periods=problem.min_lot_rule == "campaign",
        initial_inventory=np.array([float(p.initial_inventory) for p in problem.products]),
        net_demand=table("demand") - table("receipts"),
        holding_cost=table("holding_cost") * stock_weights,
        backlog_cost=np.where(np.isnan(backlog), np.inf, backlog * shortage_weights + surcharges),
        safety_stock=table("safety_stock"),
        safety_cost=table("safety_stock_cost") * shortage_weights + surcharges,
        external_cost=np.nan_to_num(price),
        external_limit=np.where(np.isnan(price), 0.0, table("external_limit", np.inf)),
        room=_by_period(problem.max_total_inventory, problem.periods, np.inf),
        quantity_unit=np.ones(len(problem.products)),
    )


def _by_period(value: object, periods: int, absent: float = 0.0) -> Floats:
    values = np.broadcast_to(np.array(value, dtype=np.float64), periods)
    return np.where(np.isnan(values), absent, values)


def _build_line(problem: Problem, terms: WindowTerms, line: Line) -> LineData:
    product_number = {product.id: number for number, product in enumerate(problem.products)}
    route_number = {product: number for number, product in enumerate(line.makes)}
    made, routes = list(line.makes), list(line.makes.values())
    rules = ChangeoverRules(line.changeovers, problem.families())
    change_cost, change_time = rules.matrix([*made, line.initial_setup or ""], made)
    if line.initial_setup is None:
        change_cost[-1] = change_time[-1] = 0.0
    capacity = _by_period(line.capacity, problem.periods)
    lot_cost, low, high, anchor_cost, price = np.zeros((5, len(made), problem.periods))
    for product, number in route_number.items():
        lot_cost[number] = terms.new_lot_costs.get((line.id, product), 0.0)
    for anchor in terms.anchors:
        if anchor.line == line.id and anchor.product in route_number:
            cell = route_number[anchor.product], anchor.period
            low[cell], high[cell], anchor_cost[cell] = anchor.low, anchor.high, anchor.unit_cost
            lot_cost[cell], price[cell] = 0.0, anchor.price
    closing = terms.closing_setups.get(line.id)
    return LineData(
        products=np.array([product_number[product] for product in made], dtype=np.int64),
        time_per_unit=np.array([route.time_per_unit for route in routes], dtype=np.float64),
        min_lot=np.array([route.min_lot for route in routes], dtype=np.float64),
        unit_cost=np.array([route.unit_cost for route in routes], dtype=np.float64),
        capacity=capacity,
        max_lots=line.max_lots_per_period,
        must_start=line.must_start,
        initial_route=route_number.get(line.initial_setup or "", len(made)),
        initial_owed=line.initial_min_lot_remaining,
        change_cost=np.where(np.isnan(change_cost), np.inf, change_cost),
        change_time=change_time,
        closing_route=None if closing is None else route_number[closing],
        closing_period=int(np.flatnonzero(capacity).max(initial=0)),
        lot_cost=lot_cost,
        anchor_low=low,
        anchor_high=high,
        anchor_cost=anchor_cost,
        anchor_price=price,
    )
