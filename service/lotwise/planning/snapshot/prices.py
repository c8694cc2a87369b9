"""What the search takes things to cost where the plant does not say, and how large runs should be.

None of this enters a schedule's `cost`, which is at the plant's own rates.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from statistics import fmean

import numpy as np
from numpy.typing import NDArray

from lotwise.planning.contracts.fields import DAY, HOUR
from lotwise.planning.snapshot.lines import WorkingLine
from lotwise.planning.snapshot.snapshot import Snapshot

# An hour of a line is worth holding its output for so long. That gives cycles of about a week.
_DAYS_FOR_AN_HOUR = 60.0
_DAYS_FOR_NO_CHANGEOVER = 5.0
_START = 0.2  # of a typical changeover
_NEGLIGIBLE = 0.01
_LEAST_SCALE = 0.002  # of what an hour of a line is worth
_OF_BACKLOG = 1e-5  # an hour's output's holding, with no cost given, as a share of its backlog
_SPARE_FOR_CHANGEOVERS = 0.7  # of the hours that production leaves


class Prices:
    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot, lines = snapshot, snapshot.lines.values()
        self._hourly = {
            name: fmean([line.makes[name].rate_per_hour for line in snapshot.makers[name]] or [1.0])
            for name in snapshot.actuals.products
        }
        stated = {line.id: _typical(line.changeovers.matrix.cost) for line in lines}
        self.holding = self._holding([cost for cost in stated.values() if cost])
        """For a unit and day."""
        self._seconds = {line.id: _typical(line.changeovers.matrix.time) for line in lines}
        self.per_second = {
            line.id: 0.0 if stated[line.id] else self._of_time(line) for line in lines
        }
        """Of a changeover, on a line where none has a cost."""
        self.typical = {
            line.id: stated[line.id]
            or self.per_second[line.id] * self._seconds[line.id]
            or self._of_time(line) * HOUR * _DAYS_FOR_NO_CHANGEOVER / _DAYS_FOR_AN_HOUR
            for line in lines
        }
        """What a changeover of each line costs."""
        least = {line.id: _LEAST_SCALE * self._of_time(line) * HOUR for line in lines}
        scales = [max(cost, least[name]) for name, cost in self.typical.items() if cost]
        self.scale = fmean(scales or [1.0])
        """The size of the differences that the search weighs, even where changeovers are cheap."""
        self._daily = self._daily_demand()
        self._least_cycles = {line.id: self._least_cycle(line) for line in lines}

    def start(self, line: str) -> float:
        return _START * self.typical[line]

    def _holding(self, changeovers: list[float]) -> dict[str, float]:
        """Never quite nothing, or making what nobody wants would be free."""
        plant, hourly = self._snapshot.plant, self._hourly
        stated = {product.id: plant.holding_cost(product) for product in plant.products}
        if known := [cost * hourly[name] for name, cost in stated.items() if cost]:
            of_an_hour = _NEGLIGIBLE * min(known)
        elif changeovers:
            of_an_hour = fmean(changeovers) / _DAYS_FOR_AN_HOUR
        else:
            backlog = [cost for p in plant.products if (cost := p.backlog_cost * hourly[p.id])]
            of_an_hour = _OF_BACKLOG * min(backlog, default=1.0)
        guessed = {
            each.id: min(of_an_hour / hourly[each.id], _NEGLIGIBLE * each.backlog_cost or math.inf)
            for each in plant.products
        }
        return self._rising_by_level(stated, guessed)

    def _rising_by_level(
        self, stated: Mapping[str, float], guessed: dict[str, float]
    ) -> dict[str, float]:
        """By a guess a product is dearer to hold than its components. Otherwise making what nobody
        wants would pay, just to use them up."""
        order, products = self._snapshot.parents_first, self._snapshot.actuals.products
        recipes = {name: products[name].components_at(self._snapshot.now) for name in order}
        for name in order:
            for part, each in recipes[name].items():
                share = (stated[name] or guessed[name]) / (2 * each * len(recipes[name]))
                guessed[part] = min(guessed[part], share)
        holding: dict[str, float] = {}
        for name in reversed(order):
            parts = sum(holding[part] * each for part, each in recipes[name].items())
            holding[name] = stated[name] or max(guessed[name], 1.1 * parts)
        return holding

    def _of_time(self, line: WorkingLine) -> float:
        daily = [self.holding[name] * route.rate_per_hour for name, route in line.makes.items()]
        return fmean(daily or [0.0]) * _DAYS_FOR_AN_HOUR / HOUR

    def _daily_demand(self) -> dict[str, float]:
        snapshot, products = self._snapshot, self._snapshot.actuals.products
        days = max((snapshot.horizon.end - snapshot.now) / DAY, 1e-3)
        daily = defaultdict(float)
        for name, wanted in snapshot.wanted.items():
            daily[name] = sum(need.quantity for need in wanted.planned) / days
        for name in snapshot.parents_first:
            for part, each in products[name].components_at(snapshot.now).items():
                daily[part] += daily[name] * each
        return daily

    def _least_cycle(self, line: WorkingLine) -> float:
        """The days in which its share of each product can be made once, changeovers included."""
        snapshot, end = self._snapshot, self._snapshot.horizon.end
        shares = {p: 1 / len(snapshot.makers[p]) for p in line.makes if self._daily[p]}
        busy = sum(line.makes[p].seconds_for(self._daily[p] * share) for p, share in shares.items())
        daily = DAY * line.hours.between(snapshot.now, end) / (end - snapshot.now)
        spare = max(daily - busy, 0.1 * daily, 1.0) * _SPARE_FOR_CHANGEOVERS
        return self._seconds[line.id] * sum(shares.values()) / spare

    def cycle_days(self, product: str, horizons: float = 1.0) -> float:
        """How long a run of the economic size lasts, as far as time, shelf life and room allow."""
        makers, daily = self._snapshot.makers[product], self._daily[product]
        master, horizon = self._snapshot.actuals.products[product], self._snapshot.horizon
        longest = horizons * (horizon.end - horizon.now) / DAY
        if not makers or not daily:
            return longest
        changeover = fmean(self.typical[line.id] for line in makers)
        economic = math.sqrt(2 * changeover / (self.holding[product] * daily))
        days = max(economic, fmean(self._least_cycles[line.id] for line in makers))
        fresh = 0.7 * (self._snapshot.life(product) / DAY - master.hold_hours / 24)
        room = math.inf if master.max_stock is None else master.max_stock / daily
        return max(min(days, longest, fresh, room), 1 / 12)


def _typical(matrix: NDArray[np.float64]) -> float:
    """Of each product's cheapest third of ways in that take anything: plans avoid the rest."""
    ways = (np.sort(column[(column > 0) & np.isfinite(column)]) for column in matrix.T)
    return fmean([each[: math.ceil(len(each) / 3)].mean() for each in ways if len(each)] or [0.0])
