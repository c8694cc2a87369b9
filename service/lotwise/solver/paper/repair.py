"""Phase Two for a Phase One pattern, repaired if it must be.

The repair keeps Phase One's order. It tries each lot at its minimum, and puts off to the next
period those that break a rule which Phase One ignores.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from lotwise.solver.allocate import allocate
from lotwise.solver.instance import Floats, Instance, LineData
from lotwise.solver.run import Pattern, Slot, Solution

_SLACK = 1e-9


class Allocation(NamedTuple):
    solution: Solution | None
    repaired: bool


def lots_of(micro_pattern: Pattern) -> Pattern:
    """Micro-periods that follow each other with one product in one period are one lot."""
    return [[slot for slot, _ in groupby(slots)] for slots in micro_pattern]


def allocate_or_repair(instance: Instance, micro_pattern: Pattern) -> Allocation:
    pattern = lots_of(micro_pattern)
    if solution := allocate(instance, pattern):
        return Allocation(solution, repaired=False)
    return Allocation(allocate(instance, repair(instance, pattern)), repaired=True)


def repair(instance: Instance, pattern: Pattern) -> Pattern:
    """A pattern that the lines can run. Whether it meets all demand is for Phase Two to say."""
    stock = instance.stock_without_supply
    repaired = []
    for line, slots in zip(instance.lines, pattern, strict=True):
        # Start no campaign from ever earlier periods on, until the closing setup can be reached.
        for last_change in range(instance.periods - 1, -2, -1):
            walk = _LineRepair(instance, line, stock.copy())
            walk.follow(slots, last_change)
            if walk.can_close():
                break
        stock = walk.stock
        repaired.append(walk.slots)
    return repaired


class _LineRepair:
    def __init__(self, instance: Instance, line: LineData, stock: Floats) -> None:
        self._instance, self._line = instance, line
        self._setup, self._owed = line.initial_route, line.initial_owed
        self._time_left = line.capacity.copy()
        self._lots = [0] * instance.periods
        self.stock = stock  # J x T, with only the minimum lots made
        self.slots: list[Slot] = []

    def follow(self, slots: Sequence[Slot], last_change: int) -> None:
        wanted = defaultdict(list)
        for slot in slots:
            wanted[slot.period].append(slot.route)
        waiting: list[int] = []
        for period in range(self._instance.periods):
            if self._owed > _SLACK and self._line.capacity[period] > 0:
                self._run(period, self._setup)
            queue = waiting + [route for route in wanted[period] if route not in waiting]
            if period > last_change:
                queue = [self._setup] if self._setup < self._line.routes else []
            waiting = list(dict.fromkeys(r for r in queue if not self._try(period, r)))
            if period == 0 and self._line.must_start and not self.slots:
                self._start_anything()

    def _start_anything(self) -> None:
        for route in np.argsort(self._line.change_cost[self._setup]).tolist():
            if self._try(0, route):
                return

    def can_close(self) -> bool:
        line, closing = self._line, self._line.closing_route
        return closing in (None, self._setup) or (
            self._owed <= _SLACK
            and math.isfinite(line.change_cost[self._setup, closing])
            and line.change_time[self._setup, closing]
            <= self._time_left[line.closing_period] + _SLACK
        )

    def _try(self, period: int, route: int) -> bool:
        if route == self._setup and self._lots[period]:
            return True
        if self._lots[period] == self._line.max_lots:
            return False
        if route != self._setup:
            if not (self._can_change(period, route) and self._has_room(period, route)):
                return False
            self._time_left[period] -= self._line.change_time[self._setup, route]
            self._setup, self._owed = route, self._line.min_lot[route]
        self._run(period, route)
        return True

    def _can_change(self, period: int, route: int) -> bool:
        line = self._line
        time = line.change_time[self._setup, route]
        if not self._instance.min_lot_spans_periods:
            time += line.min_lot[route] * line.time_per_unit[route]
        allowed = self._owed <= _SLACK and math.isfinite(line.change_cost[self._setup, route])
        return allowed and time <= self._time_left[period] + _SLACK

    def _has_room(self, period: int, route: int) -> bool:
        room = self._instance.room[period:]
        if np.isinf(room).all():
            return True
        stock = self.stock[:, period:].copy()
        stock[self._line.products[route]] += self._line.min_lot[route]
        return bool((np.maximum(stock, 0.0).sum(axis=0) <= room + _SLACK).all())

    def _run(self, period: int, route: int) -> None:
        pace = self._line.time_per_unit[route]
        quantity = max(min(self._owed, self._time_left[period] / pace), 0.0)
        self._owed -= quantity
        self._time_left[period] -= quantity * pace
        self._lots[period] += 1
        self.stock[self._line.products[route], period:] += quantity
        self.slots.append(Slot(period, route, quantity))
