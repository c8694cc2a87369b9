"""One line's changeovers in one period, as a walk from its opening setup to its closing one.

The walk may return to a product, so changeovers are counted, not merely switched on.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise, permutations

import numpy as np

from lotwise.solver.instance import LineData
from lotwise.solver.mip.line_rules import states
from lotwise.solver.mip.program import Mip, Sum, total

Arc = tuple[int, int]

# Up to here every loop can have its own cut, which is tighter and smaller than a flow.
_FEW_ROUTES = 5


@dataclass(frozen=True)
class Walk:
    opening: Sequence[int]  # by state: the setup at the period's start
    closing: Sequence[int]
    changeovers: dict[Arc, int]
    entries: Sequence[int]  # by route: the number of changeovers to it
    entered: Sequence[int]  # by route: whether there is any
    time: Sum

    def leaving(self) -> defaultdict[int, list[int]]:
        return _by_end(self.changeovers, 0)

    def read(self, values: Sequence[float]) -> list[int]:
        """The opening setup and then each route changed to, by Hierholzer's algorithm."""
        exits: defaultdict[int, list[int]] = defaultdict(list)
        for (source, target), variable in self.changeovers.items():
            exits[source] += [target] * round(values[variable])
        stack, trail = [int(np.argmax([values[variable] for variable in self.opening]))], []
        while stack:
            if exits[stack[-1]]:
                stack.append(exits[stack[-1]].pop())
            else:
                trail.append(stack.pop())
        return trail[::-1]

    def hint(self, trail: Sequence[int]) -> Iterator[tuple[int, float]]:
        """The inverse of `read`."""
        arcs, visits = Counter(pairwise(trail)), Counter(trail[1:])
        yield from ((variable, arcs[arc]) for arc, variable in self.changeovers.items())
        yield from ((variable, state == trail[-1]) for state, variable in enumerate(self.closing))
        yield from ((variable, visits[route]) for route, variable in enumerate(self.entries))
        yield from ((variable, route in visits) for route, variable in enumerate(self.entered))


def most_entries(line: LineData) -> list[int]:
    """How often some optimal plan changes to each route in one period, at most.

    A second lot can be merged into the last one unless it is a bridge: a way between two other
    products that is cheaper, quicker or alone allowed. And a loop back to a bridge can be cut out
    unless it holds a product's only lots, so a bridge needs no more entries than there are routes.
    """
    cost, time = (matrix[: len(states(line))] for matrix in (line.change_cost, line.change_time))
    time = np.where(np.isinf(cost), np.inf, time)

    def is_bridge(route: int) -> bool:
        return any((m[:, route, None] + m[route] < m - 1e-9).any() for m in (cost, time))

    repeats = min(line.routes, ((line.max_lots or 2 * line.routes) + 1) // 2)
    return [repeats if is_bridge(route) else 1 for route in range(line.routes)]


def add_walk(
    mip: Mip, line: LineData, period: int, opening: Sequence[int], most: Sequence[int]
) -> Walk:
    cost, time = line.changeovers(period)
    possible = np.isfinite(cost) & (time <= line.capacity[period] + 1e-9)
    changeovers = {
        (source, target): mip.variable(cost[source, target], high=most[target], integer=True)
        for source, target in np.argwhere(possible[: len(opening)]).tolist()
        if source != target
    }
    entries = [mip.variable(high=limit, integer=True) for limit in most]
    entered = [_any_entry(mip, count, limit) for count, limit in zip(entries, most, strict=True)]
    times = [(variable, time[arc]) for arc, variable in changeovers.items()]
    walk = Walk(opening, [mip.binary() for _ in opening], changeovers, entries, entered, times)
    _conserve_setup(mip, walk)
    longest_loop = min(line.routes, line.max_lots or line.routes)
    if line.routes > _FEW_ROUTES and longest_loop > 2:
        _connect_to_opening_setup(mip, walk, longest_loop)
        longest_loop = 2  # The flow implies their cuts only for whole numbers.
    for size in range(2, longest_loop + 1):
        _cut_detached_loops(mip, walk, size)
    return walk


def _any_entry(mip: Mip, count: int, limit: int) -> int:
    if limit == 1:
        return count
    entered = mip.binary()
    mip.limit(entered, 1.0, count)
    mip.limit(count, limit, entered)
    return entered


def _by_end(arcs: dict[Arc, int], end: int) -> defaultdict[int, list[int]]:
    grouped = defaultdict(list)
    for arc, variable in arcs.items():
        grouped[arc[end]].append(variable)
    return grouped


def _conserve_setup(mip: Mip, walk: Walk) -> None:
    leaving, arriving = walk.leaving(), _by_end(walk.changeovers, 1)
    for route, count in enumerate(walk.entries):
        mip.constrain([(count, -1.0), *total(arriving[route])], 0.0, 0.0)
    for state, (opening, closing) in enumerate(zip(walk.opening, walk.closing, strict=True)):
        inflow = total([opening, *walk.entries[state : state + 1]])
        mip.constrain([*inflow, *total([closing, *leaving[state]], -1.0)], 0.0, 0.0)


def _connect_to_opening_setup(mip: Mip, walk: Walk, most_routes: int) -> None:
    """The opening setup sends one unit of flow, along changeovers, to each route entered."""
    flow = {arc: mip.variable() for arc in walk.changeovers}
    for arc, variable in flow.items():
        mip.limit(variable, most_routes, walk.changeovers[arc])
    leaving, arriving = _by_end(flow, 0), _by_end(flow, 1)
    for state, opening in enumerate(walk.opening):
        taken = total([*leaving[state], *walk.entered[state : state + 1]], -1.0)
        mip.constrain([(opening, most_routes), *total(arriving[state]), *taken], low=0.0)


def _cut_detached_loops(mip: Mip, walk: Walk, size: int) -> None:
    """To enter one of a group of routes, the walk starts in the group or comes from outside it."""
    for group in combinations(range(len(walk.entries)), size):
        inside = [walk.changeovers[a] for a in permutations(group, 2) if a in walk.changeovers]
        if len(inside) < size:
            continue
        reached = [*(walk.opening[route] for route in group), *(walk.entries[r] for r in group)]
        for route in group:
            terms = Counter(reached)
            terms.subtract([*inside, walk.entered[route]])
            mip.constrain([term for term in terms.items() if term[1]], low=0.0)
