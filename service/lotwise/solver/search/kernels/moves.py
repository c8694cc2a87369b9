"""The moves. Each edits the draft at a given cell and returns False if it found nothing to do.

They are chosen by number, since Numba cannot cache code that takes functions as values.
"""

from lotwise.solver.compiling import Records, pasted
from lotwise.solver.search.kernels.campaign_moves import CAMPAIGN_MOVES, propose_campaign_move
from lotwise.solver.search.kernels.period_moves import PERIOD_MOVES, propose_period_move
from lotwise.solver.search.pattern import Draft, Plant

MOVES = (*CAMPAIGN_MOVES, *PERIOD_MOVES)
_FIRST_PERIOD_MOVE = len(CAMPAIGN_MOVES)


@pasted
def propose(kind: int, plant: Plant, draft: Draft, arcs: Records, cell: int) -> bool:
    if kind < _FIRST_PERIOD_MOVE:
        return propose_campaign_move(kind, plant, draft, arcs, cell)
    return propose_period_move(kind - _FIRST_PERIOD_MOVE, plant, draft, arcs, cell)
