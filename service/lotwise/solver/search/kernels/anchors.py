"""Anchors with a price. That is no slope, so a kept anchor becomes bounds on its lot."""

from lotwise.solver.compiling import Records, inline, kernel
from lotwise.solver.search.kernels.chance import below
from lotwise.solver.search.kernels.edits import remember
from lotwise.solver.search.network import Network
from lotwise.solver.search.pattern import Draft, Plant

_BITS = 63  # in a cell's `released`; further anchors share them
_ABSENT = -1.0
_ROUNDING = 5e-7  # Published times are rounded, so a full period may not quite fit again.


@inline
def _least_made(plant: Plant, draft: Draft, number: int, route: int) -> float:
    cell = draft.cells[number]
    least = float(cell.first_minimum) if cell.runs_on and cell.setup == route else _ABSENT
    for k in range(cell.count):
        if draft.starts[number, k] == route:
            minimum = cell.last_minimum if k == cell.count - 1 else plant.routes[route].min_lot
            least = max(least, 0.0) + minimum
    return least


@kernel
def assess_anchors(plant: Plant, draft: Draft, number: int, spare_time: float) -> float:
    """Keep those that fit and are not released. Returns the price of the others."""
    cell, cost = draft.cells[number], 0.0
    for k in range(cell.anchors):
        anchor, state = plant.anchors[cell.first_anchor + k], draft.anchors[cell.first_anchor + k]
        least, bit = _least_made(plant, draft, number, anchor.route), 1 << k % _BITS
        if least == _ABSENT:
            cell.released &= ~bit  # so that it is kept as soon as its lot comes back
            state.kept, state.least = anchor.low == 0, 0.0
        else:
            pace = plant.routes[anchor.route].time_per_unit
            state.least = max(min(anchor.low, least + spare_time / pace), least)
            fits = anchor.low * (1 - _ROUNDING) <= state.least <= anchor.high * (1 + _ROUNDING)
            state.kept = fits and not cell.released & bit
            spare_time -= state.kept * (state.least - least) * pace
        cost += 0.0 if state.kept else anchor.price
    return cost


@inline
def stage_anchors(plant: Plant, draft: Draft, network: Network, number: int) -> None:
    """For a cell that has just been assessed, and whose lots are staged."""
    cell = draft.cells[number]
    for k in range(cell.first_anchor, cell.first_anchor + cell.anchors):
        arc = network.arcs[plant.anchors[k].route * plant.periods + cell.period]
        if draft.anchors[k].kept and arc.staged:
            arc.next_lower = draft.anchors[k].least
            arc.next_upper = max(min(arc.next_upper, plant.anchors[k].high), arc.next_lower)


@kernel
def toggle_anchor(plant: Plant, draft: Draft, arcs: Records, cell: int) -> bool:
    """Start or stop paying an anchor's price, for which its lot may have any size."""
    anchors = draft.cells[cell].anchors
    if anchors > 0:
        remember(draft, cell).released ^= 1 << below(draft, anchors) % _BITS
    return bool(anchors > 0)
