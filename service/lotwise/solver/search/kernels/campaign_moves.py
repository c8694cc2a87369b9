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
from lotwise.solver.search.pattern import PeriodShop, Sketch


@inline
def _take_one(shop: PeriodShop, sketch: Sketch, arcs: Records, cell: int) -> int:
    """Pick up any one campaign into hand 0, and return its place; -1 if the cell has none."""
    count = open_cell(shop, sketch, arcs, cell)
    if count == 0:
        return -1
    place = below(sketch, count)
    pick_up(sketch, 0, cell, place, 1)
    return place


@inline
def _put_down_near(shop: PeriodShop, sketch: Sketch, arcs: Records, cell: int, length: int) -> None:
    target = near(shop, sketch, cell)
    open_cell(shop, sketch, arcs, target)
    put_down_cheaply(shop, sketch, 0, target, length)


@kernel
def add_campaign(shop: PeriodShop, sketch: Sketch, arcs: Records, cell: int) -> bool:
    open_cell(shop, sketch, arcs, cell)
    sketch.hands[0, 0] = any_route(shop, sketch, cell)
    put_down_cheaply(shop, sketch, 0, cell, 1)
    bridge_forbidden(shop, sketch, cell)
    return True


@kernel
def drop_campaigns(shop: PeriodShop, sketch: Sketch, arcs: Records, cell: int) -> bool:
    count = open_cell(shop, sketch, arcs, cell)
    if count > 0:
        place, length = any_block(sketch, count)
        pick_up(sketch, 0, cell, place, length)
    return count > 0


@kernel
def replace_campaign(shop: PeriodShop, sketch: Sketch, arcs: Records, cell: int) -> bool:
    if _take_one(shop, sketch, arcs, cell) < 0:
        return False
    return add_campaign(shop, sketch, arcs, cell)


@kernel
def move_campaigns(shop: PeriodShop, sketch: Sketch, arcs: Records, cell: int) -> bool:
    count = open_cell(shop, sketch, arcs, cell)
    if count > 0:
        place, length = any_block(sketch, count)
        pick_up(sketch, 0, cell, place, length)
        _put_down_near(shop, sketch, arcs, cell, length)
    return count > 0


@kernel
def copy_campaigns(shop: PeriodShop, sketch: Sketch, arcs: Records, cell: int) -> bool:
    count = sketch.cells[cell].count
    if count > 0:
        place, length = any_block(sketch, count)
        for k in range(length):
            sketch.hands[0, k] = sketch.starts[cell, place + k]
        _put_down_near(shop, sketch, arcs, cell, length)
    return bool(count > 0)


@kernel
def move_to_other_line(shop: PeriodShop, sketch: Sketch, arcs: Records, cell: int) -> bool:
    count = open_cell(shop, sketch, arcs, cell)
    if count == 0:
        return False
    place, length = any_block(sketch, count)
    target = on_other_line(shop, sketch, cell, sketch.starts[cell, place])
    if target < 0:
        return False
    pick_up(sketch, 0, cell, place, length)
    _put_down_near(
        shop, sketch, arcs, target, hand_over(shop, sketch, 0, length, sketch.cells[target].line)
    )
    return True


@kernel
def _trade(
    shop: PeriodShop, sketch: Sketch, arcs: Records, cell: int, place: int, length: int, other: int
) -> bool:
    """Exchange a block for one in another cell, of the same line or not."""
    pick_up(sketch, 0, cell, place, length)
    count = open_cell(shop, sketch, arcs, other)
    if count == 0:
        return False
    other_place, other_length = any_block(sketch, count)
    pick_up(sketch, 1, other, other_place, other_length)
    if sketch.cells[cell].line != sketch.cells[other].line:
        length = hand_over(shop, sketch, 0, length, sketch.cells[other].line)
        other_length = hand_over(shop, sketch, 1, other_length, sketch.cells[cell].line)
    if toss(sketch):
        put_down(sketch, 0, other, other_place, length)
        put_down(sketch, 1, cell, min(place, sketch.cells[cell].count), other_length)
    else:
        put_down_cheaply(shop, sketch, 0, other, length)
        put_down_cheaply(shop, sketch, 1, cell, other_length)
    return True


@kernel
def swap_campaigns(shop: PeriodShop, sketch: Sketch, arcs: Records, cell: int) -> bool:
    count = open_cell(shop, sketch, arcs, cell)
    if count == 0:
        return False
    place, length = any_block(sketch, count)
    return _trade(shop, sketch, arcs, cell, place, length, near(shop, sketch, cell))


@kernel
def swap_with_other_line(shop: PeriodShop, sketch: Sketch, arcs: Records, cell: int) -> bool:
    count = open_cell(shop, sketch, arcs, cell)
    if count == 0:
        return False
    place, length = any_block(sketch, count)
    other = on_other_line(shop, sketch, cell, sketch.starts[cell, place])
    if other < 0:
        return False
    other = other if toss(sketch) else near(shop, sketch, other)
    return _trade(shop, sketch, arcs, cell, place, length, other)


@kernel
def split_campaign(shop: PeriodShop, sketch: Sketch, arcs: Records, cell: int) -> bool:
    if _take_one(shop, sketch, arcs, cell) < 0:
        return False
    _put_down_near(shop, sketch, arcs, cell, 1)
    _put_down_near(shop, sketch, arcs, cell, 1)
    return True


@kernel
def _take_next(shop: PeriodShop, sketch: Sketch, arcs: Records, cell: int) -> int:
    """Pick up the line's next campaign of the route in hand 0, and return its cell, or -1."""
    for later in range(cell + 1, cell - sketch.cells[cell].period + shop.periods):
        for place in range(sketch.cells[later].count):
            if sketch.starts[later, place] == sketch.hands[0, 0]:
                remember(sketch, later)
                pick_up(sketch, 0, later, place, 1)
                return later
    return -1


@kernel
def merge_campaigns(shop: PeriodShop, sketch: Sketch, arcs: Records, cell: int) -> bool:
    later = -1 if _take_one(shop, sketch, arcs, cell) < 0 else _take_next(shop, sketch, arcs, cell)
    if later >= 0:
        target = cell + below(sketch, later - cell + 1)
        open_cell(shop, sketch, arcs, target)
        put_down_cheaply(shop, sketch, 0, target, 1)
    return later >= 0


@kernel
def move_two_campaigns(shop: PeriodShop, sketch: Sketch, arcs: Records, cell: int) -> bool:
    later = -1 if _take_one(shop, sketch, arcs, cell) < 0 else _take_next(shop, sketch, arcs, cell)
    if later >= 0:
        _put_down_near(shop, sketch, arcs, cell, 1)
        _put_down_near(shop, sketch, arcs, later, 1)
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
def propose_campaign_move(
    kind: int, shop: PeriodShop, sketch: Sketch, arcs: Records, cell: int
) -> bool:
    if kind == 0:
        return add_campaign(shop, sketch, arcs, cell)
    if kind == 1:
        return drop_campaigns(shop, sketch, arcs, cell)
    if kind == 2:
        return replace_campaign(shop, sketch, arcs, cell)
    if kind == 3:
        return move_campaigns(shop, sketch, arcs, cell)
    if kind == 4:
        return copy_campaigns(shop, sketch, arcs, cell)
    if kind == 5:
        return move_to_other_line(shop, sketch, arcs, cell)
    if kind == 6:
        return swap_campaigns(shop, sketch, arcs, cell)
    if kind == 7:
        return swap_with_other_line(shop, sketch, arcs, cell)
    if kind == 8:
        return split_campaign(shop, sketch, arcs, cell)
    if kind == 9:
        return merge_campaigns(shop, sketch, arcs, cell)
    return move_two_campaigns(shop, sketch, arcs, cell)
