"""The moves. Each edits the draft at a given cell and returns False if it found nothing to do."""

from lotwise.solver.search.kernels.chance import below, mostly_small, toss, uniform
from lotwise.solver.search.kernels.compiling import Records, inline, kernel
from lotwise.solver.search.kernels.edits import (
    hand_over,
    list_inherited,
    open_cell,
    pick_up,
    put_down,
    put_down_cheaply,
    remember,
)
from lotwise.solver.search.pattern import Draft, Plant

_FARTHEST = 40


@inline
def _near(plant: Plant, draft: Draft, cell: int) -> int:
    """A cell of the same line, usually close by and perhaps the same."""
    period = draft.cells[cell].period
    distance = mostly_small(draft, min(plant.periods // 3 + 2, _FARTHEST)) - toss(draft)
    target = period + distance if toss(draft) else period - distance
    return int(cell - period + min(max(target, 0), plant.periods - 1))


@inline
def _block(draft: Draft, count: int) -> tuple[int, int]:
    """The place and length of some of a cell's campaigns in a row."""
    length = 1 if count == 1 or toss(draft) else mostly_small(draft, count)
    return below(draft, count - length + 1), length


@inline
def _any_route(plant: Plant, draft: Draft, cell: int) -> int:
    line = plant.lines[draft.cells[cell].line]
    return int(line.first_route + below(draft, line.routes))


@inline
def _on_other_line(plant: Plant, draft: Draft, cell: int, route: int) -> int:
    """The same period on another line that makes the route's product; -1 if none does."""
    sibling, found, chosen = plant.routes[route].sibling, 0, -1
    while sibling != route:
        found += 1
        if below(draft, found) == 0:
            chosen = plant.routes[sibling].line * plant.periods + draft.cells[cell].period
        sibling = plant.routes[sibling].sibling
    return chosen


@inline
def _take_one(plant: Plant, draft: Draft, arcs: Records, cell: int) -> int:
    """Pick up any one campaign into hand 0, and return its place; -1 if the cell has none."""
    count = open_cell(plant, draft, arcs, cell)
    if count == 0:
        return -1
    place = below(draft, count)
    pick_up(draft, 0, cell, place, 1)
    return place


@inline
def _drop_near(plant: Plant, draft: Draft, arcs: Records, cell: int, length: int) -> None:
    target = _near(plant, draft, cell)
    open_cell(plant, draft, arcs, target)
    put_down_cheaply(plant, draft, 0, target, length)


@kernel
def add_campaign(plant: Plant, draft: Draft, arcs: Records, cell: int) -> bool:
    open_cell(plant, draft, arcs, cell)
    draft.hands[0, 0] = _any_route(plant, draft, cell)
    put_down_cheaply(plant, draft, 0, cell, 1)
    return True


@kernel
def drop_campaigns(plant: Plant, draft: Draft, arcs: Records, cell: int) -> bool:
    count = open_cell(plant, draft, arcs, cell)
    if count > 0:
        place, length = _block(draft, count)
        pick_up(draft, 0, cell, place, length)
    return count > 0


@kernel
def replace_campaign(plant: Plant, draft: Draft, arcs: Records, cell: int) -> bool:
    if _take_one(plant, draft, arcs, cell) < 0:
        return False
    return add_campaign(plant, draft, arcs, cell)


@kernel
def move_campaigns(plant: Plant, draft: Draft, arcs: Records, cell: int) -> bool:
    count = open_cell(plant, draft, arcs, cell)
    if count > 0:
        place, length = _block(draft, count)
        pick_up(draft, 0, cell, place, length)
        _drop_near(plant, draft, arcs, cell, length)
    return count > 0


@kernel
def copy_campaigns(plant: Plant, draft: Draft, arcs: Records, cell: int) -> bool:
    count = draft.cells[cell].count
    if count > 0:
        place, length = _block(draft, count)
        for k in range(length):
            draft.hands[0, k] = draft.starts[cell, place + k]
        _drop_near(plant, draft, arcs, cell, length)
    return bool(count > 0)


@kernel
def move_to_other_line(plant: Plant, draft: Draft, arcs: Records, cell: int) -> bool:
    count = open_cell(plant, draft, arcs, cell)
    if count == 0:
        return False
    place, length = _block(draft, count)
    target = _on_other_line(plant, draft, cell, draft.starts[cell, place])
    if target < 0:
        return False
    pick_up(draft, 0, cell, place, length)
    _drop_near(plant, draft, arcs, target, hand_over(plant, draft, 0, length, draft.cells[target].line))
    return True


@kernel
def _trade(plant: Plant, draft: Draft, arcs: Records, cell: int, place: int, length: int, other: int) -> bool:
    """Exchange a block for one in another cell, of the same line or not."""
    pick_up(draft, 0, cell, place, length)
    count = open_cell(plant, draft, arcs, other)
    if count == 0:
        return False
    other_place, other_length = _block(draft, count)
    pick_up(draft, 1, other, other_place, other_length)
    if draft.cells[cell].line != draft.cells[other].line:
        length = hand_over(plant, draft, 0, length, draft.cells[other].line)
        other_length = hand_over(plant, draft, 1, other_length, draft.cells[cell].line)
    if toss(draft):
        put_down(draft, 0, other, other_place, length)
        put_down(draft, 1, cell, min(place, draft.cells[cell].count), other_length)
    else:
        put_down_cheaply(plant, draft, 0, other, length)
        put_down_cheaply(plant, draft, 1, cell, other_length)
    return True


@kernel
def swap_campaigns(plant: Plant, draft: Draft, arcs: Records, cell: int) -> bool:
    count = open_cell(plant, draft, arcs, cell)
    if count == 0:
        return False
    place, length = _block(draft, count)
    return _trade(plant, draft, arcs, cell, place, length, _near(plant, draft, cell))


@kernel
def swap_with_other_line(plant: Plant, draft: Draft, arcs: Records, cell: int) -> bool:
    count = open_cell(plant, draft, arcs, cell)
    if count == 0:
        return False
    place, length = _block(draft, count)
    other = _on_other_line(plant, draft, cell, draft.starts[cell, place])
    if other < 0:
        return False
    other = other if toss(draft) else _near(plant, draft, other)
    return _trade(plant, draft, arcs, cell, place, length, other)


@kernel
def split_campaign(plant: Plant, draft: Draft, arcs: Records, cell: int) -> bool:
    if _take_one(plant, draft, arcs, cell) < 0:
        return False
    _drop_near(plant, draft, arcs, cell, 1)
    _drop_near(plant, draft, arcs, cell, 1)
    return True


@kernel
def _take_next(plant: Plant, draft: Draft, arcs: Records, cell: int) -> int:
    """Pick up the line's next campaign of the route in hand 0, and return its cell, or -1."""
    for later in range(cell + 1, cell - draft.cells[cell].period + plant.periods):
        for place in range(draft.cells[later].count):
            if draft.starts[later, place] == draft.hands[0, 0]:
                remember(draft, later)
                pick_up(draft, 0, later, place, 1)
                return later
    return -1


@kernel
def merge_campaigns(plant: Plant, draft: Draft, arcs: Records, cell: int) -> bool:
    later = -1 if _take_one(plant, draft, arcs, cell) < 0 else _take_next(plant, draft, arcs, cell)
    if later >= 0:
        target = cell + below(draft, later - cell + 1)
        open_cell(plant, draft, arcs, target)
        put_down_cheaply(plant, draft, 0, target, 1)
    return later >= 0


@kernel
def move_two_campaigns(plant: Plant, draft: Draft, arcs: Records, cell: int) -> bool:
    later = -1 if _take_one(plant, draft, arcs, cell) < 0 else _take_next(plant, draft, arcs, cell)
    if later >= 0:
        _drop_near(plant, draft, arcs, cell, 1)
        _drop_near(plant, draft, arcs, later, 1)
    return later >= 0


@inline
def _span(plant: Plant, draft: Draft, cell: int) -> int:
    """How many cells after this one a move reaches; 0 at the horizon."""
    return mostly_small(draft, min(plant.periods - 1 - draft.cells[cell].period, _FARTHEST))


@kernel
def shift_boundaries(plant: Plant, draft: Draft, arcs: Records, cell: int) -> bool:
    """Keep the order of campaigns, but start some a period earlier or later."""
    span = _span(plant, draft, cell) if toss(draft) else min(_span(plant, draft, cell), 1)
    later, moved = toss(draft), False
    for k in range(span):
        left = cell + (span - 1 - k if later else k)
        source, target = (left, left + 1) if later else (left + 1, left)
        count = draft.cells[source].count
        if count > 0:
            length = _block(draft, count)[1]
            remember(draft, source)
            filled = remember(draft, target)
            pick_up(draft, 0, source, count - length if later else 0, length)
            put_down(draft, 0, target, 0 if later else filled.count, length)
            if not later and toss(draft):
                filled.deferring_route, filled.deferred_share = draft.hands[0, length - 1], 1.0
            moved = True
    return moved


@inline
def _swap_cells(plant: Plant, draft: Draft, one: int, other: int) -> None:
    count, other_count = remember(draft, one).count, remember(draft, other).count
    for k in range(max(count, other_count)):
        draft.starts[one, k], draft.starts[other, k] = draft.starts[other, k], draft.starts[one, k]
    draft.cells[one].count, draft.cells[other].count = other_count, count


@kernel
def _reverse_cells(plant: Plant, draft: Draft, first: int, last: int) -> None:
    for k in range((last - first + 1) // 2):
        _swap_cells(plant, draft, first + k, last - k)


@kernel
def _list_all_inherited(plant: Plant, draft: Draft, arcs: Records, first: int, last: int) -> None:
    for cell in range(first, last + 1 + (draft.cells[last].period + 1 < plant.periods)):
        list_inherited(plant, draft, arcs, cell)


@kernel
def move_periods(plant: Plant, draft: Draft, arcs: Records, cell: int) -> bool:
    """Move whole periods' work earlier or later, shifting the periods in between."""
    span = _span(plant, draft, cell)
    if span == 0:
        return False
    last, length = cell + span, mostly_small(draft, min(span, 6))
    _list_all_inherited(plant, draft, arcs, cell, last)
    cut = cell + length if toss(draft) else last + 1 - length
    _reverse_cells(plant, draft, cell, cut - 1)
    _reverse_cells(plant, draft, cut, last)
    _reverse_cells(plant, draft, cell, last)
    return True


@kernel
def swap_periods(plant: Plant, draft: Draft, arcs: Records, cell: int) -> bool:
    span = _span(plant, draft, cell)
    if span == 0:
        return False
    other = cell + span
    length = mostly_small(draft, min(span, 4, plant.periods - draft.cells[other].period))
    _list_all_inherited(plant, draft, arcs, cell, cell + length - 1)
    _list_all_inherited(plant, draft, arcs, other, other + length - 1)
    for k in range(length):
        _swap_cells(plant, draft, cell + k, other + k)
    return True


@kernel
def swap_lines(plant: Plant, draft: Draft, arcs: Records, cell: int) -> bool:
    """Let two lines do each other's work for some periods."""
    other = _on_other_line(plant, draft, cell, _any_route(plant, draft, cell))
    if other < 0:
        return False
    length = mostly_small(draft, plant.periods - draft.cells[cell].period)
    _list_all_inherited(plant, draft, arcs, cell, cell + length - 1)
    _list_all_inherited(plant, draft, arcs, other, other + length - 1)
    for k in range(length):
        _swap_cells(plant, draft, cell + k, other + k)
        for swapped in (cell + k, other + k):
            count = draft.cells[swapped].count
            pick_up(draft, 0, swapped, 0, count)
            put_down(draft, 0, swapped, 0, hand_over(plant, draft, 0, count, draft.cells[swapped].line))
    return True


@kernel
def divide_minimum(plant: Plant, draft: Draft, arcs: Records, cell: int) -> bool:
    """Change how a minimum lot is shared between the period where it starts and the next."""
    count, period = draft.cells[cell].count, draft.cells[cell].period
    if count == 0 or period + 1 == plant.periods or not plant.min_lot_spans_periods:
        return False
    route = draft.starts[cell, count - 1]
    now, then = arcs[route * plant.periods + period].flow, arcs[route * plant.periods + period + 1].flow
    share = then / (now + then) if now + then > 0 else 0.0
    if toss(draft):
        share += (2 * uniform(draft) - 1) ** 3 * 1.5
    edited = remember(draft, cell)
    edited.deferring_route, edited.deferred_share = route, min(max(share, 0.0), 1.0)
    return True


MOVES = (
    add_campaign, drop_campaigns, replace_campaign, move_campaigns, copy_campaigns,
    move_to_other_line, swap_campaigns, swap_with_other_line, split_campaign, merge_campaigns,
    move_two_campaigns, shift_boundaries, move_periods, swap_periods, swap_lines, divide_minimum,
)


@kernel
def propose(kind: int, plant: Plant, draft: Draft, arcs: Records, cell: int) -> bool:
    if kind == 0:
        return add_campaign(plant, draft, arcs, cell)
    if kind == 1:
        return drop_campaigns(plant, draft, arcs, cell)
    if kind == 2:
        return replace_campaign(plant, draft, arcs, cell)
    if kind == 3:
        return move_campaigns(plant, draft, arcs, cell)
    if kind == 4:
        return copy_campaigns(plant, draft, arcs, cell)
    if kind == 5:
        return move_to_other_line(plant, draft, arcs, cell)
    if kind == 6:
        return swap_campaigns(plant, draft, arcs, cell)
    if kind == 7:
        return swap_with_other_line(plant, draft, arcs, cell)
    if kind == 8:
        return split_campaign(plant, draft, arcs, cell)
    if kind == 9:
        return merge_campaigns(plant, draft, arcs, cell)
    if kind == 10:
        return move_two_campaigns(plant, draft, arcs, cell)
    if kind == 11:
        return shift_boundaries(plant, draft, arcs, cell)
    if kind == 12:
        return move_periods(plant, draft, arcs, cell)
    if kind == 13:
        return swap_periods(plant, draft, arcs, cell)
    if kind == 14:
        return swap_lines(plant, draft, arcs, cell)
    return divide_minimum(plant, draft, arcs, cell)
