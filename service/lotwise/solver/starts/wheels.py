"""Starting patterns in which each line goes round a fixed product wheel.

Annealing cannot add or remove a whole lap of the wheel, so the search tries several lap lengths.
"""

import math
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from lotwise.solver.instance import Floats, Instance, Ints, LineData
from lotwise.solver.run import Pattern, Slot
from lotwise.solver.sizes import rough_lot_cost


@dataclass
class _Wheel:
    line: LineData
    costs: Floats  # between its routes, in lots' worth
    routes: list[int] = field(default_factory=list)
    load: float = 0.0  # as a share of the line's time

    def cheapest_place(self, route: int) -> tuple[float, int]:
        if not self.routes:
            return 0.0, 0
        after = np.array(self.routes)
        before = after[np.arange(len(after)) - 1]
        added = self.costs[before, route] + self.costs[route, after] - self.costs[before, after]
        place = int(added.argmin())
        return float(added[place]), place

    def load_of(self, route: int, quantity: float) -> float:
        return float(quantity * self.line.time_per_unit[route] / self.line.capacity.sum())


class Wheels:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        wanted = instance.safety_stock - instance.gross_stock
        self._due = np.maximum.accumulate(np.maximum(wanted, 0.0), axis=1)  # J x T, cumulative
        self._scale = rough_lot_cost(instance)
        self._wheels = [_Wheel(line, self._costs(line)) for line in instance.lines]
        self._assign_products()

    def _costs(self, line: LineData) -> Floats:
        time = line.change_time[:-1] / max(float(line.change_time[:-1].max(initial=0)), 1e-12)
        return np.minimum(line.change_cost[:-1] / self._scale, 1e3) + 0.3 * time

    def _assign_products(self) -> None:
        """Each product, largest first, joins the wheel where it fits and leaves loads most even."""
        choices: list[list[tuple[_Wheel, int]]] = [[] for _ in self._due]
        for wheel in self._wheels:
            if wheel.line.capacity.any():
                for route, product in enumerate(wheel.line.products):
                    choices[product].append((wheel, route))
        totals, per_line = self._due[:, -1].tolist(), len(self._due) / (len(self._wheels) or 1)
        wanted = [product for product, found in enumerate(choices) if found and totals[product] > 0]
        wanted.sort(key=lambda j: -min(w.load_of(r, totals[j]) for w, r in choices[j]))
        for product in wanted:
            bids = []
            for number, (wheel, route) in enumerate(choices[product]):
                added, place = wheel.cheapest_place(route)
                load = wheel.load_of(route, totals[product])
                bids.append((wheel.load + 2 * (load + added / per_line), number, place))
            _, number, place = min(bids)
            wheel, route = choices[product][number]
            wheel.routes.insert(place, route)
            wheel.load += wheel.load_of(route, totals[product])

    def economic_lap(self) -> float:
        """In periods: where changeovers and stock cost alike, if the changeovers then fit."""
        instance, laps = self._instance, [1.0]
        for wheel in (wheel for wheel in self._wheels if len(wheel.routes) > 1):
            line, routes = wheel.line, np.array(wheel.routes)
            products, steps = line.products[routes], (np.roll(routes, 1), routes)
            daily = self._due[products, -1] / instance.periods
            holding = float(instance.holding_cost[products, 0] @ daily) / 2
            cost = float(np.minimum(line.change_cost[steps], 1e3 * self._scale).sum())
            spare = line.capacity.mean() * max(1 - wheel.load, 0.05)
            fitting = float(line.change_time[steps].sum() / spare)
            laps += [max(math.sqrt(cost / holding) if holding else math.inf, fitting)] * len(routes)
        return float(np.clip(np.median(laps), 1.0, max(instance.periods / 3, 1.5)))

    def pattern(self, lap: float) -> Pattern:
        """With laps that last about so many periods."""
        return [self._turn(wheel, lap) if wheel.routes else [] for wheel in self._wheels]

    def _turn(self, wheel: _Wheel, lap: float) -> list[Slot]:
        line = wheel.line
        first = int(np.minimum(line.change_cost[line.initial_route, wheel.routes], 1e300).argmin())
        routes = np.roll(wheel.routes, -first)
        products, periods = line.products[routes], self._visits(line, routes, lap)
        made, slots = np.zeros(len(routes)), []
        for now, then in pairwise(periods):
            need = np.where(then > now, self._due[products, then - 1] - made, 0.0)
            lots = np.where(need > 1e-9, np.maximum(need, line.min_lot[routes]), 0.0)
            made += lots
            slots += [
                Slot(int(now[k]), int(routes[k]), float(lots[k])) for k in np.flatnonzero(lots)
            ]
        return slots

    def _visits(self, line: LineData, routes: Ints, lap: float) -> Ints:
        """Laps x routes: the period of each visit, and T for those after the horizon."""
        periods = self._instance.periods
        work = self._due[line.products[routes], -1] * line.time_per_unit[routes]
        work += work.mean() / 2
        phases = (np.cumsum(work) - work) / work.sum()
        shares = (np.arange(math.ceil(periods / lap) + 2)[:, None] + phases) * lap / periods
        period_ends = np.cumsum(line.capacity) / line.capacity.sum()
        return np.asarray(np.searchsorted(period_ends, shares, side="right"))
