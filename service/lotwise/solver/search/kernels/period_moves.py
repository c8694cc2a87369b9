"""Moves of whole periods and of the boundaries between them."""

from lotwise.solver.compiling import Records, inline, kernel, pasted
from lotwise.solver.search.kernels.anchors import toggle_anchor
from lotwise.solver.search.kernels.chance import mostly_small, toss, uniform
from lotwise.solver.search.kernels.choices import any_block, any_route, any_span, on_other_line
from lotwise.solver.search.kernels.edits import (
    hand_over,
    list_inherited,
    pick_up,
    put_down,
    remember,
)
from lotwise.solver.search.pattern import Draft, Plant


@kernel
def shift_boundaries(plant: Plant, draft: Draft, arcs: Records, cell: int) -> bool:
    """Keep the order of campaigns, but start some a period earlier or later."""
    span = any_span(plant, draft, cell) if toss(draft) else min(any_span(plant, draft, cell), 1)
    later, moved = toss(draft), False
    for k in range(span):
        left = cell + (span - 1 - k if later else k)
        source, target = (left, left + 1) if later else (left + 1, left)
        count = draft.cells[source].count
        if count > 0:
            length = any_block(draft, count)[1]
            remember(draft, source)
            filled = remember(draft, target)
            pick_up(draft, 0, source, count - length if later else 0, length)
            put_down(draft, 0, target, 0 if later else filled.count, length)
            if not later and toss(draft):
                filled.deferring_route, filled.deferred_share = draft.hands[0, length - 1], 1.0
            if toss(draft):
                draft.cells[left + 1].paid_route = -1 if later else draft.hands[0, length - 1]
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
    span = any_span(plant, draft, cell)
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
    span = any_span(plant, draft, cell)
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
    other = on_other_line(plant, draft, cell, any_route(plant, draft, cell))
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
            put_down(
                draft, 0, swapped, 0, hand_over(plant, draft, 0, count, draft.cells[swapped].line)
            )
    return True


@kernel
def divide_minimum(plant: Plant, draft: Draft, arcs: Records, cell: int) -> bool:
    """Change how a minimum lot is shared between the period where it starts and the next."""
    count, period = draft.cells[cell].count, draft.cells[cell].period
    if count == 0 or period + 1 == plant.periods or not plant.min_lot_spans_periods:
        return False
    route = draft.starts[cell, count - 1]
    now, then = (
        arcs[route * plant.periods + period].flow,
        arcs[route * plant.periods + period + 1].flow,
    )
    share = then / (now + then) if now + then > 0 else 0.0
    if toss(draft):
        share += (2 * uniform(draft) - 1) ** 3 * 1.5
    edited = remember(draft, cell)
    edited.deferring_route, edited.deferred_share = route, min(max(share, 0.0), 1.0)
    return True


@kernel
def toggle_run_on(plant: Plant, draft: Draft, arcs: Records, cell: int) -> bool:
    """Start or stop paying the window's price for a campaign's lot in a further period."""
    setup = draft.cells[cell].setup
    if plant.lot_costs[setup, draft.cells[cell].period] == 0:
        return False
    edited = remember(draft, cell)
    edited.paid_route = -1 if edited.paid_route == setup else setup
    return True


PERIOD_MOVES = (
    shift_boundaries,
    move_periods,
    swap_periods,
    swap_lines,
    divide_minimum,
    toggle_run_on,
    toggle_anchor,
)


@pasted
def propose_period_move(kind: int, plant: Plant, draft: Draft, arcs: Records, cell: int) -> bool:
    if kind == 0:
        return shift_boundaries(plant, draft, arcs, cell)
    if kind == 1:
        return move_periods(plant, draft, arcs, cell)
    if kind == 2:
        return swap_periods(plant, draft, arcs, cell)
    if kind == 3:
        return swap_lines(plant, draft, arcs, cell)
    if kind == 4:
        return divide_minimum(plant, draft, arcs, cell)
    if kind == 5:
        return toggle_run_on(plant, draft, arcs, cell)
    return toggle_anchor(plant, draft, arcs, cell)
