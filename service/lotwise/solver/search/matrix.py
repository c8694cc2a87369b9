"""The network's balances as a sparse matrix, for problems in which lots take components.

Rows are nodes and columns are arcs, each scaled by its weight. The basis is held as the product
form of its inverse: a list of etas, each the identity plus one column. Those of an inversion are
sparse, and those that pivots add are dense.
"""

from typing import NamedTuple

import numpy as np

from lotwise.solver.compiling import Records, records
from lotwise.solver.instance import Floats, Instance
from lotwise.solver.search.network import Indices, Network
from lotwise.solver.search.pattern import PeriodShop

MOST_UPDATES = 50
"""Etas that pivots may add before the basis is inverted afresh."""
FLOW, FLOOR, CEILING, NORM, WRITTEN = range(5)
"""Of each row's basic arc. NORM is the square of the length of that row of the inverse, and
WRITTEN the flow that the arc's own record has."""


class Matrix(NamedTuple):
    """It has no rows where the network alone will do."""

    rows: Records
    columns: Records
    by_row: Records  # each row's entries, from its `first` to its `end`
    by_column: Records
    eta_rows: Indices  # the row on which each eta pivots
    eta_starts: Indices  # where each one's entries begin
    eta_sums: Floats  # while a row of the inverse is worked out
    eta_entries: Records
    updates: Floats  # MOST_UPDATES x rows
    update_rows: Indices
    basics: Floats  # 5 x rows
    kept_basics: Floats  # as they were before the move
    solved: Floats  # 2 x rows: columns that are solved for together
    vector: Floats  # by row: a sparse one that is being solved for
    nonzeros: Indices  # its rows that are in use
    pending: Indices  # 3 x rows: the lists of an inversion
    tally: Records  # one record


def build_matrix(instance: Instance, shop: PeriodShop, network: Network) -> Matrix:
    size = (len(network.nodes) - 1) * bool(instance.ingredients)
    rows = records(size, first="i4", end="i4", latest="i4", count="i4", weight="f8", listed="?")
    columns = records(
        len(network.arcs) * bool(size),
        first="i4",
        end="i4",
        row="i4",
        count="i4",
        rate="f8",
        norm="f8",
    )
    rows.weight = network.arcs.weight[network.nodes.first_parent[:size]]
    row, column, value = _entries(instance, shop, network) if size else np.zeros((3, 0), np.int64)
    value = value * rows.weight[row] / network.arcs.weight[column]
    etas = size + 1
    room = len(value) + size * min(size, 200)
    counters = ("etas", "updates", "kept", "nonzeros")
    return Matrix(
        rows=rows,
        columns=columns,
        by_row=_grouped(rows, row, column, value),
        by_column=_grouped(columns, column, row, value),
        eta_rows=np.zeros(etas, np.int64),
        eta_starts=np.zeros(etas + 1, np.int64),
        eta_sums=np.zeros(etas),
        eta_entries=records(room, value="f8", row="i4", eta="i4", earlier="i4"),
        updates=np.zeros((MOST_UPDATES, size)),
        update_rows=np.zeros(MOST_UPDATES, np.int64),
        basics=np.zeros((5, size)),
        kept_basics=np.zeros((5, size)),
        solved=np.zeros((2, size)),
        vector=np.zeros(size),
        nonzeros=np.zeros(size, np.int64),
        pending=np.zeros((3, size), np.int64),
        tally=records(1, **dict.fromkeys(counters, "i8"), singular="?", moved="?", changed="?"),
    )


def _entries(
    instance: Instance, shop: PeriodShop, network: Network
) -> tuple[Indices, Indices, Floats]:
    arcs, periods = network.arcs, np.arange(instance.periods)
    numbers = np.arange(len(arcs))
    exists = (arcs.product >= 0) | (numbers >= network.nodes.first_parent[0])
    has_head = exists & (arcs.head != len(network.nodes) - 1)
    parts = [
        (arcs.tail[exists], numbers[exists], arcs.tail_coefficient[exists]),
        (arcs.head[has_head], numbers[has_head], arcs.head_coefficient[has_head]),
    ]
    products = shop.routes.product
    for user, component, quantity in instance.ingredients:
        nodes = (len(instance.lines) + component) * instance.periods + periods
        for route in np.flatnonzero(products == user):
            parts.append(
                (nodes, route * instance.periods + periods, np.full(len(nodes), -quantity))
            )
    row, column, value = map(np.concatenate, zip(*parts, strict=True))
    return row, column, value


def _grouped(groups: Records, keys: Indices, others: Indices, values: Floats) -> Records:
    counts = np.bincount(keys, minlength=len(groups))
    groups["end"] = np.cumsum(counts)
    groups["first"] = groups["end"] - counts
    order, entries = np.argsort(keys, kind="stable"), records(len(keys), at="i8", value="f8")
    entries["at"], entries["value"] = others[order], values[order]
    return entries
