"""The basic arcs of a matrix, row by row. Pivots work on these, and only then on the arcs."""

from lotwise.solver.compiling import inline, kernel
from lotwise.solver.search.kernels.basis import FLOW_TOLERANCE
from lotwise.solver.search.kernels.etas import NEGLIGIBLE
from lotwise.solver.search.kernels.inversion import invert
from lotwise.solver.search.kernels.journal import log_arc
from lotwise.solver.search.matrix import CEILING, FLOOR, FLOW, NORM, WRITTEN, Matrix
from lotwise.solver.search.network import Network

_MOST_KEPT_UPDATES = 12


@inline
def read_range(network: Network, matrix: Matrix, number: int) -> None:
    arc, row = network.arcs[number], matrix.columns[number].row
    matrix.basics[FLOOR, row] = arc.floor * arc.weight
    matrix.basics[CEILING, row] = arc.ceiling * arc.weight


@inline
def read_arc(network: Network, matrix: Matrix, number: int) -> None:
    arc, row = network.arcs[number], matrix.columns[number].row
    read_range(network, matrix, number)
    matrix.basics[FLOW, row] = matrix.basics[WRITTEN, row] = arc.flow * arc.weight
    matrix.basics[NORM, row] = matrix.columns[number].norm


@inline
def write_flows(network: Network, matrix: Matrix) -> None:
    flows, written = matrix.basics[FLOW], matrix.basics[WRITTEN]
    for row in range(len(flows)):
        if abs(flows[row] - written[row]) > NEGLIGIBLE:
            arc = log_arc(network, network.nodes[row].parent)
            arc.flow, written[row] = flows[row] / arc.weight, flows[row]


@kernel
def renew_inverse(network: Network, matrix: Matrix, keeps_norms: bool) -> None:
    """From the arcs' own records."""
    for row in range(len(matrix.rows) * keeps_norms):
        matrix.columns[network.nodes[row].parent].norm = matrix.basics[NORM, row]
    invert(matrix, network.arcs, network.nodes)
    for row in range(len(matrix.rows)):
        read_arc(network, matrix, network.nodes[row].parent)
    matrix.tally[0].changed = True
    network.tally[0].work += 2 * len(matrix.rows)


@inline
def start_inverse(network: Network, matrix: Matrix) -> None:
    """For the first basis, in which a period's stock adds up the balances so far."""
    for row in range(len(matrix.rows)):
        carries = row > 0 and network.arcs[network.nodes[row - 1].parent].head == row
        before = matrix.columns[network.nodes[row - 1].parent].norm if carries else 0.0
        matrix.columns[network.nodes[row].parent].norm = before + 1
    renew_inverse(network, matrix, False)


@inline
def settle_inverse(network: Network, matrix: Matrix, rolled_back: bool) -> None:
    """Bring the inverse into line with the basis that a move leaves, before its journal closes."""
    tally = matrix.tally[0]
    goes_back = rolled_back and tally.kept >= 0
    if tally.singular or (rolled_back and not goes_back):
        renew_inverse(network, matrix, False)
        goes_back = False
    elif goes_back:
        tally.updates = tally.kept
        for k in range(network.tally[0].node_log):
            matrix.columns[network.node_log[k].parent].row = network.node_log[k].node
    elif tally.updates > _MOST_KEPT_UPDATES:
        renew_inverse(network, matrix, True)
    for kind in range(len(matrix.basics) * tally.changed):
        now, kept = matrix.basics[kind], matrix.kept_basics[kind]
        source, target = (kept, now) if goes_back else (now, kept)
        for row in range(len(source)):
            target[row] = source[row]
    tally.kept, tally.changed = tally.updates, False


@inline
def choose_row(matrix: Matrix) -> int:
    """The one furthest out of range for its norm (dual steepest edge), or -1 if none is."""
    flows, floors, ceilings = matrix.basics[FLOW], matrix.basics[FLOOR], matrix.basics[CEILING]
    chosen, worst, norms = -1, 0.0, matrix.basics[NORM]
    for row in range(len(flows)):
        distance = max(floors[row] - flows[row], flows[row] - ceilings[row])
        if distance > FLOW_TOLERANCE and distance * distance > worst * norms[row]:
            chosen, worst = row, distance * distance / norms[row]
    return chosen


@inline
def replace_row(matrix: Matrix, row: int, amount: float, norm: float) -> None:
    """Bring in that amount of the first solved column. The second is the row of the inverse."""
    column, overlaps = matrix.solved[0], matrix.solved[1]
    flows, norms = matrix.basics[FLOW], matrix.basics[NORM]
    update, scale = matrix.updates[matrix.tally[0].updates], 1 / column[row]
    for k in range(len(column)):
        flows[k] -= amount * column[k]
        update[k], column[k] = -column[k] * scale, 0.0
    for k in range(len(column)):
        norms[k] = max(norms[k] + update[k] * (update[k] * norm + 2 * overlaps[k]), 1e-4)
        overlaps[k] = 0.0
    update[row] = scale - 1
    matrix.update_rows[matrix.tally[0].updates] = row
    matrix.tally[0].updates += 1
