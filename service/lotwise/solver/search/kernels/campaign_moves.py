"""Moves of single campaigns and short blocks of them."""

from lotwise.solver.compiling import Records, inline, kernel, pasted
from lotwise.solver.search.kernels.chance import below, toss
from lotwise.solver.search.kernels.choices import any_block, any_route, near, on_other_line
from lotwise.solver.search.kernels.edits import (
    bridge_forbidden,
    hand_over,
    open_cell,
    pick_up,
    put_down,
    put_down_cheaply,
    remember,
)
from lotwise.solver.search.pattern import Draft, Plant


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
def _put_down_near(plant: Plant, draft: Draft, arcs: Records, cell: int, length: int) -> None:
    target = near(plant, draft, cell)
    open_cell(plant, draft, arcs, target)
    put_down_cheaply(plant, draft, 0, target, length)


@kernel
def add_campaign(plant: Plant, draft: Draft, arcs: Records, cell: int) -> bool:
    open_cell(plant, draft, arcs, cell)
    draft.hands[0, 0] = any_route(plant, draft, cell)
    put_down_cheaply(plant, draft, 0, cell, 1)
    bridge_forbidden(plant, draft, cell)
    return True


@kernel
def drop_campaigns(plant: Plant, draft: Draft, arcs: Records, cell: int) -> bool:
    count = open_cell(plant, draft, arcs, cell)
    if count > 0:
        place, length = any_block(draft, count)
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
        place, length = any_block(draft, count)
        pick_up(draft, 0, cell, place, length)
        _put_down_near(plant, draft, arcs, cell, length)
    return count > 0


@kernel
def copy_campaigns(plant: Plant, draft: Draft, arcs: Records, cell: int) -> bool:
    count = draft.cells[cell].count
    if count > 0:
        place, length = any_block(draft, count)
        for k in range(length):
            draft.hands[0, k] = draft.starts[cell, place + k]
        _put_down_near(plant, draft, arcs, cell, length)
    return bool(count > 0)


@kernel
def move_to_other_line(plant: Plant, draft: Draft, arcs: Records, cell: int) -> bool:
    count = open_cell(plant, draft, arcs, cell)
    if count == 0:
        return False
    place, length = any_block(draft, count)
    target = on_other_line(plant, draft, cell, draft.starts[cell, place])
    if target < 0:
        return False
    pick_up(draft, 0, cell, place, length)
    _put_down_near(
        plant, draft, arcs, target, hand_over(plant, draft, 0, length, draft.cells[target].line)
    )
    return True


@kernel
def _trade(
    plant: Plant, draft: Draft, arcs: Records, cell: int, place: int, length: int, other: int
) -> bool:
    """Exchange a block for one in another cell, of the same line or not."""
    pick_up(draft, 0, cell, place, length)
    count = open_cell(plant, draft, arcs, other)
    if count == 0:
        return False
    other_place, other_length = any_block(draft, count)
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
    place, length = any_block(draft, count)
    return _trade(plant, draft, arcs, cell, place, length, near(plant, draft, cell))


@kernel
def swap_with_other_line(plant: Plant, draft: Draft, arcs: Records, cell: int) -> bool:
    count = open_cell(plant, draft, arcs, cell)
    if count == 0:
        return False
    place, length = any_block(draft, count)
    other = on_other_line(plant, draft, cell, draft.starts[cell, place])
    if other < 0:
        return False
    other = other if toss(draft) else near(plant, draft, other)
    return _trade(plant, draft, arcs, cell, place, length, other)


@kernel
def split_campaign(plant: Plant, draft: Draft, arcs: Records, cell: int) -> bool:
    if _take_one(plant, draft, arcs, cell) < 0:
        return False
    _put_down_near(plant, draft, arcs, cell, 1)
    _put_down_near(plant, draft, arcs, cell, 1)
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
        _put_down_near(plant, draft, arcs, cell, 1)
        _put_down_near(plant, draft, arcs, later, 1)
    return later >= 0


CAMPAIGN_MOVES = (
    add_campaign,
    drop_campaigns,
    replace_campaign,
    move_campaigns,
    copy_campaigns,
    move_to_other_line,
    swap_campaigns,
    swap_with_other_line,
    split_campaign,
    merge_campaigns,
    move_two_campaigns,
)


@pasted
def propose_campaign_move(kind: int, plant: Plant, draft: Draft, arcs: Records, cell: int) -> bool:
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
    return move_two_campaigns(plant, draft, arcs, cell)
