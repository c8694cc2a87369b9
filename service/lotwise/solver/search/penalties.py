"""Prices that stand in for the rules that the network cannot hold.

Stock may run short or overflow at a price, and shared room has a rent. Each rises while its rule
is broken and falls while it is kept, so the search works along the border.
"""

import numpy as np

from lotwise.solver.compiling import records
from lotwise.solver.instance import Floats, Instance
from lotwise.solver.search.kernels.scoring import Score
from lotwise.solver.search.network import Network, must_not_be_short, sections
from lotwise.solver.search.pattern import Layout, copy_layout
from lotwise.solver.sizes import rough_lot_cost, typical_lots

_RISE, _FALL = 1.3, 0.9
_LOWEST, _RANGE = 0.3, 1e6
_COMPONENT_MARKUP = 30.0


def new_score(instance: Instance, layout: Layout) -> Score:
    now = records(
        1,
        objective="f8",  # with the penalties
        constant="f8",  # the part of it that no arc carries
        shortage="f8",
        broken="i8",
        cost="f8",  # without the rents
        flaw="f8",  # 0 if the pattern keeps every rule
        best_cost="f8",
        best_flaw="f8",
        unsaved="i8",
        first_stock_arc="i8",
        has_room_limit="?",
    )
    now.best_cost = now.best_flaw = np.inf
    now.first_stock_arc = sections(instance).stock.start
    now.has_room_limit = np.isfinite(instance.room).any()
    now.constant = (instance.safety_stock * instance.safety_cost).sum()
    where = sections(instance)
    stocks = records(where.excess.stop - where.stock.start, period="i8", on_time="?", excess="?")
    stocks.period = np.arange(len(stocks)) % instance.periods
    stocks.on_time[: instance.holding_cost.size] = must_not_be_short(instance).ravel()
    stocks.excess[instance.holding_cost.size :] = True
    periods = records(instance.periods, stored="f8", room="f8", rent="f8", weight="f8")
    periods.room, periods.weight = instance.room, 1 / typical_lots(instance).mean()
    unsaved = np.zeros(len(layout.cells), np.int64)
    return Score(now, stocks, periods, copy_layout(layout), unsaved, unsaved.astype(np.bool_))


class Penalties:
    def __init__(self, instance: Instance, network: Network, score: Score) -> None:
        self._instance, self._score = instance, score
        self._stock_arcs = network.arcs[sections(instance).stock]
        self._excess_arcs = network.arcs[sections(instance).excess]
        self._on_time = must_not_be_short(instance)
        lots, scale = typical_lots(instance), rough_lot_cost(instance)
        dearest_supply = instance.external_cost.max(axis=1)
        for line in instance.lines:
            dearest_supply[line.products] = np.maximum(
                dearest_supply[line.products], line.unit_cost
            )
        self._dearest_supply = dearest_supply[:, None]
        self._shortage_price = (2 * scale / lots + 0.1 * dearest_supply)[:, None]
        self._shortage_price += _component_prices(instance, self._shortage_price, scale)
        self._shortage_factor = 1.0
        self._has_deadlines = bool(self._on_time.any() or len(self._excess_arcs))
        self._least_rent = 0.02 * max(
            float(instance.holding_cost.mean()), 0.1 * scale / lots.mean()
        )
        self._set_slopes()

    def adapt(self) -> bool:
        """Follow the present pattern. Returns whether a price changed."""
        now, periods = self._score.now[0], self._score.periods
        factor, rent = self._shortage_factor, periods.rent.copy()
        if self._has_deadlines:
            self._shortage_factor *= _RISE if now.shortage > 1e-7 else _FALL
            self._shortage_factor = min(max(self._shortage_factor, _LOWEST), _RANGE)
        if now.has_room_limit:
            overfull = periods.stored > periods.room + 1e-7 / periods.weight
            lowered = np.where(rent > self._least_rent, rent * _FALL, 0.0)
            raised = np.clip(rent * _RISE, self._least_rent, self._least_rent * _RANGE)
            periods.rent = np.where(overfull, raised, lowered)
        changed = factor != self._shortage_factor or bool((rent != periods.rent).any())
        if changed:
            self._set_slopes()
        return changed

    def _set_slopes(self) -> None:
        instance, arcs = self._instance, self._stock_arcs
        holding = instance.holding_cost + self._score.periods.rent
        within_safety_stock = holding - np.where(instance.safety_stock > 0, instance.safety_cost, 0)
        penalty = self._dearest_supply + self._shortage_price * self._shortage_factor
        penalty = penalty + instance.safety_cost
        shortage = np.where(self._on_time, penalty, instance.backlog_cost)
        if len(excess := self._excess_arcs):
            excess.high_slope = (holding + penalty).ravel()
            excess.low_slope = -(shortage + penalty).ravel()
        arcs.high_slope, arcs.middle_slope = holding.ravel(), within_safety_stock.ravel()
        arcs.low_slope = np.minimum(-shortage, within_safety_stock).ravel()


def _component_prices(instance: Instance, shortage_price: Floats, lot_cost: float) -> Floats:
    """J x 1: so much that no lot gains by taking what is not there, even for its minimum."""
    backlog = instance.backlog_cost[:, 0]
    worth = np.where(np.isinf(backlog), shortage_price[:, 0], backlog) + instance.safety_cost[:, 0]
    for line in instance.lines:
        per_unit = lot_cost / np.where(line.min_lot > 0, line.min_lot, np.inf)
        worth[line.products] = np.maximum(worth[line.products], per_unit)
    prices = np.zeros(instance.products)
    for user, component, quantity in instance.ingredients:
        prices[component] = max(prices[component], max(worth[user], prices[user]) / quantity)
    return _COMPONENT_MARKUP * prices[:, None]
