"""Prices that stand in for the two rules that the network cannot hold.

Demand that must be met on time may run short at a price, and warehouse room has a rent. Each
rises while its rule is broken and falls while it is kept, so the search works along the border.
"""

import numpy as np

from lotwise.solver.compiling import records
from lotwise.solver.instance import Instance
from lotwise.solver.search.kernels.annealing import Score
from lotwise.solver.search.network import Network, sections, typical_lots
from lotwise.solver.search.pattern import Layout, copy_layout
from lotwise.solver.search.scales import rough_lot_cost

_RISE, _FALL = 1.3, 0.9
_LOWEST, _RANGE = 0.3, 1e6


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
    stocks = records(instance.products * instance.periods, period="i8", on_time="?")
    stocks.period = np.tile(np.arange(instance.periods), instance.products)
    stocks.on_time = np.isinf(instance.backlog_cost).ravel()
    periods = records(instance.periods, stored="f8", room="f8", rent="f8", weight="f8")
    periods.room, periods.weight = instance.room, 1 / typical_lots(instance).mean()
    unsaved = np.zeros(len(layout.cells), np.int64)
    return Score(now, stocks, periods, copy_layout(layout), unsaved, unsaved.astype(np.bool_))


class Penalties:
    def __init__(self, instance: Instance, network: Network, score: Score) -> None:
        self._instance, self._score = instance, score
        self._stock_arcs = network.arcs[sections(instance).stock]
        lots, scale = typical_lots(instance), rough_lot_cost(instance)
        dearest_supply = instance.external_cost.max(axis=1)
        for line in instance.lines:
            dearest_supply[line.products] = np.maximum(
                dearest_supply[line.products], line.unit_cost
            )
        self._dearest_supply = dearest_supply[:, None]
        self._shortage_price = (2 * scale / lots + 0.1 * dearest_supply)[:, None]
        self._shortage_factor = 1.0
        self._has_deadlines = bool(score.stocks.on_time.any())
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
        shortage = np.where(
            np.isinf(instance.backlog_cost),
            self._dearest_supply
            + self._shortage_price * self._shortage_factor
            + instance.safety_cost,
            instance.backlog_cost,
        )
        arcs.high_slope, arcs.middle_slope = holding.ravel(), within_safety_stock.ravel()
        arcs.low_slope = np.minimum(-shortage, within_safety_stock).ravel()
