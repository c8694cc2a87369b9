"""Between the search's layouts and the lots that the other methods work with."""

from collections.abc import Iterator

import numpy as np

from lotwise.solver.instance import Floats, Instance
from lotwise.solver.run import Pattern, Slot
from lotwise.solver.search.pattern import Layout, PeriodShop, Sketch, empty_layout

_NOISE = 1e-9


def to_layout(instance: Instance, shop: PeriodShop, pattern: Pattern) -> Layout:
    """Lots that do not fit the instance are dropped, here or when the layout is loaded."""
    layout, leaders = empty_layout(instance, shop), shop.routes.leader.tolist()
    counts, shares = [0] * len(layout.cells), [0.0] * len(layout.cells)
    for number, (line, slots) in enumerate(zip(instance.lines, pattern, strict=True)):
        first, setup = shop.lines[["first_route", "initial_route"]][number].tolist()
        min_lots = line.min_lot.tolist()
        for period, route, quantity in slots:
            cell, leader = number * instance.periods + period, leaders[first + route]
            runs_on = leader == setup and (counts[cell] > 0 or not line.is_reset(period))
            if runs_on or counts[cell] == layout.starts.shape[1] // 2:
                continue
            setup = layout.starts[cell, counts[cell]] = leader
            counts[cell] += 1
            shares[cell] = 1 - quantity / min_lots[route] if min_lots[route] > quantity else 0.0
    layout.cells["count"], layout.cells["deferred_share"] = counts, shares
    layout.cells["deferring_route"] = layout.starts[np.arange(len(counts)), np.array(counts) - 1]
    return layout


def sizes_of(instance: Instance, shop: PeriodShop, pattern: Pattern) -> Floats:
    """A layout's `sizes`, for the lots that come in whole multiples."""
    sizes = empty_layout(instance, shop).sizes
    for number, (line, slots) in enumerate(zip(instance.lines, pattern, strict=True)):
        for period, route, quantity in slots:
            cell, multiple = number * instance.periods + period, line.multiple[route]
            if multiple:
                whole = round(quantity / multiple) * multiple
                sizes[cell, route] = max(sizes[cell, route], 0.0) + whole
    return sizes


def to_pattern(instance: Instance, shop: PeriodShop, sketch: Sketch, flows: Floats) -> Pattern:
    """The lots of a loaded sketch. Where a period repeats a product, its first is the largest."""
    pattern: list[list[Slot]] = [[] for _ in instance.lines]
    first_routes, always_open = shop.lines.first_route.tolist(), shop.lines.always_open.tolist()
    mates, min_lots = shop.routes.mate.tolist(), shop.routes.min_lot.tolist()
    fields = ["line", "period", "count", "setup", "runs_on", "first_minimum", "last_minimum"]
    for starts, cell in zip(sketch.starts, sketch.cells[fields].tolist(), strict=True):
        number, period, count, setup, runs_on, first_minimum, last_minimum = cell
        campaigns = [(route, min_lots[route]) for route in starts[:count].tolist()]
        campaigns[-1:] = [(route, last_minimum) for route, _ in campaigns[-1:]]
        campaigns[:0] = [(setup, first_minimum)] * runs_on
        spare = {
            route: float(flows[route * instance.periods + period])
            for leader, _ in campaigns
            for route in _ring(mates, leader)
        }
        for leader, least in campaigns:
            spare[leader] -= least
        for leader, least in campaigns:
            lots = [(r, least + max(spare.pop(r, 0.0), 0.0)) for r in _ring(mates, leader)]
            made = [lot for lot in lots if lot[1] > _NOISE]
            for route, quantity in made or [(leader, 0.0)] * (not always_open[number]):
                pattern[number].append(Slot(period, route - first_routes[number], quantity))
    return pattern


def _ring(following: list[int], first: int) -> Iterator[int]:
    yield (member := first)
    while (member := following[member]) != first:
        yield member
