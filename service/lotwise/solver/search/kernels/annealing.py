"""The compiled loop: propose a move, re-optimise its quantities, then keep it or take it back."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotwise.solver.compiling import Records, entry, inline, kernel, pasted
from lotwise.solver.search.kernels.arcs import cost_at
from lotwise.solver.search.kernels.basis import reset_basis
from lotwise.solver.search.kernels.chance import below, toss, uniform
from lotwise.solver.search.kernels.edits import copy_cell, edits_locked_cell, end_edits
from lotwise.solver.search.kernels.journal import clear_staged, close_journal, roll_back
from lotwise.solver.search.kernels.moves import propose
from lotwise.solver.search.kernels.rules import assess_cell, assess_edits, cap_new_lots, stage_cell
from lotwise.solver.search.kernels.simplex import reoptimise
from lotwise.solver.search.network import Indices, Network
from lotwise.solver.search.pattern import Draft, Layout, Plant

_PIVOTS_PER_MOVE = 100
_LEAST_CAP = 0.7
_FLAW_TOLERANCE = 1e-7


class Score(NamedTuple):
    """How good the present pattern is, and the best one so far."""

    now: Records  # one record
    stocks: Records  # by stock arc
    periods: Records
    best: Layout
    unsaved: Indices  # the cells that may differ from the best
    is_unsaved: NDArray[np.bool_]


@inline
def _count_stock(score: Score, network: Network, number: int, flow: float, sign: float) -> None:
    """Add a stock arc's part in the totals, or with a sign of -1 take it away."""
    now, stock = score.now[0], score.stocks[number - score.now[0].first_stock_arc]
    if flow > 0:
        score.periods[stock.period].stored += sign * flow
    elif stock.on_time:
        now.shortage -= sign * flow * network.arcs[number].weight


@inline
def _note_unsaved(score: Score, number: int) -> None:
    if not score.is_unsaved[number]:
        score.is_unsaved[number], score.unsaved[score.now[0].unsaved] = True, number
        score.now[0].unsaved += 1


@kernel
def _keep_if_best(score: Score, draft: Draft) -> None:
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
            copy_cell(number, draft.cells, draft.starts, score.best.cells, score.best.starts)
            score.is_unsaved[number] = False
        now.unsaved = 0


@entry
def load(plant: Plant, draft: Draft, network: Network, score: Score) -> None:
    """Work out the draft's quantities and cost afresh, dropping campaigns that do not fit."""
    now = score.now[0]
    reset_basis(network)
    now.objective, now.shortage, now.broken = now.constant, 0.0, 0
    for number in range(len(draft.cells)):
        cell = draft.cells[number]
        setup, owed = assess_cell(plant, draft, number)
        while cell.broken and cell.count > 0:
            cell.count -= 1
            setup, owed = assess_cell(plant, draft, number)
        if cell.period + 1 < plant.periods:
            draft.cells[number + 1].setup, draft.cells[number + 1].owed = setup, owed
        now.objective += cell.cost
        now.broken += cell.broken
        stage_cell(plant, draft, network, number)
        _note_unsaved(score, number)
    solved = reoptimise(network, math.inf, 50 * len(network.nodes)) < math.inf
    close_journal(network)
    for period in score.periods:
        period.stored = 0.0
    for number in range(len(network.arcs)):
        arc = network.arcs[number]
        now.objective += cost_at(arc, arc.flow)
        if 0 <= number - now.first_stock_arc < len(score.stocks):
            _count_stock(score, network, number, arc.flow, 1.0)
    if not solved:
        # Only rounding trouble gets here. Then no figure holds until the next load.
        now.broken += 1
    _keep_if_best(score, draft)


@inline
def _stage_edits(plant: Plant, draft: Draft, network: Network) -> None:
    for number in draft.edited[: draft.tally[0].edited]:
        stage_cell(plant, draft, network, number)
    network.tally[0].work += network.tally[0].staged


@pasted
def _reallocate(plant: Plant, draft: Draft, network: Network, allowance: float) -> float:
    """The change in the quantities' cost under the edits, or infinity if over the allowance."""
    _stage_edits(plant, draft, network)
    # Mostly about one typical lot, but now and then any size, so that no pattern is out of reach.
    held = cap_new_lots(network, _LEAST_CAP / math.sqrt(1 - uniform(draft)))
    change = reoptimise(network, allowance, _PIVOTS_PER_MOVE)
    if held and change < math.inf:
        clear_staged(network)
        _stage_edits(plant, draft, network)
        change += reoptimise(network, math.inf, 4 * _PIVOTS_PER_MOVE)
    return change


@inline
def _book(score: Score, draft: Draft, network: Network, change: float, mended: int) -> None:
    now = score.now[0]
    now.objective += change
    now.broken -= mended
    for saved in network.arc_log[: network.tally[0].arc_log]:
        if 0 <= saved.arc - now.first_stock_arc < len(score.stocks):
            _count_stock(score, network, saved.arc, saved.flow, -1.0)
            _count_stock(score, network, saved.arc, network.arcs[saved.arc].flow, 1.0)
    for number in draft.edited[: draft.tally[0].edited]:
        _note_unsaved(score, number)


@pasted
def _judge(plant: Plant, draft: Draft, network: Network, score: Score, allowance: float) -> float:
    """Keep the edits if they cost no more than the allowance. Returns their cost, or infinity."""
    if edits_locked_cell(draft):
        return math.inf
    change, mended = assess_edits(plant, draft)
    if change == math.inf:
        return change
    change += _reallocate(plant, draft, network, math.inf if mended else allowance - change)
    if change == math.inf:
        roll_back(network)
    else:
        _book(score, draft, network, change, mended)
    close_journal(network)
    return change


@entry
def anneal(
    plant: Plant,
    draft: Draft,
    network: Network,
    score: Score,
    menu: Indices,
    cells: Indices,
    yields: Records,
    moves: int,
    work: int,
    temperature: float,
) -> int:
    """Try moves, each of a kind drawn from the menu at a cell drawn from `cells`.

    Stops after so many moves or so much work, which is about the number of arcs visited.
    Returns the number of moves.
    """
    tally = network.tally[0]
    tally.work = tried = 0
    while tried < moves and tally.work < work:
        kind, work_before = menu[below(draft, len(menu))], tally.work
        draft.tally[0].keep_inherited = toss(draft)
        change = math.inf
        if propose(kind, plant, draft, network.arcs, cells[below(draft, len(cells))]):
            allowance = -temperature * math.log(1 - uniform(draft))
            change = _judge(plant, draft, network, score, allowance)
        tally.work += 8 + 4 * draft.tally[0].edited
        end_edits(draft, change < math.inf)
        tried += 1
        yields[kind].tries += 1
        yields[kind].work += tally.work - work_before
        if change < math.inf:
            yields[kind].gain += min(abs(change) / temperature, 1.0)
            _keep_if_best(score, draft)
    return tried
