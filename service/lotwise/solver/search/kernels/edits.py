"""The small changes to a sketch from which moves are made, and taking them back."""

import math

from lotwise.solver.compiling import Record, Records, inline, kernel
from lotwise.solver.search.kernels.chance import below, uniform
from lotwise.solver.search.network import Indices
from lotwise.solver.search.pattern import PeriodShop, Sketch

_SHARE_OF_BLIND_PLACINGS = 0.1


@inline
def copy_cell(
    number: int, cells: Records, starts: Indices, to_cells: Records, to_starts: Indices
) -> None:
    to_cells[number] = cells[number]
    for k in range(cells[number].count):
        to_starts[number, k] = starts[number, k]


@inline
def remember(sketch: Sketch, number: int) -> Record:
    """The cell, ready to be changed."""
    cell, tally = sketch.cells[number], sketch.tally[0]
    if not cell.edited:
        copy_cell(number, sketch.cells, sketch.starts, sketch.cells_before, sketch.starts_before)
        cell.edited = True
        sketch.edited[tally.edited] = number
        tally.edited += 1
    return cell


@inline
def end_edits(sketch: Sketch, keep: bool) -> None:
    tally = sketch.tally[0]
    for k in range(tally.edited):
        number = sketch.edited[k]
        if not keep:
            copy_cell(
                number, sketch.cells_before, sketch.starts_before, sketch.cells, sketch.starts
            )
        sketch.cells[number].edited = False
    tally.edited = 0


@inline
def edits_locked_cell(sketch: Sketch) -> bool:
    for k in range(sketch.tally[0].edited):  # noqa: SIM110 (Numba has no generator expressions)
        if sketch.locked[sketch.edited[k]]:
            return True
    return False


@inline
def make_room(sketch: Sketch, number: int, place: int, length: int) -> None:
    cell = sketch.cells[number]
    for k in range(cell.count - 1, place - 1, -1):
        sketch.starts[number, k + length] = sketch.starts[number, k]
    cell.count += length


@inline
def list_inherited(shop: PeriodShop, sketch: Sketch, arcs: Records, number: int) -> None:
    """List the campaign that runs on in a cell, so that it stays there whatever comes before."""
    cell = sketch.cells[number]
    if not cell.edited and arcs[cell.setup * shop.periods + cell.period].flow > 1e-9:
        remember(sketch, number)
        make_room(sketch, number, 0, 1)
        sketch.starts[number, 0] = cell.setup


@kernel
def open_cell(shop: PeriodShop, sketch: Sketch, arcs: Records, number: int) -> int:
    """Get a cell ready for a move, and return how many campaigns it lists."""
    if sketch.tally[0].keep_inherited:
        list_inherited(shop, sketch, arcs, number)
        if sketch.cells[number].period + 1 < shop.periods:
            list_inherited(shop, sketch, arcs, number + 1)
    return int(remember(sketch, number).count)


@kernel
def pick_up(sketch: Sketch, hand: int, number: int, place: int, length: int) -> None:
    cell = sketch.cells[number]
    for k in range(length):
        sketch.hands[hand, k] = sketch.starts[number, place + k]
    cell.count -= length
    for k in range(place, cell.count):
        sketch.starts[number, k] = sketch.starts[number, k + length]


@kernel
def put_down(sketch: Sketch, hand: int, number: int, place: int, length: int) -> None:
    make_room(sketch, number, place, length)
    for k in range(length):
        sketch.starts[number, place + k] = sketch.hands[hand, k]


@inline
def changeover(shop: PeriodShop, source: int, target: int) -> Record:
    return shop.changeovers[shop.routes[source].row + target]


@inline
def _setup_before(shop: PeriodShop, sketch: Sketch, number: int) -> int:
    while sketch.cells[number].period > 0 and shop.lines[sketch.cells[number].line].keeps_setup:
        number -= 1
        if sketch.cells[number].count > 0:
            return int(sketch.starts[number, sketch.cells[number].count - 1])
    return int(sketch.cells[number].setup)


@inline
def _start_after(shop: PeriodShop, sketch: Sketch, number: int) -> int:
    keeps_setup = shop.lines[sketch.cells[number].line].keeps_setup
    while keeps_setup and sketch.cells[number].period + 1 < shop.periods:
        number += 1
        if sketch.cells[number].count > 0:
            return int(sketch.starts[number, 0])
    return -1


@kernel
def cheapest_place(
    shop: PeriodShop, sketch: Sketch, number: int, first: int, last: int, places: int
) -> tuple[int, float, float]:
    """Of a cell's first places, for a block with these ends. With its added cost and time."""
    count, before = sketch.cells[number].count, _setup_before(shop, sketch, number)
    place, least, time, ties = 0, math.inf, 0.0, 0
    for k in range(places):
        after = sketch.starts[number, k] if k < count else _start_after(shop, sketch, number)
        added, longer = changeover(shop, before, first).cost, changeover(shop, before, first).time
        if after >= 0:
            added += changeover(shop, last, after).cost - changeover(shop, before, after).cost
            longer += changeover(shop, last, after).time - changeover(shop, before, after).time
        ties = 1 if added < least else ties + (added == least)
        if added < least or (added == least and below(sketch, ties) == 0):
            place, least, time = k, added, longer
        before = after
    return place, least, time


@kernel
def put_down_cheaply(shop: PeriodShop, sketch: Sketch, hand: int, number: int, length: int) -> None:
    """Put campaigns where they add the least changeover cost; now and then, anywhere."""
    count = sketch.cells[number].count
    place = below(sketch, count + 1)
    if count > 0 and length > 0 and uniform(sketch) > _SHARE_OF_BLIND_PLACINGS:
        first, last = sketch.hands[hand, 0], sketch.hands[hand, length - 1]
        place = cheapest_place(shop, sketch, number, first, last, count + 1)[0]
    put_down(sketch, hand, number, place, length)


@inline
def _bridge(shop: PeriodShop, sketch: Sketch, line: Record, source: int, target: int) -> int:
    """Any route that leads from one to the other, or -1."""
    offset = below(sketch, line.routes)
    for k in range(line.routes):
        via = int(shop.routes[line.first_route + (k + offset) % line.routes].leader)
        if changeover(shop, source, via).cost + changeover(shop, via, target).cost < math.inf:
            return via
    return -1


@kernel
def bridge_forbidden(shop: PeriodShop, sketch: Sketch, number: int) -> None:
    """Put a campaign into the cell's forbidden changeovers, of which a new one makes up to two."""
    cell, before = sketch.cells[number], _setup_before(shop, sketch, number)
    place = bridges = 0
    while place <= cell.count < sketch.starts.shape[1] and bridges < 2:
        is_last = place == cell.count
        after = _start_after(shop, sketch, number) if is_last else sketch.starts[number, place]
        if after >= 0 and changeover(shop, before, after).cost == math.inf:
            after = _bridge(shop, sketch, shop.lines[cell.line], before, after)
            if after < 0:
                return
            make_room(sketch, number, place, 1)
            sketch.starts[number, place] = after
            bridges += 1
        before, place = after, place + 1


@kernel
def hand_over(shop: PeriodShop, sketch: Sketch, hand: int, length: int, line: int) -> int:
    """Turn the routes in a hand into another line's, dropping the products it does not make.

    Returns how many are left.
    """
    kept = 0
    for k in range(length):
        route = sketch.hands[hand, k]
        sibling = shop.routes[route].sibling
        while sibling != route and shop.routes[sibling].line != line:
            sibling = shop.routes[sibling].sibling
        if shop.routes[sibling].line == line:
            sketch.hands[hand, kept] = shop.routes[sibling].leader
            kept += 1
    return kept
