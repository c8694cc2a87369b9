"""What a cell's campaigns cost and need, and the bounds that they put on the network."""

import math

from lotwise.solver.compiling import Record, inline, kernel
from lotwise.solver.search.kernels.edits import changeover, remember
from lotwise.solver.search.kernels.pivots import stage
from lotwise.solver.search.network import Network
from lotwise.solver.search.pattern import PeriodShop, Sketch

_SLACK = 1e-9


@inline
def _drop_repeats(shop: PeriodShop, sketch: Sketch, number: int) -> None:
    cell = sketch.cells[number]
    setup, kept = cell.setup, 0
    for k in range(cell.count):
        is_repeat = sketch.starts[number, k] == setup
        for earlier in range(0 if shop.lines[cell.line].may_return else kept):
            is_repeat |= sketch.starts[number, k] == sketch.starts[number, earlier]
        if not is_repeat:
            setup = sketch.starts[number, kept] = sketch.starts[number, k]
            kept += 1
    cell.count = kept


@inline
def _runs_on(shop: PeriodShop, cell: Record) -> bool:
    line = shop.lines[cell.line]
    if cell.count >= line.max_lots or shop.routes[cell.setup].product < 0:
        return False
    if cell.period == 0 and line.must_start and cell.count == 0:
        return True
    return bool(cell.capacity > 0)


@inline
def _whole_part(route: Record, quantity: float) -> float:
    if route.multiple == 0:
        return quantity
    return float(math.floor(quantity / route.multiple + _SLACK) * route.multiple)


@inline
def _last_minimum(shop: PeriodShop, cell: Record, route: int, time_left: float) -> float:
    """How much of its minimum the campaign that starts last must make before the period ends."""
    minimum = float(shop.routes[route].min_lot)
    if not shop.min_lot_spans_periods:
        return minimum
    if cell.period == shop.periods - 1:
        return 0.0
    if not shop.lines[cell.line].keeps_setup:
        return minimum
    if route == cell.deferring_route:
        minimum *= 1 - cell.deferred_share
    possible = max(float(time_left / shop.routes[route].time_per_unit), 0.0)
    return _whole_part(shop.routes[route], min(minimum, possible))


@inline
def _breaks_lot_count(shop: PeriodShop, cell: Record) -> bool:
    line = shop.lines[cell.line]
    if cell.period == 0 and line.must_start:
        return bool(cell.count > line.max_lots or (cell.count == 0 and not cell.runs_on))
    return bool(cell.count > (line.max_lots if cell.capacity > 0 else 0))


@kernel
def assess_cell(shop: PeriodShop, sketch: Sketch, number: int) -> tuple[int, float]:
    """Fill in what follows from a cell's campaigns. Returns the setup and debt that it hands on."""
    _drop_repeats(shop, sketch, number)
    cell = sketch.cells[number]
    line, setup = shop.lines[cell.line], int(cell.setup)
    pace = shop.routes[setup].time_per_unit
    cell.runs_on = _runs_on(shop, cell)
    cell.first_minimum = min(cell.owed, cell.capacity / pace) if cell.runs_on else 0.0
    owed, making = cell.owed - cell.first_minimum, cell.first_minimum * pace
    broken = _breaks_lot_count(shop, cell) or (cell.count > 0 and owed > _SLACK)
    broken |= _whole_part(shop.routes[setup], cell.first_minimum) < cell.first_minimum * (
        1 - _SLACK
    )
    cost = changing = 0.0
    for k in range(cell.count):
        route = int(sketch.starts[number, k])
        change = changeover(shop, setup, route)
        starts_up = k == 0 and cell.period > 0 and not line.keeps_setup
        cost += line.startup_cost if starts_up else change.cost
        changing += line.startup_time if starts_up else change.time
        setup, minimum = route, shop.routes[route].min_lot
        if k == cell.count - 1:
            cell.last_minimum = _last_minimum(shop, cell, route, cell.capacity - changing - making)
            owed, minimum = minimum - cell.last_minimum, cell.last_minimum
        making += minimum * shop.routes[route].time_per_unit
    if not line.keeps_setup and cell.period + 1 < shop.periods:
        broken |= owed > _SLACK
        setup, owed = line.first_route + line.routes, 0.0
    cell.broken = broken or cost == math.inf or changing + making > cell.capacity * (1 + 1e-12)
    cell.cost = 0.0 if cell.broken else cost
    cell.spare_time = cell.capacity - changing - making
    cell.changeover_time = min(changing, cell.capacity)
    return setup, (owed if owed > _SLACK else 0.0)


@inline
def _sort_edited(sketch: Sketch) -> None:
    for k in range(1, sketch.tally[0].edited):
        while k > 0 and sketch.edited[k - 1] > sketch.edited[k]:
            sketch.edited[k - 1], sketch.edited[k] = sketch.edited[k], sketch.edited[k - 1]
            k -= 1


@kernel
def assess_edits(shop: PeriodShop, sketch: Sketch) -> tuple[float, int]:
    """Assess the edited cells, and those after them that now inherit something else.

    Returns the change in cost, infinite if a sound cell broke, and the number of cells mended.
    """
    _sort_edited(sketch)
    change, mended, done = 0.0, 0, -1
    for k in range(sketch.tally[0].edited):
        number = int(sketch.edited[k])
        while number > done:
            setup, owed = assess_cell(shop, sketch, number)
            cell, before, done = sketch.cells[number], sketch.cells_before[number], number
            # A broken cell costs nothing, so without the count it could gather campaigns for ever.
            if cell.broken and (not before.broken or cell.count > before.count):
                return math.inf, 0
            change += cell.cost - before.cost
            mended += before.broken and not cell.broken
            if cell.period + 1 < shop.periods:
                following = sketch.cells[number + 1]
                if following.setup != setup or following.owed != owed:
                    number += 1
                    remember(sketch, number)
                    following.setup, following.owed = setup, owed
    return change, mended


@inline
def _open_lot(shop: PeriodShop, network: Network, cell: Record, route: int, minimum: float) -> None:
    mate = route
    while True:
        arc = stage(network, mate * shop.periods + cell.period)
        arc.next_lower += minimum
        possible = cell.capacity / shop.routes[mate].time_per_unit
        arc.next_upper = max(_whole_part(shop.routes[mate], possible), arc.next_lower)
        mate = shop.routes[mate].mate
        if mate == route:
            return


@kernel
def stage_cell(shop: PeriodShop, sketch: Sketch, network: Network, number: int) -> None:
    cell, node = sketch.cells[number], network.nodes[number]
    for place in range(node.first_link, node.first_link + node.links):
        stage(network, network.links[place])
    idle = stage(network, node.first_parent)
    idle.next_upper = cell.capacity
    if cell.broken:
        return
    idle.next_lower = cell.changeover_time
    if cell.runs_on:
        _open_lot(shop, network, cell, cell.setup, cell.first_minimum)
    for k in range(cell.count):
        route = sketch.starts[number, k]
        minimum = cell.last_minimum if k == cell.count - 1 else shop.routes[route].min_lot
        _open_lot(shop, network, cell, route, minimum)


@inline
def cap_new_lots(network: Network, size: float) -> bool:
    """Hold each lot that the move opens to `size` typical lots, or to what the move takes away.

    The dual simplex starts a promising lot at its upper bound, and needs several times the pivots
    to come back from a whole period's capacity. Returns whether any lot is held.
    """
    held, staged = False, network.staged[: network.tally[0].staged]
    for number in staged:
        arc = network.arcs[number]
        arc.uncapped = arc.next_upper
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


@inline
def uncap_new_lots(network: Network) -> None:
    for number in network.staged[: network.tally[0].staged]:
        network.arcs[number].next_upper = network.arcs[number].uncapped
