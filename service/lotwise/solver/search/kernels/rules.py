"""What a cell's campaigns cost and need, and the bounds that they put on the network."""

import math

from lotwise.solver.compiling import Record, inline, kernel
from lotwise.solver.search.kernels.anchors import assess_anchors, stage_anchors
from lotwise.solver.search.kernels.edits import changeover, remember
from lotwise.solver.search.kernels.simplex import stage
from lotwise.solver.search.network import Network
from lotwise.solver.search.pattern import Draft, Plant

_SLACK = 1e-9


@inline
def _drop_repeats(draft: Draft, number: int) -> None:
    cell = draft.cells[number]
    setup, kept = cell.setup, 0
    if cell.count > 0 and draft.starts[number, 0] == setup:
        cell.paid_route = setup
    for k in range(cell.count):
        if draft.starts[number, k] != setup:
            setup = draft.starts[number, kept] = draft.starts[number, k]
            kept += 1
    cell.count = kept


@inline
def _runs_on(plant: Plant, cell: Record) -> bool:
    line = plant.lines[cell.line]
    if cell.count >= line.max_lots or plant.routes[cell.setup].product < 0:
        return False
    if cell.period == 0 and line.must_start and cell.count == 0:
        return True
    wanted = cell.paid_route == cell.setup or cell.owed > 0
    return bool(cell.capacity > 0 and (wanted or plant.lot_costs[cell.setup, cell.period] == 0))


@inline
def _last_minimum(plant: Plant, cell: Record, route: int, time_left: float) -> float:
    """How much of its minimum the campaign that starts last must make before the period ends."""
    line, minimum = plant.lines[cell.line], float(plant.routes[route].min_lot)
    must_finish = cell.period == line.closing_period and line.closing_route not in (-1, route)
    if must_finish or not plant.min_lot_spans_periods:
        return minimum
    if cell.period == plant.periods - 1:
        return 0.0
    if route == cell.deferring_route:
        minimum *= 1 - cell.deferred_share
    return min(minimum, max(float(time_left / plant.routes[route].time_per_unit), 0.0))


@inline
def _breaks_lot_count(plant: Plant, cell: Record) -> bool:
    line = plant.lines[cell.line]
    if cell.period == 0 and line.must_start:
        return bool(cell.count > line.max_lots or (cell.count == 0 and not cell.runs_on))
    return bool(cell.count > (line.max_lots if cell.capacity > 0 else 0))


@kernel
def assess_cell(plant: Plant, draft: Draft, number: int) -> tuple[int, float]:
    """Fill in what follows from a cell's campaigns. Returns the setup and debt that it hands on."""
    _drop_repeats(draft, number)
    cell = draft.cells[number]
    line, setup = plant.lines[cell.line], int(cell.setup)
    pace = plant.routes[setup].time_per_unit
    cell.runs_on = _runs_on(plant, cell)
    cell.first_minimum = min(cell.owed, cell.capacity / pace) if cell.runs_on else 0.0
    owed, making = cell.owed - cell.first_minimum, cell.first_minimum * pace
    broken = _breaks_lot_count(plant, cell) or (cell.count > 0 and owed > _SLACK)
    cost, changing = cell.runs_on * plant.lot_costs[setup, cell.period], 0.0
    for k in range(cell.count):
        route = int(draft.starts[number, k])
        change = changeover(plant, setup, route)
        cost += change.cost + plant.lot_costs[route, cell.period]
        changing += change.time
        setup, minimum = route, plant.routes[route].min_lot
        if k == cell.count - 1:
            cell.last_minimum = _last_minimum(plant, cell, route, cell.capacity - changing - making)
            owed, minimum = minimum - cell.last_minimum, cell.last_minimum
        making += minimum * plant.routes[route].time_per_unit
    if cell.period == line.closing_period and line.closing_route not in (-1, setup):
        change = changeover(plant, setup, line.closing_route)
        cost += change.cost
        changing += change.time
        broken |= owed > _SLACK
    cell.broken = broken or cost == math.inf or changing + making > cell.capacity * (1 + 1e-12)
    if cell.anchors:
        cost += assess_anchors(plant, draft, number, cell.capacity - changing - making)
    cell.cost = 0.0 if cell.broken else cost
    cell.changeover_time = min(changing, cell.capacity)
    return setup, (owed if owed > _SLACK else 0.0)


@inline
def _sort_edited(draft: Draft) -> None:
    for k in range(1, draft.tally[0].edited):
        while k > 0 and draft.edited[k - 1] > draft.edited[k]:
            draft.edited[k - 1], draft.edited[k] = draft.edited[k], draft.edited[k - 1]
            k -= 1


@kernel
def assess_edits(plant: Plant, draft: Draft) -> tuple[float, int]:
    """Assess the edited cells, and those after them that now inherit something else.

    Returns the change in cost, infinite if a sound cell broke, and the number of cells mended.
    """
    _sort_edited(draft)
    change, mended, done = 0.0, 0, -1
    for k in range(draft.tally[0].edited):
        number = int(draft.edited[k])
        while number > done:
            setup, owed = assess_cell(plant, draft, number)
            cell, before, done = draft.cells[number], draft.before.cells[number], number
            # A broken cell costs nothing, so without the count it could gather campaigns for ever.
            if cell.broken and (not before.broken or cell.count > before.count):
                return math.inf, 0
            change += cell.cost - before.cost
            mended += before.broken and not cell.broken
            if cell.period + 1 < plant.periods:
                following = draft.cells[number + 1]
                if following.setup != setup or following.owed != owed:
                    number += 1
                    remember(draft, number)
                    following.setup, following.owed = setup, owed
    return change, mended


@inline
def _open_lot(plant: Plant, network: Network, cell: Record, route: int, minimum: float) -> None:
    arc = stage(network, route * plant.periods + cell.period)
    arc.next_lower += minimum
    arc.next_upper = max(cell.capacity / plant.routes[route].time_per_unit, arc.next_lower)


@kernel
def stage_cell(plant: Plant, draft: Draft, network: Network, number: int) -> None:
    cell, node = draft.cells[number], network.nodes[number]
    for place in range(node.first_link, node.first_link + node.links):
        stage(network, network.links[place])
    idle = stage(network, node.first_parent)
    idle.next_upper = cell.capacity
    if cell.broken:
        return
    idle.next_lower = cell.changeover_time
    if cell.runs_on:
        _open_lot(plant, network, cell, cell.setup, cell.first_minimum)
    for k in range(cell.count):
        route = draft.starts[number, k]
        minimum = cell.last_minimum if k == cell.count - 1 else plant.routes[route].min_lot
        _open_lot(plant, network, cell, route, minimum)
    stage_anchors(plant, draft, network, number)


@inline
def cap_new_lots(network: Network, size: float) -> bool:
    """Hold each lot that the move opens to `size` typical lots, or to what the move takes away.

    The dual simplex starts a promising lot at its upper bound, and needs several times the pivots
    to come back from a whole period's capacity. Returns whether any lot is held.
    """
    held, staged = False, network.staged[: network.tally[0].staged]
    for number in staged:
        arc = network.arcs[number]
        if arc.upper == 0 and arc.next_upper > 0:
            taken = 0.0
            for other in staged:
                closed = network.arcs[other]
                if closed.next_upper == 0 and closed.product == arc.product:
                    taken += closed.flow
            cap = max(size / arc.weight, taken, arc.next_lower)
            held |= cap < arc.next_upper
            arc.next_upper = min(cap, arc.next_upper)
    return held
