"""The setup pattern that the search changes: for each cell, the campaigns that start in it.

A cell is a line in a period, numbered line x T + period. The campaign that a cell inherits may
run on there, and is not listed. Routes are numbered across all lines.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotwise.solver.compiling import Records, records
from lotwise.solver.instance import Floats, Instance, LineData
from lotwise.solver.search.network import Indices


class Plant(NamedTuple):
    """What never changes. All workers share it."""

    lines: Records
    routes: Records
    changeovers: Records  # from route a to route b at routes[a].row + b
    lot_costs: Floats  # route x T
    anchors: Records  # those with a price, cell by cell
    periods: int
    min_lot_spans_periods: bool


class Layout(NamedTuple):
    cells: Records
    starts: Indices  # cells x width: routes in running order, of which cell.count are in use


class Draft(NamedTuple):
    """A layout while a move changes it."""

    cells: Records
    starts: Indices
    before: Layout  # the edited cells as they were
    edited: Indices
    hands: Indices  # 2 x width: campaigns that a move has picked up
    tally: Records  # one record
    locked: NDArray[np.bool_]  # by cell: another worker has it for now
    anchors: Records  # as their cell was last assessed: whether each is kept, and with how much


def first_routes(instance: Instance) -> NDArray[np.int64]:
    return np.cumsum([0] + [line.routes + 1 for line in instance.lines])


def build_plant(instance: Instance) -> Plant:
    first = first_routes(instance)
    lines = records(
        len(instance.lines),
        first_route="i8",
        routes="i8",
        max_lots="i8",
        must_start="?",
        closing_route="i8",  # -1 for none
        closing_period="i8",
    )
    routes = records(
        first[-1],
        line="i8",
        product="i8",  # -1 for a setup that is none of the line's products
        sibling="i8",  # the next route of the same product, round in a ring
        row="i8",
        time_per_unit="f8",
        min_lot="f8",
    )
    row = 0
    for number, line in enumerate(instance.lines):
        closing = -1 if line.closing_route is None else first[number] + line.closing_route
        lines[number] = (
            *(first[number], line.routes, _most_lots(line)),
            *(line.must_start, closing, line.closing_period),
        )
        own = routes[first[number] : first[number + 1]]
        own.line, own.product = number, np.append(line.products, -1)
        own.time_per_unit, own.min_lot = (
            np.append(line.time_per_unit, 1),
            np.append(line.min_lot, 0),
        )
        own.row = row + np.arange(line.routes + 1) * line.routes - first[number]
        row += line.change_cost.size
    for product in np.unique(routes.product):
        ring = np.flatnonzero(routes.product == product)
        routes.sibling[ring] = np.roll(ring, -1)
    changeovers = records(row, cost="f8", time="f8")
    changeovers.cost = np.concatenate([line.change_cost.ravel() for line in instance.lines])
    changeovers.time = np.concatenate([line.change_time.ravel() for line in instance.lines])
    lot_costs = np.concatenate([np.pad(line.lot_cost, ((0, 1), (0, 0))) for line in instance.lines])
    anchors, spans_periods = _priced_anchors(instance), instance.min_lot_spans_periods
    return Plant(lines, routes, changeovers, lot_costs, anchors, instance.periods, spans_periods)


def _priced_anchors(instance: Instance) -> Records:
    rows = [
        (first + route, line.anchor_low[cell], line.anchor_high[cell], line.anchor_price[cell])
        for first, line in zip(first_routes(instance), instance.lines, strict=False)
        for period, route in np.argwhere(line.anchor_price.T > 0)
        for cell in [(route, period)]
    ]
    anchors = records(len(rows), route="i8", low="f8", high="f8", price="f8")
    anchors[:] = np.array(rows, anchors.dtype)
    return anchors


def _most_lots(line: LineData) -> int:
    """A product comes back within a period only as a bridge, so twice each is ample."""
    ample = 2 * line.routes + 2
    return min(line.max_lots or ample, ample)


def empty_layout(instance: Instance) -> Layout:
    cells = records(
        len(instance.lines) * instance.periods,
        line="i8",
        period="i8",
        count="i8",
        setup="i8",  # on entering the cell
        owed="f8",  # by the campaign it inherits
        deferring_route="i8",  # if this route starts last here ...
        deferred_share="f8",  # ... so much of its minimum waits for the next period
        paid_route="i8",  # if the cell inherits this route, it runs on even where that has a price
        released="i8",  # a bit for each of its anchors: the price is paid, and the lot is free
        first_anchor="i8",
        anchors="i8",
        capacity="f8",
        # What follows from the above:
        runs_on="?",  # the inherited campaign has a lot here
        cost="f8",
        changeover_time="f8",
        first_minimum="f8",  # of the inherited campaign
        last_minimum="f8",
        broken="?",
        edited="?",
    )
    cells.line, cells.period = np.divmod(np.arange(len(cells)), instance.periods)
    cells.paid_route = -1
    cells.capacity = np.concatenate([line.capacity for line in instance.lines])
    cells.anchors = np.concatenate([(line.anchor_price > 0).sum(axis=0) for line in instance.lines])
    cells.first_anchor = np.cumsum(cells.anchors) - cells.anchors
    opening = cells[:: instance.periods]
    opening.setup = first_routes(instance)[:-1] + [line.initial_route for line in instance.lines]
    opening.owed = [line.initial_owed for line in instance.lines]
    # A move may put a whole cell, and the campaigns inherited by both, into another.
    width = 2 * max(map(_most_lots, instance.lines)) + 4
    return Layout(cells, np.zeros((len(cells), width), np.int64))


def copy_layout(layout: Layout | Draft) -> Layout:
    return Layout(layout.cells.copy(), layout.starts.copy())


def new_draft(layout: Layout, seed: int) -> Draft:
    tally = records(1, random="u8", edited="i8", keep_inherited="?")
    tally.random = seed
    cells, starts = copy_layout(layout)
    hands = np.zeros((2, starts.shape[1]), np.int64)
    edited, locked = np.zeros(len(cells), np.int64), np.zeros(len(cells), np.bool_)
    anchors = records(int(cells["anchors"].sum()), kept="?", least="f8")
    return Draft(cells, starts, copy_layout(layout), edited, hands, tally, locked, anchors)
