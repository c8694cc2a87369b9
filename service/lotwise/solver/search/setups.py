"""What the search may treat as one setup, and which setups feed each other."""

from collections import defaultdict

import numpy as np

from lotwise.solver.instance import Instance, Ints, LineData


def leaders(line: LineData) -> Ints:
    """R+1: the first route with the same changeovers as each, and so none between them.

    A campaign of a leader opens the lots of all its routes.
    """
    found = np.arange(line.routes + 1)
    is_free = (line.change_cost[:-1] == 0) & (line.change_time[:-1] == 0)
    may_share = (line.min_lot == 0) & (is_free.sum(axis=1) > 1) & (line.max_lots is None)
    first: dict[bytes, int] = {}
    for route in np.flatnonzero(may_share).tolist():
        if route != line.initial_route or not line.initial_owed:
            ways = [m[k] for m in line.changeovers(0) for k in (np.s_[route], np.s_[:, route])]
            found[route] = first.setdefault(np.concatenate(ways).tobytes(), route)
    return found


def is_always_open(line: LineData) -> bool:
    """Whether the line can make any product at any time for nothing, which leaves no choice."""
    costs = line.change_cost, line.change_time, line.min_lot, line.startup_cost, line.startup_time
    rules = line.max_lots, line.must_start, line.initial_owed
    return line.routes > 0 and not any(rules) and not any(np.any(cost) for cost in costs)


def related_products(instance: Instance) -> list[tuple[int, int]]:
    """Pairs of a user and a component that both need setups, through those that need none."""
    chosen = {j for line in instance.lines if not is_always_open(line) for j in line.products}
    below: defaultdict[int, set[int]] = defaultdict(set)
    for user, component, _ in reversed(instance.ingredients):
        below[user] |= {component} if component in chosen else below[component]
    return [(user, part) for user in sorted(chosen & set(below)) for part in sorted(below[user])]
