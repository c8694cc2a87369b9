"""The quantities of a pattern as a generalised network flow problem.

A node is a product in a period, or a line in a period (a cell). An arc is a variable that appears
in at most two nodes' balances, with a convex cost of up to three slopes. A pattern only sets
arcs' bounds: it opens a lot's arc, and gives a cell's idle time the changeovers as lower bound.

Arcs are numbered: lots (route x period), idle time (cell), and then by product x period stock,
excess and purchases. Excess is stock beyond its bounds, at a penalty; it exists only with bounds.
Nodes are numbered: cells, products x periods, and last the ground, which has no balance.

A lot that takes components has more than two ends. `matrix.py` adds those.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotwise.solver.compiling import Records, records
from lotwise.solver.instance import Floats, Instance, LineData
from lotwise.solver.sizes import typical_lots

Indices = NDArray[np.int64]

_ARC_STATE = {
    "flow": "f8",
    "lower": "f8",
    "upper": "f8",
    "marginal": "f8",  # of a basic arc: its slope, which holds from floor to ceiling
    "floor": "f8",
    "ceiling": "f8",
    "basic": "?",
}


class Network(NamedTuple):
    arcs: Records
    nodes: Records
    links: Indices  # each node's arcs that are open or basic, from its first_link
    staged: Indices  # arcs whose next_lower and next_upper await a re-optimisation
    strays: Indices  # basic arcs that may be outside floor..ceiling
    subtree: Indices  # nodes whose price the current pivot moves
    candidates: Records  # arcs that may enter in the current pivot
    arc_log: Records  # what to restore if the move is refused
    node_log: Records
    tally: Records  # one record: the lengths of the lists above, and counters


class Sections(NamedTuple):
    """Where each kind of arc lies."""

    lots: slice
    idle: slice
    stock: slice
    excess: slice
    purchases: slice


def sections(instance: Instance) -> Sections:
    # Each line has one more route, for a setup that is none of its products.
    routes = sum(line.routes + 1 for line in instance.lines)
    bounded = np.isfinite(instance.max_stock).any() or np.isfinite(_least_stock(instance)).any()
    products = instance.products
    sizes = (routes, len(instance.lines), products, products * int(bounded), products)
    ends = [0, *map(int, np.cumsum(sizes) * instance.periods)]
    return Sections(*map(slice, ends[:-1], ends[1:]))


def must_not_be_short(instance: Instance) -> NDArray[np.bool_]:
    """J x T. A component can only be short of what customers want of it."""
    is_unsold = instance.is_component & (instance.most_late[:, -1] == 0)
    return np.asarray(np.isinf(instance.backlog_cost) | is_unsold[:, None])


def _least_stock(instance: Instance) -> Floats:
    is_sold_component = instance.is_component[:, None] & ~must_not_be_short(instance)
    return np.where(is_sold_component, -instance.most_late, -np.inf)


def build_network(instance: Instance) -> Network:
    where = sections(instance)
    ground = (len(instance.lines) + instance.products) * instance.periods
    arcs = records(
        where.purchases.stop,
        tail="i8",
        head="i8",
        tail_coefficient="f8",
        head_coefficient="f8",
        **_ARC_STATE,
        linked="?",
        stray="?",
        staged="?",
        seen="i8",
        product="i8",  # of a lot
        depth="f8",  # how many arcs from the last change that reached it
        logged="i8",
        weight="f8",  # turns a flow into about a share of a period's work
        low_kink="f8",
        high_kink="f8",
        low_slope="f8",
        middle_slope="f8",
        high_slope="f8",
        next_lower="f8",
        next_upper="f8",
        uncapped="f8",  # next_upper, before a new lot was held to a usual size
    )
    arcs.head, arcs.tail_coefficient, arcs.product = ground, 1.0, -1
    cells = len(instance.lines) * instance.periods
    product_nodes = np.arange(cells, ground).reshape(instance.products, instance.periods)
    weights = 1 / typical_lots(instance)
    first = 0
    for number, line in enumerate(instance.lines):
        size = (line.routes + 1) * instance.periods
        _describe_lots(arcs[first : first + size], line, number, product_nodes, weights)
        first += size
    _describe_idle_time(arcs[where.idle], instance)
    by_product = arcs[where.stock.start :].reshape(-1, *product_nodes.shape)
    by_product["tail"], by_product["weight"] = product_nodes, weights[:, None]
    _describe_stock(by_product[:-1], instance, product_nodes)
    _set_slope(arcs[where.purchases], instance.external_cost.ravel())
    arcs.upper[where.purchases] = instance.external_limit.ravel()
    return _with_workspace(arcs, _build_nodes(instance, arcs, where))


def _set_slope(arcs: Records, slope: Floats) -> None:
    arcs.low_slope = arcs.middle_slope = arcs.high_slope = slope


def _describe_lots(
    arcs: Records, line: LineData, number: int, product_nodes: NDArray[np.int64], weights: Floats
) -> None:
    periods = len(line.capacity)
    arcs = arcs[:-periods]
    arcs.tail = product_nodes[line.products].ravel()
    arcs.head = np.tile(number * periods + np.arange(periods), line.routes)
    arcs.head_coefficient = np.repeat(line.time_per_unit, periods)
    arcs.product = np.repeat(line.products, periods)
    arcs.weight = np.repeat(weights[line.products], periods)
    _set_slope(arcs, np.repeat(line.unit_cost, periods))


def _capacities(instance: Instance) -> Floats:
    return np.array([line.capacity for line in instance.lines]).ravel()


def _describe_idle_time(arcs: Records, instance: Instance) -> None:
    capacity = _capacities(instance)
    arcs.tail = np.arange(len(arcs))
    arcs.upper = capacity
    arcs.weight = 1 / np.where(capacity > 0, capacity, 1.0)


def _describe_stock(arcs: Records, instance: Instance, product_nodes: NDArray[np.int64]) -> None:
    """Their slopes depend on the search's penalties, which set them."""
    arcs.tail_coefficient = -1.0
    carried = arcs[:, :, :-1]
    carried["head"], carried["head_coefficient"] = product_nodes[:, 1:], 1.0
    arcs.lower, arcs.upper = -np.inf, np.inf
    stock = arcs[0]
    stock.lower, stock.upper = _least_stock(instance), instance.max_stock
    stock.high_kink = instance.safety_stock


def _build_nodes(instance: Instance, arcs: Records, where: Sections) -> Records:
    need = instance.net_demand.copy()
    need[:, 0] -= instance.initial_inventory
    balance = np.concatenate([_capacities(instance), need.ravel(), [0.0]])
    nodes = records(
        len(balance),
        price="f8",
        rate="f8",  # how fast the current pivot moves the price; 0 outside its subtree
        parent="i8",  # the basic arc that settles this node's balance
        first_link="i8",
        links="i8",
        first_parent="i8",
        logged="i8",
        visited="i8",
        passed="f8",
        balance="f8",
    )
    nodes.balance = balance
    nodes.first_parent[:-1] = np.arange(where.idle.start, where.stock.stop)
    nodes.parent[-1] = -1
    degree = np.bincount(np.concatenate([arcs.tail, arcs.head]), minlength=len(nodes))
    nodes.first_link = np.cumsum(degree) - degree
    return nodes


def _with_workspace(arcs: Records, nodes: Records) -> Network:
    lists = ("staged", "strays", "subtree", "candidates", "arc_log", "node_log")
    counters = ("move", "visit", "work", "ground")
    tally = records(1, **dict.fromkeys(lists + counters, "i8"))
    tally.ground, tally.move = len(nodes) - 1, 1
    return Network(
        arcs=arcs,
        nodes=nodes,
        links=np.zeros(2 * len(arcs), np.int64),
        staged=np.zeros(len(arcs), np.int64),
        strays=np.zeros(len(arcs), np.int64),
        subtree=np.zeros(len(nodes), np.int64),
        candidates=records(len(arcs), arc="i8", rate="f8", worth="f8", flow="f8", step="f8"),
        arc_log=records(len(arcs), arc="i8", **_ARC_STATE),
        node_log=records(len(nodes), node="i8", parent="i8", price="f8"),
        tally=tally,
    )
