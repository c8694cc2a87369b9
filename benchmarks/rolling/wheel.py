"""The rule of thumb to beat: a reorder point on a fixed product wheel."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise

from lotwise.model.changeovers import ChangeoverRules
from lotwise.model.plan import Lot, Plan
from lotwise.model.problem import Line, Problem, Product, at


@dataclass
class Wheel:
    """Each line goes round its products in one order, and skips those with enough stock.

    A product is made when its stock would fall below the safety stock within `reorder_days` of
    orders and forecast, and then to last for `cover_days` more. It never buys.
    """

    reorder_days: int
    cover_days: int
    _cycles: dict[str, list[str]] = field(default_factory=dict)

    def __call__(self, problem: Problem) -> Plan:
        self._cycles = self._cycles or _design(problem)
        wanted = {product.id: _cumulative_need(product) for product in problem.products}
        lots = []
        for line in problem.lines:
            rules = ChangeoverRules(line.changeovers, problem.families())
            lots += self._turn(line, rules, wanted, problem.periods)
        return Plan(lots=lots, method="wheel")

    def _turn(
        self, line: Line, rules: ChangeoverRules, wanted: dict[str, list[float]], periods: int
    ) -> list[Lot]:
        cycle = self._cycles[line.id]
        made = dict.fromkeys(line.makes, 0.0)
        setup, to_make = line.initial_setup, line.initial_min_lot_remaining
        lots = []
        for period in range(periods):
            hours = at(line.capacity, period)
            while hours > 1e-6:
                if setup is None or to_make <= 1e-6:
                    first = cycle.index(setup) if setup in cycle else 0
                    reorder = period + self.reorder_days
                    turn = cycle[first:] + cycle[:first]
                    product = next((p for p in turn if wanted[p][reorder] > made[p] + 1e-6), None)
                    if product is None:
                        break
                    rule = rules.match(setup, product) if setup and setup != product else None
                    if rule and rule.time >= hours:
                        break
                    hours -= rule.time if rule else 0.0
                    lacking = wanted[product][reorder + self.cover_days] - made[product]
                    setup, to_make = product, max(lacking, line.makes[product].min_lot)
                pace = line.makes[setup].time_per_unit
                quantity = min(to_make, hours / pace)
                lots.append(Lot(line=line.id, period=period, product=setup, quantity=quantity))
                made[setup] += quantity
                to_make -= quantity
                hours -= quantity * pace
        return lots


def _cumulative_need(product: Product) -> list[float]:
    """Past the horizon, demand goes on at its mean."""
    flows = [demand - at(product.receipts, t) for t, demand in enumerate(product.demand)]
    flows += [sum(product.demand) / len(product.demand)] * 100
    opening = at(product.safety_stock, 0) - product.initial_inventory
    return [opening + total for total in accumulate(flows)]


def _design(problem: Problem) -> dict[str, list[str]]:
    """The cheapest cycle found through all products, cut into equal loads for alike lines."""
    rules = ChangeoverRules(problem.lines[0].changeovers, problem.families())
    names = [product.id for product in problem.products]
    costs = rules.matrix(names, names).cost.tolist()
    tours = [_improved(_nearest_first(costs, first), costs) for first in range(len(names))]
    tour = min(tours, key=lambda each: _length(each, costs))
    loads = [sum(problem.products[number].demand) for number in tour]
    cycles: dict[str, list[str]] = {line.id: [] for line in problem.lines}
    for number, load, so_far in zip(tour, loads, accumulate(loads), strict=True):
        share = min(int((so_far - load / 2) / sum(loads) * len(cycles)), len(cycles) - 1)
        list(cycles.values())[share].append(names[number])
    return cycles


def _length(tour: Sequence[int], costs: Sequence[Sequence[float]]) -> float:
    return sum(costs[a][b] for a, b in pairwise([*tour, tour[0]]))


def _nearest_first(costs: Sequence[Sequence[float]], first: int) -> list[int]:
    tour, left = [first], [number for number in range(len(costs)) if number != first]
    while left:
        tour.append(min(left, key=costs[tour[-1]].__getitem__))
        left.remove(tour[-1])
    return tour


def _improved(tour: list[int], costs: Sequence[Sequence[float]]) -> list[int]:
    """Each product is moved to its best place, until none gains."""
    while True:
        before = _length(tour, costs)
        for moved in list(tour):
            rest = [number for number in tour if number != moved]
            places = ([*rest[:place], moved, *rest[place:]] for place in range(len(tour)))
            tour = min(places, key=lambda each: _length(each, costs))
        if _length(tour, costs) >= before:
            return tour
