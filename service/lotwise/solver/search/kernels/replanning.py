"""A move that takes products out over a window of periods, and puts each back at its best.

A dynamic program chooses the periods, as in Wagner and Whitin's, with the other products' lots as
they are. Minimum lots leave stock over, so it keeps a way to each period for a few levels of stock.
"""

import math

from lotwise.solver.compiling import Record, Records, inline, kernel
from lotwise.solver.search.kernels.arcs import cost_at
from lotwise.solver.search.kernels.chance import below, mostly_small, uniform
from lotwise.solver.search.kernels.choices import any_route
from lotwise.solver.search.kernels.edits import cheapest_place, make_room, remember
from lotwise.solver.search.pattern import STOCK_LEVELS, WINDOW, PeriodShop, Sketch

_MOST_PRODUCTS = 5
_SHARE_OF_BLOCKS = 0.3
_LONGEST_LOT = 16  # periods covered; a longer one is a lot and then none


@inline
def _is_single(shop: PeriodShop, route: int) -> bool:
    return bool(
        shop.routes[route].mate == route and not shop.lines[shop.routes[route].line].always_open
    )


@inline
def _made(shop: PeriodShop, arcs: Records, route: int, period: int) -> float:
    """Of the route's product, on all lines."""
    total, sibling = 0.0, route
    while True:
        total += arcs[sibling * shop.periods + period].flow * _is_single(shop, sibling)
        sibling = shop.routes[sibling].sibling
        if sibling == route:
            return float(total)


@inline
def _window(
    shop: PeriodShop, sketch: Sketch, arcs: Records, route: int, period: int, reach: int
) -> tuple[int, int]:
    """From one of the product's lots to a later one, `reach` each way, in this worker's periods."""
    first, end, first_cell = period, period + 1, shop.routes[route].line * shop.periods
    while (
        end < shop.periods and end - period < WINDOW - reach and not sketch.locked[first_cell + end]
    ):
        if end > period + reach and _made(shop, arcs, route, end) > 0:
            break
        end += 1
    while first > 0 and end - first < WINDOW and not sketch.locked[first_cell + first - 1]:
        if first <= period - reach and _made(shop, arcs, route, first) > 0:
            break
        first -= 1
    return first, end


@inline
def _take_out(shop: PeriodShop, sketch: Sketch, route: int, first: int, end: int) -> None:
    sibling = route
    while True:
        own = shop.routes[sibling]
        for number in range(own.line * shop.periods + first, own.line * shop.periods + end):
            cell, kept = sketch.cells[number], 0
            for k in range(cell.count):
                if sketch.starts[number, k] == sibling and _is_single(shop, sibling):
                    remember(sketch, number).spare_time += own.min_lot * own.time_per_unit
                else:
                    sketch.starts[number, kept] = sketch.starts[number, k]
                    kept += 1
            cell.count = kept
        sibling = own.sibling
        if sibling == route:
            return


@inline
def _best_place(
    shop: PeriodShop, sketch: Sketch, arcs: Records, route: int, period: int
) -> tuple[int, float, float]:
    """Not behind another product's campaign that runs on into the next period."""
    number = shop.routes[route].line * shop.periods + period
    places = sketch.cells[number].count + 1
    if period + 1 < shop.periods:
        carried = sketch.cells[number + 1].setup
        last = sketch.starts[number, places - 2] if places > 1 else sketch.cells[number].setup
        places -= carried == last != route and arcs[carried * shop.periods + period + 1].flow > 0
    return cheapest_place(shop, sketch, number, route, route, places)


@inline
def _find_opening(
    shop: PeriodShop, sketch: Sketch, arcs: Records, route: int, period: int, slot: int, blur: float
) -> None:
    """The line on which a lot in the period costs least, and how much fits there unhindered."""
    opening, sibling = sketch.openings[slot], route
    opening.cost, least = math.inf, math.inf
    while True:
        own = shop.routes[sibling]
        number = own.line * shop.periods + period
        cell, lot = sketch.cells[number], arcs[sibling * shop.periods + period]
        has_room = cell.count < min(shop.lines[own.line].max_lots, sketch.starts.shape[1] - 2)
        needed = own.min_lot * own.time_per_unit
        if (
            _is_single(shop, sibling)
            and has_room
            and cell.capacity > 0
            and cell.spare_time >= needed
        ):
            _, cost, time = _best_place(shop, sketch, arcs, sibling, period)
            cost *= 1 + blur * (2 * uniform(sketch) - 1)
            fits = cell.spare_time >= needed + time * (lot.upper == 0)
            if fits and cost + lot.high_slope / lot.weight < least:
                idle = arcs[len(shop.routes) * shop.periods + number]
                least = cost + lot.high_slope / lot.weight
                opening.route, opening.cost = sibling, cost
                opening.room = lot.flow + (idle.flow - idle.lower) / own.time_per_unit
        sibling = own.sibling
        if sibling == route:
            return


@inline
def _reach(
    sketch: Sketch, slot: int, level: int, cost: float, made: float, before: int, is_lot: bool
) -> None:
    step = sketch.steps[slot * STOCK_LEVELS + level]
    if cost < step.cost:
        step.cost, step.made, step.before, step.is_lot = cost, made, before, is_lot


@inline
def _level(stock: Record, flow: float) -> int:
    """Short, about enough, or with a period's demand to spare."""
    spare = (flow - stock.high_kink) * stock.weight
    return int(spare > -1e-6) + int(spare > 1)


@inline
def _step_on(
    shop: PeriodShop, sketch: Sketch, arcs: Records, number: int, first_stock: int, slots: int
) -> None:
    """From one step: no lot, or a lot that keeps the safety stock until each later period."""
    step, slot = sketch.steps[number], number // STOCK_LEVELS
    opening, stock = sketch.openings[slot], arcs[first_stock + slot]
    flow = opening.stock + step.made
    _reach(
        sketch,
        slot + 1,
        _level(stock, flow),
        step.cost + cost_at(stock, flow),
        step.made,
        number,
        False,
    )
    if opening.cost == math.inf:
        return
    price = arcs[opening.route * shop.periods].high_slope
    quantity, held, holding = shop.routes[opening.route].min_lot, 0.0, 0.0
    for later in range(slot, min(slot + _LONGEST_LOT, slots)):
        stock = arcs[first_stock + later]
        flow = sketch.openings[later].stock + step.made + quantity
        more = max(stock.high_kink - flow, 0.0)
        held += more * holding + cost_at(stock, flow + more)
        holding, quantity = holding + stock.high_slope, quantity + more
        # What does not fit pushes other lots back by about a period.
        pushed = max(quantity - opening.room, 0.0) * stock.high_slope
        cost = step.cost + opening.cost + price * quantity + pushed + held
        _reach(
            sketch, later + 1, _level(stock, flow + more), cost, step.made + quantity, number, True
        )


@inline
def _put_back(
    shop: PeriodShop, sketch: Sketch, arcs: Records, route: int, first: int, end: int, blur: float
) -> None:
    first_stock = (
        len(shop.routes) + len(shop.lines) + shop.routes[route].product
    ) * shop.periods + first
    slots, made = end - first, 0.0
    for slot in range(slots):
        made += _made(shop, arcs, route, first + slot)
        sketch.openings[slot].stock = arcs[first_stock + slot].flow - made
        _find_opening(shop, sketch, arcs, route, first + slot, slot, blur)
    for number in range((slots + 1) * STOCK_LEVELS):
        sketch.steps[number].cost = math.inf
    sketch.steps[0].cost = sketch.steps[0].made = 0.0
    for number in range(slots * STOCK_LEVELS):
        if sketch.steps[number].cost < math.inf:
            _step_on(shop, sketch, arcs, number, first_stock, slots)
    # What is made less in the window is made after it, at the same price.
    price = arcs[route * shop.periods].high_slope * (end < shop.periods)
    chosen, least = 0, math.inf
    for number in range(slots * STOCK_LEVELS, (slots + 1) * STOCK_LEVELS):
        if sketch.steps[number].cost - price * sketch.steps[number].made < least:
            chosen, least = number, sketch.steps[number].cost - price * sketch.steps[number].made
    while chosen > 0:
        is_lot, chosen = sketch.steps[chosen].is_lot, sketch.steps[chosen].before
        if is_lot:
            period, target = (
                first + chosen // STOCK_LEVELS,
                sketch.openings[chosen // STOCK_LEVELS].route,
            )
            own = shop.routes[target]
            place, number = (
                _best_place(shop, sketch, arcs, target, period)[0],
                own.line * shop.periods + period,
            )
            remember(sketch, number).spare_time -= own.min_lot * own.time_per_unit
            make_room(sketch, number, place, 1)
            sketch.starts[number, place] = target


@kernel
def replan_products(shop: PeriodShop, sketch: Sketch, arcs: Records, cell: int) -> bool:
    """One of the line's products, or those of a few campaigns in a row."""
    count, period, length = sketch.cells[cell].count, sketch.cells[cell].period, 1
    sketch.hands[1, 0] = any_route(shop, sketch, cell)
    if count > 0 and uniform(sketch) < 0.8:
        if uniform(sketch) < _SHARE_OF_BLOCKS:
            length = 1 + below(sketch, min(count, _MOST_PRODUCTS))
        place, turn = below(sketch, count - length + 1), below(sketch, length)
        for k in range(length):
            sketch.hands[1, k] = sketch.starts[cell, place + (k + turn) % length]
    reach, blur = mostly_small(sketch, WINDOW // 2 - 1), uniform(sketch) ** 2
    for route in sketch.hands[1, :length]:
        first, end = _window(shop, sketch, arcs, route, period, reach)
        _take_out(shop, sketch, route, first, end)
    for route in sketch.hands[1, :length]:
        first, end = _window(shop, sketch, arcs, route, period, reach)
        _put_back(shop, sketch, arcs, route, first, end, blur)
    return bool(sketch.tally[0].edited > 0)
