"""The compiled loop: propose a move, re-optimise its quantities, then keep it or take it back."""

import math
from typing import NamedTuple

from lotwise.solver.search.kernels.arcs import cost_at
from lotwise.solver.search.kernels.basis import reset_basis
from lotwise.solver.search.kernels.chance import below, toss, uniform
from lotwise.solver.search.kernels.compiling import Records, entry, inline, kernel
from lotwise.solver.search.kernels.edits import copy_cell, end_edits
from lotwise.solver.search.kernels.journal import close_journal, roll_back
from lotwise.solver.search.kernels.moves import propose
from lotwise.solver.search.network import Indices, Network
from lotwise.solver.search.pattern import Draft, Layout, Plant
from lotwise.solver.search.kernels.rules import assess_cell, assess_edits, stage_cell
from lotwise.solver.search.kernels.simplex import reoptimise

_PIVOTS_PER_MOVE = 400
_FLAW_TOLERANCE = 1e-7


class Score(NamedTuple):
    """How good the present pattern is, and the best one so far."""

    now: Records  # one record
    stocks: Records  # by stock arc
    periods: Records
    best: Layout


@inline
def _count_stock(score: Score, network: Network, number: int, flow: float, sign: float) -> None:
    """Add a stock arc's part in the totals, or with a sign of -1 take it away."""
    now, stock = score.now[0], score.stocks[number - score.now[0].first_stock_arc]
    if flow > 0:
        score.periods[stock.period].stored += sign * flow
    elif stock.on_time:
        now.shortage -= sign * flow * network.arcs[number].weight


@inline
def _keep_if_best(score: Score, draft: Draft) -> None:
    now = score.now[0]
    cost, flaw = now.objective, now.shortage + now.broken * 1e9
    if now.has_room_limit:
        for period in score.periods:
            cost -= period.rent * period.stored
            flaw += max(period.stored - period.room, 0.0) * period.weight
    flaw = flaw if flaw > _FLAW_TOLERANCE else 0.0
    now.flawed_moves += flaw > 0
    now.kept_moves += 1
    if flaw < now.best_flaw or (flaw == now.best_flaw and cost < now.best_cost - 1e-9 * abs(cost)):
        now.best_flaw, now.best_cost = flaw, cost
        for number in range(len(draft.cells)):
            copy_cell(number, draft.cells, draft.starts, score.best.cells, score.best.starts)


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
    solved = reoptimise(network, math.inf, 50 * len(network.nodes)) < math.inf
    close_journal(network)
    for period in score.periods:
        period.stored = 0.0
    for number in range(len(network.arcs)):
        arc = network.arcs[number]
        now.objective += cost_at(arc, arc.flow)
        if 0 <= number - now.first_stock_arc < len(score.stocks):
            _count_stock(score, network, number, arc.flow, 1.0)
    now.unsolved = not solved
    _keep_if_best(score, draft)


@kernel
def _judge(plant: Plant, draft: Draft, network: Network, score: Score, allowance: float) -> float:
    """Keep the edits if they cost no more than the allowance. Returns their cost, or infinity."""
    change, mended = assess_edits(plant, draft)
    if change == math.inf:
        return change
    for k in range(draft.tally[0].edited):
        stage_cell(plant, draft, network, draft.edited[k])
    network.tally[0].work += network.tally[0].staged
    change += reoptimise(network, math.inf if mended else allowance - change, _PIVOTS_PER_MOVE)
    if change == math.inf:
        roll_back(network)
    else:
        now = score.now[0]
        now.objective += change
        now.broken -= mended
        for k in range(network.tally[0].arc_log):
            saved = network.arc_log[k]
            if 0 <= saved.arc - now.first_stock_arc < len(score.stocks):
                _count_stock(score, network, saved.arc, saved.flow, -1.0)
                _count_stock(score, network, saved.arc, network.arcs[saved.arc].flow, 1.0)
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
    temperature: float,
) -> None:
    """Try so many moves, each of a kind drawn from the menu at a cell drawn from `cells`."""
    tally = network.tally[0]
    for _ in range(moves):
        kind, work_before = menu[below(draft, len(menu))], tally.work
        draft.tally[0].keep_inherited = toss(draft)
        change = math.inf
        if propose(kind, plant, draft, network.arcs, cells[below(draft, len(cells))]):
            allowance = -temperature * math.log(1 - uniform(draft))
            change = _judge(plant, draft, network, score, allowance)
        tally.work += 8 + 4 * draft.tally[0].edited
        end_edits(draft, change < math.inf)
        yields[kind].tries += 1
        yields[kind].work += tally.work - work_before
        if change < math.inf:
            yields[kind].gain += min(abs(change) / temperature, 1.0)
            _keep_if_best(score, draft)
