"""Inverting a matrix's basis afresh.

Nearly all of it is triangular, and there a column is its own eta. Where that ends, a column is set
aside as a spike, which frees the others (after Hellerman and Rarick). Only spikes need a solve.

A row's count is that of the open columns in it, and -1 once it has its pivot. A column is open
while its count is positive.
"""

from lotwise.solver.compiling import Records, inline, kernel
from lotwise.solver.search.kernels.etas import add_column, add_eta, solve_column
from lotwise.solver.search.matrix import Matrix

_STACK, _LAST, _SPIKES = range(3)


@inline
def _pair(matrix: Matrix, nodes: Records, row: int, number: int) -> None:
    nodes[row].parent, matrix.columns[number].row, matrix.rows[row].count = number, row, -1


@inline
def _open_basic_columns(matrix: Matrix, arcs: Records) -> int:
    """Returns how many have a single entry, which it stacks."""
    for row in range(len(matrix.rows)):
        matrix.rows[row].count, matrix.rows[row].latest = 0, -1
    stacked = 0
    for number in range(len(arcs)):
        column = matrix.columns[number]
        column.count = (column.end - column.first) * arcs[number].basic
        for k in range(column.first, column.first + column.count):
            matrix.rows[matrix.by_column[k].at].count += 1
        if column.count == 1:
            matrix.pending[_STACK, stacked] = number
            stacked += 1
    return stacked


@inline
def _put_off_single_columns(matrix: Matrix, nodes: Records, stacked: int) -> int:
    """Those with one entry left come last, in reverse. Returns how many there are."""
    last = 0
    while stacked > 0:
        stacked -= 1
        number = matrix.pending[_STACK, stacked]
        column, row = matrix.columns[number], -1
        for k in range(column.first, column.end):
            if matrix.rows[matrix.by_column[k].at].count >= 0:
                row = matrix.by_column[k].at
        if row < 0:
            continue
        _pair(matrix, nodes, row, number)
        matrix.pending[_LAST, last] = number
        last += 1
        for k in range(matrix.rows[row].first, matrix.rows[row].end):
            other = matrix.columns[matrix.by_row[k].at]
            other.count -= 1
            if other.count == 1:
                matrix.pending[_STACK, stacked] = matrix.by_row[k].at
                stacked += 1
    return last


@inline
def _close_column(matrix: Matrix, number: int, stacked: int) -> int:
    """Stacks the rows in which one open column is left."""
    column = matrix.columns[number]
    column.count = 0
    for k in range(column.first, column.end):
        row = matrix.rows[matrix.by_column[k].at]
        if row.count > 0:
            row.count -= 1
            if row.count == 1:
                matrix.pending[_STACK, stacked] = matrix.by_column[k].at
                stacked += 1
    return stacked


@inline
def _open_column_in(matrix: Matrix, row: int) -> int:
    """The one with the most entries."""
    found, most = -1, 0
    for k in range(matrix.rows[row].first, matrix.rows[row].end):
        if matrix.columns[matrix.by_row[k].at].count > most:
            found = matrix.by_row[k].at
            most = matrix.columns[found].count
    return found


@inline
def _pivot_on_single_rows(matrix: Matrix, nodes: Records) -> int:
    """Returns the number of spikes that this took. Rows that need just one come first."""
    stacked = spikes = 0
    for lap in range(3):
        for start in range(len(matrix.rows) - 1, -1, -1):
            if lap == 0 and matrix.rows[start].count == 1:
                matrix.pending[_STACK, stacked] = start
                stacked += 1
            while lap > 0 and (stacked > 0 or 2 <= matrix.rows[start].count <= 2 + (lap - 1) * 1e9):
                if stacked == 0:
                    number = matrix.pending[_SPIKES, spikes] = _open_column_in(matrix, start)
                    spikes += 1
                else:
                    stacked -= 1
                    row = matrix.pending[_STACK, stacked]
                    if matrix.rows[row].count != 1:
                        continue
                    number = _open_column_in(matrix, row)
                    _pair(matrix, nodes, row, number)
                    add_column(matrix, number, 1.0)
                    add_eta(matrix, row)
                stacked = _close_column(matrix, number, stacked)
    return spikes


@inline
def _pivot_on_spike(matrix: Matrix, nodes: Records, number: int) -> None:
    add_column(matrix, number, 1.0)
    solve_column(matrix)
    chosen, largest = 0, 0.0
    for k in range(matrix.tally[0].nonzeros):
        row = matrix.nonzeros[k]
        if matrix.rows[row].count >= 0 and abs(matrix.vector[row]) > largest:
            chosen, largest = row, abs(matrix.vector[row])
    matrix.tally[0].singular |= largest == 0
    _pair(matrix, nodes, chosen, number)
    add_eta(matrix, chosen)


@kernel
def invert(matrix: Matrix, arcs: Records, nodes: Records) -> None:
    """Gives each node a basic arc as its parent. Rounding errors can make the basis singular."""
    tally = matrix.tally[0]
    tally.etas, tally.singular = 0, False
    last = _put_off_single_columns(matrix, nodes, _open_basic_columns(matrix, arcs))
    for k in range(_pivot_on_single_rows(matrix, nodes)):
        _pivot_on_spike(matrix, nodes, matrix.pending[_SPIKES, k])
    for k in range(last - 1, -1, -1):
        number = matrix.pending[_LAST, k]
        add_column(matrix, number, 1.0)
        add_eta(matrix, matrix.columns[number].row)
    for row in range(len(matrix.rows)):
        tally.singular |= matrix.rows[row].count >= 0
    tally.updates, tally.kept = 0, -1
