"""Solving with the inverse of a matrix's basis, and adding an eta to it."""

import numpy as np

from lotwise.solver.compiling import inline, kernel
from lotwise.solver.search.matrix import Matrix

NEGLIGIBLE = 1e-12


@inline
def add_to_vector(matrix: Matrix, row: int, amount: float) -> None:
    if matrix.vector[row] == 0 and not matrix.rows[row].listed:
        matrix.rows[row].listed = True
        matrix.nonzeros[matrix.tally[0].nonzeros] = row
        matrix.tally[0].nonzeros += 1
    matrix.vector[row] += amount


@inline
def add_column(matrix: Matrix, number: int, factor: float) -> None:
    for k in range(matrix.columns[number].first, matrix.columns[number].end):
        add_to_vector(matrix, matrix.by_column[k].at, factor * matrix.by_column[k].value)


@inline
def clear_vector(matrix: Matrix) -> None:
    for k in range(matrix.tally[0].nonzeros):
        row = matrix.nonzeros[k]
        matrix.vector[row], matrix.rows[row].listed = 0.0, False
    matrix.tally[0].nonzeros = 0


@kernel
def solve_column(matrix: Matrix) -> None:
    """Turn the vector into the amounts of the basic arcs that add up to it, while inverting."""
    for eta in range(matrix.tally[0].etas):
        amount = matrix.vector[matrix.eta_rows[eta]]
        if abs(amount) > NEGLIGIBLE:
            for k in range(matrix.eta_starts[eta], matrix.eta_starts[eta + 1]):
                entry = matrix.eta_entries[k]
                add_to_vector(matrix, entry.row, amount * entry.value)


@kernel
def solve_pair(matrix: Matrix) -> None:
    """The same for the two dense columns, through the updates too."""
    first, second = matrix.solved[0], matrix.solved[1]
    for eta in range(matrix.tally[0].etas):
        row = np.uint64(matrix.eta_rows[eta])  # Unsigned, so that it is not checked for a sign.
        one, other = first[row], second[row]
        if abs(one) + abs(other) > NEGLIGIBLE:
            for k in range(matrix.eta_starts[eta], matrix.eta_starts[eta + 1]):
                entry = matrix.eta_entries[np.uint64(k)]
                first[np.uint64(entry.row)] += one * entry.value
                second[np.uint64(entry.row)] += other * entry.value
    for k in range(matrix.tally[0].updates):
        for column in (first, second):
            amount, update = column[matrix.update_rows[k]], matrix.updates[k]
            if abs(amount) > NEGLIGIBLE:
                for place in range(len(column)):
                    column[place] += amount * update[place]


@inline
def _spread(matrix: Matrix, row: int, amount: float, before: int) -> None:
    k = matrix.rows[row].latest
    while k >= 0:
        entry = matrix.eta_entries[k]
        if entry.eta < before:
            matrix.eta_sums[entry.eta] += amount * entry.value
        k = entry.earlier


@inline
def solve_row(matrix: Matrix, row: int) -> None:
    """Make the vector that row of the inverse. Only the etas that it reaches cost any work."""
    add_to_vector(matrix, row, 1.0)
    for k in range(matrix.tally[0].updates - 1, -1, -1):
        amount = 0.0
        for listed in matrix.nonzeros[: matrix.tally[0].nonzeros]:
            amount += matrix.vector[listed] * matrix.updates[k, listed]
        if abs(amount) > NEGLIGIBLE:
            add_to_vector(matrix, matrix.update_rows[k], amount)
    for listed in matrix.nonzeros[: matrix.tally[0].nonzeros]:
        _spread(matrix, listed, matrix.vector[listed], matrix.tally[0].etas)
    for eta in range(matrix.tally[0].etas - 1, -1, -1):
        amount = matrix.eta_sums[eta]
        if amount != 0:
            matrix.eta_sums[eta] = 0.0
            if abs(amount) > NEGLIGIBLE:
                add_to_vector(matrix, matrix.eta_rows[eta], amount)
                _spread(matrix, matrix.eta_rows[eta], amount, eta)


@kernel
def add_eta(matrix: Matrix, pivot_row: int) -> None:
    """Let the solved column in the vector take over that row of the basis, and clear it."""
    tally = matrix.tally[0]
    end, pivot = matrix.eta_starts[tally.etas], matrix.vector[pivot_row]
    tally.singular |= abs(pivot) < NEGLIGIBLE or end + tally.nonzeros > len(matrix.eta_entries)
    for k in range(0 if tally.singular else tally.nonzeros):
        row = matrix.nonzeros[k]
        value = 1 / pivot - 1 if row == pivot_row else -matrix.vector[row] / pivot
        if abs(value) > NEGLIGIBLE:
            entry = matrix.eta_entries[end]
            entry.value, entry.row, entry.eta = value, row, tally.etas
            entry.earlier, matrix.rows[row].latest = matrix.rows[row].latest, end
            end += 1
    if end > matrix.eta_starts[tally.etas]:
        matrix.eta_rows[tally.etas] = pivot_row
        tally.etas += 1
        matrix.eta_starts[tally.etas] = end
    clear_vector(matrix)
