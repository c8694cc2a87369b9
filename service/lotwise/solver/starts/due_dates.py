"""A pattern that makes everything as late as it can, for when no method met every due date.

It is built backwards, so that what does not fit in a period moves to an earlier one.
"""

import numpy as np
from numpy.typing import NDArray

from lotwise.solver.instance import Floats, Instance, LineData
from lotwise.solver.run import Pattern, Slot

_NOISE = 1e-9


def latest_pattern(instance: Instance) -> Pattern:
    """It may still break a rule, or miss a due date."""
    due, ranks = _lots_due(instance), _ranks(instance)
    lines = [_BackwardLine(line, ranks[line.products]) for line in instance.lines]
    unmade = np.zeros(instance.products)
    for period in reversed(range(instance.periods)):
        unmade += due[:, period]
        for line in lines:
            line.fill(period, unmade)
    return [line.slots[::-1] for line in lines]


def _lots_due(instance: Instance) -> Floats:
    """J x T: each period's shortage, raised to a minimum lot whose rest serves later ones."""
    least = np.full(instance.products, np.inf)
    for line in instance.lines:
        least[line.products] = np.minimum(least[line.products], line.min_lot)
    least[np.isinf(least)] = 0.0
    needed = -instance.gross_stock
    due, made = np.zeros_like(needed), np.zeros(instance.products)
    for period in range(instance.periods):
        short = needed[:, period] - made
        due[:, period] = np.where(short > _NOISE, np.maximum(short, least), 0.0)
        made += due[:, period]
    return due


def _ranks(instance: Instance) -> Floats:
    """Lowest for what can be neither late nor bought, and then for what fewest lines make."""
    can_wait = np.isfinite(instance.backlog_cost[:, 0]) | np.isinf(instance.external_limit).all(1)
    ranks = np.where(can_wait, len(instance.lines), 0.0)
    for line in instance.lines:
        ranks[line.products] += 1
    return ranks


class _BackwardLine:
    def __init__(self, line: LineData, ranks: Floats) -> None:
        self._line, self._ranks = line, ranks
        self._longest_change = line.change_time.max(axis=0)
        self._least_time = self._longest_change + line.min_lot * line.time_per_unit
        self.slots: list[Slot] = []

    def fill(self, period: int, unmade: Floats) -> None:
        """Take from `unmade` what fits in the period."""
        line, time_left = self._line, float(self._line.capacity[period])
        for _ in range(line.max_lots or line.routes):
            # A lot is given its longest changeover until the lot before it is known.
            free = time_left + self._time_spared(period)
            route = self._choose((unmade[line.products] > _NOISE) & (free > self._least_time))
            if route is None:
                return
            product, pace = line.products[route], line.time_per_unit[route]
            time_left = free[route] - self._longest_change[route]
            quantity = min(max(unmade[product], line.min_lot[route]), time_left / pace)
            unmade[product] = max(unmade[product] - quantity, 0.0)
            time_left -= quantity * pace
            self.slots.append(Slot(period, route, quantity))

    def _time_spared(self, period: int) -> Floats:
        """By the route that would run just before the period's lots so far."""
        if not self.slots or self.slots[-1].period != period:
            return np.zeros(self._line.routes)
        following = self.slots[-1].route
        return np.asarray(self._longest_change[following] - self._line.change_time[:-1, following])

    def _choose(self, possible: NDArray[np.bool_]) -> int | None:
        line = self._line
        following = self.slots[-1].route if self.slots else None
        cost = np.zeros(line.routes) if following is None else line.change_cost[:-1, following]
        routes = np.flatnonzero(possible & np.isfinite(cost))
        if not len(routes):
            return None
        return int(routes[np.lexsort((cost[routes], self._ranks[routes]))[0]])
