"""The small changes to a draft from which moves are made, and taking them back."""

import math

from lotwise.solver.compiling import Record, Records, inline, kernel
from lotwise.solver.search.kernels.chance import below, uniform
from lotwise.solver.search.network import Indices
from lotwise.solver.search.pattern import Draft, Plant

_SHARE_OF_BLIND_PLACINGS = 0.1


@inline
def copy_cell(
    number: int, cells: Records, starts: Indices, to_cells: Records, to_starts: Indices
) -> None:
    to_cells[number] = cells[number]
    for k in range(cells[number].count):
        to_starts[number, k] = starts[number, k]


@inline
def remember(draft: Draft, number: int) -> Record:
    """The cell, ready to be changed."""
    cell, tally = draft.cells[number], draft.tally[0]
    if not cell.edited:
        copy_cell(number, draft.cells, draft.starts, draft.before.cells, draft.before.starts)
        cell.edited = True
        draft.edited[tally.edited] = number
        tally.edited += 1
    return cell


@inline
def end_edits(draft: Draft, keep: bool) -> None:
    tally = draft.tally[0]
    for k in range(tally.edited):
        number = draft.edited[k]
        if not keep:
            copy_cell(number, draft.before.cells, draft.before.starts, draft.cells, draft.starts)
        draft.cells[number].edited = False
    tally.edited = 0


@inline
def edits_locked_cell(draft: Draft) -> bool:
    for k in range(draft.tally[0].edited):  # noqa: SIM110 (Numba has no generator expressions)
        if draft.locked[draft.edited[k]]:
            return True
    return False


@inline
def make_room(draft: Draft, number: int, place: int, length: int) -> None:
    cell = draft.cells[number]
    for k in range(cell.count - 1, place - 1, -1):
        draft.starts[number, k + length] = draft.starts[number, k]
    cell.count += length


@inline
def list_inherited(plant: Plant, draft: Draft, arcs: Records, number: int) -> None:
    """List the campaign that runs on in a cell, so that it stays there whatever comes before."""
    cell = draft.cells[number]
    if not cell.edited and arcs[cell.setup * plant.periods + cell.period].flow > 1e-9:
        remember(draft, number).paid_route = -1
        make_room(draft, number, 0, 1)
        draft.starts[number, 0] = cell.setup


@kernel
def open_cell(plant: Plant, draft: Draft, arcs: Records, number: int) -> int:
    """Get a cell ready for a move, and return how many campaigns it lists."""
    if draft.tally[0].keep_inherited:
        list_inherited(plant, draft, arcs, number)
        if draft.cells[number].period + 1 < plant.periods:
            list_inherited(plant, draft, arcs, number + 1)
    return int(remember(draft, number).count)


@kernel
def pick_up(draft: Draft, hand: int, number: int, place: int, length: int) -> None:
    cell = draft.cells[number]
    for k in range(length):
        draft.hands[hand, k] = draft.starts[number, place + k]
    cell.count -= length
    for k in range(place, cell.count):
        draft.starts[number, k] = draft.starts[number, k + length]


@kernel
def put_down(draft: Draft, hand: int, number: int, place: int, length: int) -> None:
    make_room(draft, number, place, length)
    for k in range(length):
        draft.starts[number, place + k] = draft.hands[hand, k]


@inline
def changeover(plant: Plant, source: int, target: int) -> Record:
    return plant.changeovers[plant.routes[source].row + target]


@inline
def _setup_before(draft: Draft, number: int) -> int:
    while draft.cells[number].period > 0:
        number -= 1
        if draft.cells[number].count > 0:
            return int(draft.starts[number, draft.cells[number].count - 1])
    return int(draft.cells[number].setup)


@inline
def _start_after(plant: Plant, draft: Draft, number: int) -> int:
    while draft.cells[number].period + 1 < plant.periods:
        number += 1
        if draft.cells[number].count > 0:
            return int(draft.starts[number, 0])
    return int(plant.lines[draft.cells[number].line].closing_route)


@kernel
def put_down_cheaply(plant: Plant, draft: Draft, hand: int, number: int, length: int) -> None:
    """Put campaigns where they add the least changeover cost; now and then, anywhere."""
    count = draft.cells[number].count
    place = below(draft, count + 1)
    if count > 0 and length > 0 and uniform(draft) > _SHARE_OF_BLIND_PLACINGS:
        first, last = draft.hands[hand, 0], draft.hands[hand, length - 1]
        before, least, ties = _setup_before(draft, number), math.inf, 0
        for k in range(count + 1):
            after = draft.starts[number, k] if k < count else _start_after(plant, draft, number)
            added = changeover(plant, before, first).cost
            if after >= 0:
                added += changeover(plant, last, after).cost - changeover(plant, before, after).cost
            if added < least:
                place, least, ties = k, added, 1
            elif added == least:
                ties += 1
                place = k if below(draft, ties) == 0 else place
            before = after
    put_down(draft, hand, number, place, length)


@inline
def _bridge(plant: Plant, draft: Draft, line: Record, source: int, target: int) -> int:
    """Any route that leads from one to the other, or -1."""
    offset = below(draft, line.routes)
    for k in range(line.routes):
        via = int(line.first_route + (k + offset) % line.routes)
        if changeover(plant, source, via).cost + changeover(plant, via, target).cost < math.inf:
            return via
    return -1


@kernel
def bridge_forbidden(plant: Plant, draft: Draft, number: int) -> None:
    """Put a campaign into the cell's forbidden changeovers, of which a new one makes up to two."""
    cell, before = draft.cells[number], _setup_before(draft, number)
    place = bridges = 0
    while place <= cell.count < draft.starts.shape[1] and bridges < 2:
        is_last = place == cell.count
        after = _start_after(plant, draft, number) if is_last else draft.starts[number, place]
        if after >= 0 and changeover(plant, before, after).cost == math.inf:
            after = _bridge(plant, draft, plant.lines[cell.line], before, after)
            if after < 0:
                return
            make_room(draft, number, place, 1)
            draft.starts[number, place] = after
            bridges += 1
        before, place = after, place + 1


@kernel
def hand_over(plant: Plant, draft: Draft, hand: int, length: int, line: int) -> int:
    """Turn the routes in a hand into another line's, dropping the products it does not make.

    Returns how many are left.
    """
    kept = 0
    for k in range(length):
        route = draft.hands[hand, k]
        sibling = plant.routes[route].sibling
        while sibling != route and plant.routes[sibling].line != line:
            sibling = plant.routes[sibling].sibling
        if plant.routes[sibling].line == line:
            draft.hands[hand, kept] = sibling
            kept += 1
    return kept
