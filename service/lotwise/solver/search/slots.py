"""Between the search's layouts and the lots that the other methods work with."""

import numpy as np

from lotwise.solver.instance import Instance
from lotwise.solver.run import Kept, Pattern, Slot
from lotwise.solver.search.pattern import Draft, Layout, Plant, empty_layout


def to_layout(instance: Instance, plant: Plant, pattern: Pattern) -> Layout:
    """Lots that do not fit the instance are dropped, here or when the layout is loaded."""
    layout = empty_layout(instance)
    counts = layout.cells["count"]
    for number, (line, slots) in enumerate(zip(instance.lines, pattern, strict=True)):
        first_route, setup = int(plant.lines[number].first_route), line.initial_route
        for period, route, quantity in slots:
            cell = number * instance.periods + period
            if route == setup and not counts[cell]:
                layout.cells["paid_route"][cell] = first_route + route
            if route == setup or counts[cell] == layout.starts.shape[1] // 2:
                continue
            setup = route
            layout.starts[cell, counts[cell]] = first_route + route
            counts[cell] += 1
            short = 1 - quantity / line.min_lot[route] if line.min_lot[route] > quantity else 0.0
            layout.cells["deferring_route"][cell] = first_route + route
            layout.cells["deferred_share"][cell] = short
    return layout


def to_pattern(instance: Instance, plant: Plant, layout: Layout) -> Pattern:
    """Every lot that an assessed layout allows, each with the least that it must make."""
    pattern: list[list[Slot]] = [[] for _ in instance.lines]
    first_routes = plant.lines.first_route.tolist()
    fields = ["line", "period", "count", "setup", "paid_route", "runs_on"]
    fields += ["first_minimum", "last_minimum"]
    for starts, cell in zip(layout.starts, layout.cells[fields].tolist(), strict=True):
        number, period, count, setup, paid_route, runs_on, first_minimum, last_minimum = cell
        line, slots, first = instance.lines[number], pattern[number], first_routes[number]
        # The LP could as well put a published lot's quantity here, and so reorder the schedule.
        is_spare = not first_minimum and paid_route != setup and setup in starts[:count]
        if runs_on and not (is_spare and line.anchor_cost[setup - first, period]):
            slots.append(Slot(period, setup - first, first_minimum))
        for place, route in enumerate((starts[:count] - first).tolist(), start=1):
            slots.append(
                Slot(period, route, last_minimum if place == count else line.min_lot[route])
            )
    return pattern


def kept_anchors(plant: Plant, draft: Draft) -> Kept:
    """Of a draft that has just been loaded."""
    cells = np.repeat(draft.cells, draft.cells["anchors"])
    routes = plant.anchors["route"] - plant.lines["first_route"][cells["line"]]
    places = zip(cells["line"].tolist(), routes.tolist(), cells["period"].tolist(), strict=True)
    states = draft.anchors.tolist()
    return {place: least for place, (kept, least) in zip(places, states, strict=True) if kept}
