"""Making a pattern one that the lines can run.

The repair keeps the pattern's order. It tries each lot at its minimum, and puts off to the next
period those that break a rule.
"""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from lotwise.solver.instance import Floats, Instance, LineData
from lotwise.solver.run import Pattern, Slot

_SLACK = 1e-9


def repair(instance: Instance, pattern: Pattern) -> Pattern:
    """Each lot has its least quantity. Demand and components are for Phase Two to see to."""
    stock = instance.stock_without_supply
    return [
        _LineRepair(instance, line, stock).follow(slots)
        for line, slots in zip(instance.lines, pattern, strict=True)
    ]


class _LineRepair:
    def __init__(self, instance: Instance, line: LineData, stock: Floats) -> None:
        self._instance, self._line = instance, line
        self._setup, self._owed = line.initial_route, line.initial_owed
        self._time_left = line.capacity.copy()
        self._lots = [0] * instance.periods
        self.stock = stock  # J x T, with only the minimum lots made
        self.slots: list[Slot] = []
        self._limits_room = (
            np.isfinite(instance.room).any() or np.isfinite(instance.max_stock).any()
        )

    def follow(self, slots: Sequence[Slot]) -> list[Slot]:
        wanted = defaultdict(list)
        for slot in slots:
            wanted[slot.period].append(slot.route)
        waiting: list[int] = []
        for period in range(self._instance.periods):
            if self._line.is_reset(period):
                self._setup, self._owed = self._line.routes, 0.0
            if self._owed > _SLACK and self._line.capacity[period] > 0:
                self._run(period, self._setup)
            queue = waiting + [route for route in wanted[period] if route not in waiting]
            waiting = list(dict.fromkeys(r for r in queue if not self._try(period, r)))
            if period == 0 and self._line.must_start and not self.slots:
                self._start_anything()
        return self.slots

    def _start_anything(self) -> None:
        for route in np.argsort(self._line.change_cost[self._setup]).tolist():
            if self._try(0, route):
                return

    def _try(self, period: int, route: int) -> bool:
        if route == self._setup and self._lots[period]:
            return True
        if self._lots[period] == self._line.max_lots:
            return False
        if route != self._setup:
            if not (self._can_change(period, route) and self._has_room(period, route)):
                return False
            self._time_left[period] -= self._line.changeovers(period).time[self._setup, route]
            self._setup, self._owed = route, self._line.min_lot[route]
        self._run(period, route)
        return True

    def _can_change(self, period: int, route: int) -> bool:
        line, table = self._line, self._line.changeovers(period)
        time = table.time[self._setup, route]
        if not self._instance.min_lot_spans_periods or not line.keeps_setup or line.multiple[route]:
            time += line.min_lot[route] * line.time_per_unit[route]
        allowed = self._owed <= _SLACK and math.isfinite(table.cost[self._setup, route])
        return allowed and time <= self._time_left[period] + _SLACK

    def _has_room(self, period: int, route: int) -> bool:
        if not self._limits_room:
            return True
        instance, product = self._instance, self._line.products[route]
        stock = np.maximum(self.stock[:, period:], 0.0) * ~instance.is_component[:, None]
        if not instance.is_component[product]:
            stock[product] = np.maximum(self.stock[product, period:] + self._line.min_lot[route], 0)
        fits_alone = (stock[product] <= instance.max_stock[product, period:] + _SLACK).all()
        return bool(fits_alone and (stock.sum(axis=0) <= instance.room[period:] + _SLACK).all())

    def _run(self, period: int, route: int) -> None:
        pace = self._line.time_per_unit[route]
        quantity = max(min(self._owed, self._time_left[period] / pace), 0.0)
        self._owed -= quantity
        self._time_left[period] -= quantity * pace
        self._lots[period] += 1
        self.stock[self._line.products[route], period:] += quantity
        self.slots.append(Slot(period, route, quantity))
