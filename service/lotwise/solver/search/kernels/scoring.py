"""How good the present pattern is, and keeping the best one."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotwise.solver.compiling import Records, inline, kernel
from lotwise.solver.search.kernels.edits import copy_cell
from lotwise.solver.search.network import Indices, Network
from lotwise.solver.search.pattern import Layout, Sketch

_FLAW_TOLERANCE = 1e-7


class Score(NamedTuple):
    now: Records  # one record
    stocks: Records  # by stock arc
    periods: Records
    best: Layout
    unsaved: Indices  # the cells that may differ from the best
    is_unsaved: NDArray[np.bool_]


@inline
def _shortage(score: Score, network: Network, number: int, flow: float) -> float:
    place = number - score.now[0].first_stock_arc
    if not 0 <= place < len(score.stocks):
        return 0.0
    is_flaw = score.stocks[place].excess or (score.stocks[place].on_time and flow < 0)
    return float(is_flaw * abs(flow) * network.arcs[number].weight)


@inline
def count_stock(score: Score, network: Network, number: int, flow: float, sign: float) -> None:
    """Add an arc's part in the totals of stock, or with a sign of -1 take it away."""
    place = number - score.now[0].first_stock_arc
    if 0 <= place < len(score.stocks):
        score.periods[score.stocks[place].period].stored += sign * max(flow, 0.0)
        score.now[0].shortage += sign * _shortage(score, network, number, flow)


@inline
def adds_shortage(score: Score, network: Network) -> bool:
    """Whether what is in the journal does."""
    added = 0.0
    for saved in network.arc_log[: network.tally[0].arc_log]:
        added += _shortage(score, network, saved.arc, network.arcs[saved.arc].flow)
        added -= _shortage(score, network, saved.arc, saved.flow)
    return added > _FLAW_TOLERANCE


@inline
def note_unsaved(score: Score, number: int) -> None:
    if not score.is_unsaved[number]:
        score.is_unsaved[number], score.unsaved[score.now[0].unsaved] = True, number
        score.now[0].unsaved += 1


@kernel
def keep_if_best(score: Score, sketch: Sketch) -> None:
    now = score.now[0]
    cost, flaw = now.objective, now.shortage + now.broken * 1e9
    if now.has_room_limit:
        for period in score.periods:
            cost -= period.rent * period.stored
            flaw += max(period.stored - period.room, 0.0) * period.weight
    flaw = flaw if flaw > _FLAW_TOLERANCE else 0.0
    now.cost, now.flaw = cost, flaw
    if flaw < now.best_flaw or (flaw == now.best_flaw and cost < now.best_cost - 1e-9 * abs(cost)):
        now.best_flaw, now.best_cost = flaw, cost
        for number in score.unsaved[: now.unsaved]:
            copy_cell(number, sketch.cells, sketch.starts, score.best.cells, score.best.starts)
            for k in range(sketch.sizes.shape[1]):
                score.best.sizes[number, k] = sketch.sizes[number, k]
            score.is_unsaved[number] = False
        now.unsaved = 0
