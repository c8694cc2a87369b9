"""`simplex.py` for a matrix: the same steps, with solves in place of walks along the basis."""

import math

from lotwise.solver.compiling import inline, kernel
from lotwise.solver.search.kernels.arcs import cost_at, make_basic, overshoot
from lotwise.solver.search.kernels.basics import (
    choose_row,
    read_arc,
    read_range,
    renew_inverse,
    replace_row,
    write_flows,
)
from lotwise.solver.search.kernels.etas import NEGLIGIBLE, clear_vector, solve_pair, solve_row
from lotwise.solver.search.kernels.journal import link, log_arc, log_node
from lotwise.solver.search.kernels.pivots import (
    flow_under_next_bounds,
    lead_candidates,
    long_step,
    next_slope,
)
from lotwise.solver.search.matrix import FLOW, MOST_UPDATES, WRITTEN, Matrix
from lotwise.solver.search.network import Network

_LEAST_PIVOT = 1e-7
_PIVOTS_BEFORE_FORESIGHT = 4


@kernel
def reoptimise_matrix(
    network: Network, matrix: Matrix, allowance: float, pivots: int, foresight: float
) -> float:
    """Apply the staged bounds. Returns the change in cost, or infinity if over the allowance.

    Pivots are dear here, and the last ones raise the cost slowly. So it gives up once the cost
    would pass the allowance if it rose as lately for `foresight` times as many pivots again.
    """
    change, tally = _price_staged_bounds(network, matrix), matrix.tally[0]
    if change > allowance:
        return math.inf
    if not _apply_staged_bounds(network, matrix) and tally.kept >= 0:
        return change
    tally.changed = True
    _balance_moved_flows(network, matrix)
    lately = 0.0
    for done in range(pivots):
        if tally.updates == MOST_UPDATES:
            write_flows(network, matrix)
            renew_inverse(network, matrix, True)
        if tally.singular:
            break
        row = choose_row(matrix)
        if row < 0:
            write_flows(network, matrix)
            return change
        if change + foresight * done * lately > allowance:
            break
        rise = _pivot(network, matrix, row, allowance - change)
        change, lately = change + rise, (lately + rise) / 2 * (done >= _PIVOTS_BEFORE_FORESIGHT)
        if not change <= allowance or change == math.inf:
            break
    if allowance == math.inf:
        write_flows(network, matrix)
    return math.inf


@inline
def _worth(network: Network, matrix: Matrix, number: int) -> float:
    total = 0.0
    for k in range(matrix.columns[number].first, matrix.columns[number].end):
        entry = matrix.by_column[k]
        total += entry.value * network.nodes[entry.at].price / matrix.rows[entry.at].weight
    return float(total * network.arcs[number].weight)


@inline
def _add_column(matrix: Matrix, number: int, factor: float) -> None:
    for k in range(matrix.columns[number].first, matrix.columns[number].end):
        matrix.solved[0, matrix.by_column[k].at] += factor * matrix.by_column[k].value


@inline
def _move_flow(network: Network, matrix: Matrix, number: int, flow: float) -> None:
    arc = log_arc(network, number)
    _add_column(matrix, number, (flow - arc.flow) * arc.weight)
    arc.flow, matrix.tally[0].moved = flow, True


@inline
def _balance_moved_flows(network: Network, matrix: Matrix) -> None:
    if matrix.tally[0].moved:
        matrix.tally[0].moved = False
        solve_pair(matrix)
        flows, column = matrix.basics[FLOW], matrix.solved[0]
        for row in range(len(column)):
            flows[row], column[row] = flows[row] - column[row], 0.0
        network.tally[0].work += len(column) // 16


@inline
def _price_staged_bounds(network: Network, matrix: Matrix) -> float:
    change = 0.0
    for number in network.staged[: network.tally[0].staged]:
        arc = network.arcs[number]
        if arc.next_lower != arc.lower or arc.next_upper != arc.upper:
            earning = arc.marginal if arc.basic else _worth(network, matrix, number)
            flow = flow_under_next_bounds(arc, earning)
            change += cost_at(arc, flow) - cost_at(arc, arc.flow) - earning * (flow - arc.flow)
    return change


@inline
def _apply_staged_bounds(network: Network, matrix: Matrix) -> bool:
    """Returns whether any is new."""
    is_new = False
    for number in network.staged[: network.tally[0].staged]:
        arc = network.arcs[number]
        if arc.next_lower == arc.lower and arc.next_upper == arc.upper:
            continue
        log_arc(network, number)
        arc.lower, arc.upper, is_new = arc.next_lower, arc.next_upper, True
        link(network, number)
        if arc.basic:
            make_basic(arc, arc.marginal)
            read_range(network, matrix, number)
        else:
            flow = flow_under_next_bounds(arc, _worth(network, matrix, number))
            if flow != arc.flow:
                _move_flow(network, matrix, number, flow)
    return is_new


@inline
def _pivot(network: Network, matrix: Matrix, row: int, allowance: float) -> float:
    """Bring one row's arc back into range. Returns the rise in the dual objective."""
    leaving = network.nodes[row].parent
    stray = log_arc(network, leaving)
    stray.flow = matrix.basics[FLOW, row] / stray.weight
    matrix.basics[WRITTEN, row] = matrix.basics[FLOW, row]
    solve_row(matrix, row)
    scale = lead_candidates(network, leaving) / stray.weight
    _list_candidates(network, matrix)
    _rate_candidates(network, matrix, scale)
    entering, step, rise = long_step(network, overshoot(stray), allowance)
    if rise < math.inf:
        for listed in matrix.nonzeros[: matrix.tally[0].nonzeros * (step > 0)]:
            node = log_node(network, listed)
            node.price += step * scale * matrix.vector[listed] * matrix.rows[listed].weight
        _exchange(network, matrix, row, entering)
    clear_vector(matrix)
    return rise


@inline
def _list_candidates(network: Network, matrix: Matrix) -> None:
    """The free arcs in the rows whose prices move, each with its entry in the pivot's row."""
    tally, listed = network.tally[0], 1
    tally.visit += 1
    for k in range(matrix.tally[0].nonzeros):
        row, amount = matrix.rows[matrix.nonzeros[k]], matrix.vector[matrix.nonzeros[k]]
        for place in range(row.first, row.end if abs(amount) > NEGLIGIBLE else row.first):
            entry = matrix.by_row[place]
            arc = network.arcs[entry.at]
            if not arc.basic and arc.upper > arc.lower:
                if arc.seen != tally.visit:
                    arc.seen, matrix.columns[entry.at].rate = tally.visit, 0.0
                    network.candidates[listed].arc = entry.at
                    listed += 1
                matrix.columns[entry.at].rate += amount * entry.value
    tally.candidates = listed
    tally.work += 2 * matrix.tally[0].nonzeros + listed + len(matrix.rows) // 8


@inline
def _rate_candidates(network: Network, matrix: Matrix, scale: float) -> None:
    """Keep those that could relieve the leaving arc."""
    kept = 1
    for k in range(1, network.tally[0].candidates):
        number = network.candidates[k].arc
        arc, rate = network.arcs[number], matrix.columns[number].rate
        candidate = network.candidates[kept]
        candidate.arc, candidate.rate, candidate.flow = number, rate * scale * arc.weight, arc.flow
        slope = next_slope(arc, candidate)
        if abs(slope) < math.inf and abs(rate) > _LEAST_PIVOT:
            candidate.worth = _worth(network, matrix, number)
            candidate.step = (slope - candidate.worth) / candidate.rate
            kept += 1
    network.tally[0].candidates = kept


@inline
def _exchange(network: Network, matrix: Matrix, row: int, entering: int) -> None:
    for k in range(1, network.tally[0].candidates):
        candidate = network.candidates[k]
        if k != entering and candidate.flow != network.arcs[candidate.arc].flow:
            _move_flow(network, matrix, candidate.arc, candidate.flow)
    _balance_moved_flows(network, matrix)
    chosen, first = network.candidates[entering], network.candidates[0]
    arc, column = log_arc(network, chosen.arc), matrix.columns[chosen.arc]
    make_basic(arc, chosen.worth)
    if entering == 0:
        read_range(network, matrix, chosen.arc)
        return
    _add_column(matrix, chosen.arc, 1.0)
    norm = 0.0
    for listed in matrix.nonzeros[: matrix.tally[0].nonzeros]:
        matrix.solved[1, listed] = matrix.vector[listed]
        norm += matrix.vector[listed] ** 2
    solve_pair(matrix)
    # The row and the column meet in the pivot. If they disagree, the inverse has decayed.
    matrix.tally[0].singular |= abs(matrix.solved[0, row] - column.rate) > 1e-4 * abs(column.rate)
    replace_row(matrix, row, (chosen.flow - arc.flow) * arc.weight, norm)
    stray = network.arcs[first.arc]
    stray.basic, stray.flow, arc.flow = False, first.flow, chosen.flow
    log_node(network, row).parent, column.row, column.norm = chosen.arc, row, norm / column.rate**2
    read_arc(network, matrix, chosen.arc)
