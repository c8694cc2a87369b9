"""The rules of a line that do not depend on how its sequence is modelled."""

from collections.abc import Sequence

from lotwise.solver.instance import Floats, LineData
from lotwise.solver.mip.program import Mip, Sum, total

Owed = dict[int, int]
"""Route to the variable for what its running campaign still owes, where it can owe anything."""


def states(line: LineData) -> range:
    """The line's routes, and one more if it can be set up for none of them."""
    return range(line.routes + (line.initial_route == line.routes or not line.keeps_setup))


def known_setup(mip: Mip, line: LineData, period: int) -> list[int]:
    """At the start of period 0, or of one into which the line keeps no setup."""
    setup = line.routes if line.is_reset(period) else line.initial_route
    return [mip.fixed(state == setup) for state in states(line)]


def end_campaigns(mip: Mip, owed: Owed) -> Owed:
    for debt in owed.values():
        mip.forbid(debt)
    return {}


def lot_quantity(mip: Mip, line: LineData, route: int) -> int:
    quantity = mip.variable(line.unit_cost[route])
    if multiple := line.multiple[route]:
        mip.constrain([(quantity, 1.0), (mip.variable(integer=True), -multiple)], 0.0, 0.0)
    return quantity


def initial_debt(mip: Mip, line: LineData) -> Owed:
    return {line.initial_route: mip.fixed(line.initial_owed)} if line.initial_owed > 0 else {}


def _most_owed(line: LineData, route: int) -> float:
    return max(float(line.min_lot[route]), line.initial_owed * (route == line.initial_route))


def largest_lot(line: LineData, route: int, period: int, useful: Floats, lots: int = 1) -> float:
    """K/a, or less where no demand or minimum calls for that much in so many lots."""
    wanted = useful[line.products[route], period] + line.multiple[route]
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


def limit_capacity(mip: Mip, line: LineData, used: Sequence[Sum]) -> None:
    """Equation 12, with changeover times."""
    for terms, capacity in zip(used, line.capacity, strict=True):
        mip.constrain(terms, high=capacity)
