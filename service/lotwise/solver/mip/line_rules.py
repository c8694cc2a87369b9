"""The rules of a line that do not depend on how its sequence is modelled."""

import math
from collections.abc import Mapping, Sequence

from lotwise.solver.instance import Floats, LineData
from lotwise.solver.mip.program import Mip, Sum, total

Owed = dict[int, int]
"""Route to the variable for what its running campaign still owes, where it can owe anything."""


def states(line: LineData) -> range:
    """The line's routes, and one more if it starts set up for none of them."""
    return range(line.routes + (line.initial_route == line.routes))


def initial_setup(mip: Mip, line: LineData) -> list[int]:
    return [mip.fixed(state == line.initial_route) for state in states(line)]


def initial_debt(mip: Mip, line: LineData) -> Owed:
    return {line.initial_route: mip.fixed(line.initial_owed)} if line.initial_owed > 0 else {}


def _most_owed(line: LineData, route: int) -> float:
    return max(float(line.min_lot[route]), line.initial_owed * (route == line.initial_route))


def largest_lot(line: LineData, route: int, period: int, useful: Floats, lots: int = 1) -> float:
    """K/a, or less where no demand, minimum or anchor calls for that much in so many lots."""
    wanted = max(useful[line.products[route], period], line.anchor_low[route, period])
    room = line.capacity[period] / line.time_per_unit[route]
    return float(min(room, max(wanted, lots * _most_owed(line, route))))


def leave_campaigns_open(mip: Mip, line: LineData, closing_setup: Sequence[int]) -> Owed:
    """Under the campaign rule, the period's last lot may stop short of its minimum."""
    owed = {route: mip.variable() for route in range(line.routes) if line.min_lot[route] > 0}
    for route, variable in owed.items():
        mip.limit(variable, line.min_lot[route], closing_setup[route])
    return owed


def run_campaigns_on(
    mip: Mip, line: LineData, period: int, owed: Owed, first_lot: Sequence[int], left_open: Owed
) -> tuple[Owed, dict[int, int]]:
    """A campaign that owes opens the period, and reaches its minimum or fills the period.

    Returns what is owed afterwards, and by route the switch for filling the period, under which
    the caller must allow no changeover.
    """
    owed_next, fills_period = dict(left_open), {}
    for route, debt in owed.items():
        room = line.capacity[period] / line.time_per_unit[route]
        unpaid = [(debt, 1.0), (first_lot[route], -1.0)]
        if _most_owed(line, route) <= room:
            mip.constrain(unpaid, high=0.0)
            continue
        fills = fills_period[route] = mip.binary()
        rest = mip.variable()
        mip.limit(rest, _most_owed(line, route) - room, fills)
        mip.constrain([*unpaid, (rest, -1.0)], high=0.0)
        mip.constrain([(first_lot[route], 1.0), (fills, -room)], low=0.0)
        owed_next[route] = mip.variable()
        parts = [rest, *([left_open[route]] if route in left_open else [])]
        mip.constrain([(owed_next[route], -1.0), *total(parts)], 0.0, 0.0)
    return owed_next, fills_period


def close_setup(mip: Mip, line: LineData, setup: Sequence[int], owed: Owed) -> Sum:
    """Charge the window's last changeover, and return its time."""
    if line.closing_route is None:
        return []
    for state, variable in enumerate(setup):
        if math.isinf(cost := line.change_cost[state, line.closing_route]):
            mip.forbid(variable)
        else:
            mip.charge(variable, cost)
    for route, debt in owed.items():
        if route != line.closing_route:
            mip.forbid(debt)
    return [(v, line.change_time[state, line.closing_route]) for state, v in enumerate(setup)]


def charge_anchors(mip: Mip, line: LineData, period: int, made: Mapping[int, Sum]) -> None:
    for route, quantity in made.items():
        cell = route, period
        if (price := line.anchor_cost[cell]) > 0:
            departure = [(mip.variable(price), 1.0), (mip.variable(price), -1.0)]
            mip.constrain([*quantity, *departure], line.anchor_low[cell], line.anchor_high[cell])


def charge_anchor_prices(mip: Mip, line: LineData, period: int, made: Mapping[int, Sum]) -> None:
    for route, quantity in made.items():
        cell = route, period
        if (price := line.anchor_price[cell]) > 0:
            low, high = line.anchor_low[cell], line.anchor_high[cell]
            changed, room = mip.binary(price), line.capacity[period] / line.time_per_unit[route]
            mip.constrain([*quantity, (changed, low)], low=low)
            mip.constrain([*quantity, (changed, min(high - room, 0.0))], high=high)


def limit_capacity(mip: Mip, line: LineData, used: Sequence[Sum], closing_time: Sum) -> None:
    """Equation 12, with changeover times."""
    for period, terms in enumerate(used):
        closing = closing_time if period == line.closing_period else []
        mip.constrain([*terms, *closing], high=line.capacity[period])
