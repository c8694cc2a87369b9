"""One arc's convex cost: three slopes with two kinks, between its bounds."""

import math

from lotwise.solver.compiling import Record, Records, inline


@inline
def cost_at(arc: Record, flow: float) -> float:
    below, above = min(flow - arc.low_kink, 0.0), max(flow - arc.high_kink, 0.0)
    between = flow - below - above
    return float(below * arc.low_slope + between * arc.middle_slope + above * arc.high_slope)


@inline
def worth(arc: Record, nodes: Records) -> float:
    """What a unit of flow earns at the nodes' prices."""
    at_tail = arc.tail_coefficient * nodes[arc.tail].price
    return float(at_tail + arc.head_coefficient * nodes[arc.head].price)


@inline
def slope_above(arc: Record, flow: float) -> float:
    if flow >= arc.upper:
        return math.inf
    if flow >= arc.high_kink:
        return float(arc.high_slope)
    return float(arc.middle_slope if flow >= arc.low_kink else arc.low_slope)


@inline
def slope_below(arc: Record, flow: float) -> float:
    if flow <= arc.lower:
        return -math.inf
    if flow <= arc.low_kink:
        return float(arc.low_slope)
    return float(arc.middle_slope if flow <= arc.high_kink else arc.high_slope)


@inline
def least_flow(arc: Record, earning: float, lower: float, upper: float) -> float:
    """The smallest flow within the bounds that is best when each unit earns that much."""
    if earning <= arc.low_slope:
        return lower
    if earning > arc.high_slope:
        return upper
    kink: float = arc.high_kink if earning > arc.middle_slope else arc.low_kink
    return min(max(kink, lower), upper)


@inline
def most_flow(arc: Record, earning: float, lower: float, upper: float) -> float:
    if earning >= arc.high_slope:
        return upper
    if earning < arc.low_slope:
        return lower
    kink: float = arc.high_kink if earning >= arc.middle_slope else arc.low_kink
    return min(max(kink, lower), upper)


@inline
def make_basic(arc: Record, slope: float) -> None:
    arc.basic = True
    arc.marginal = slope
    arc.floor = least_flow(arc, slope, arc.lower, arc.upper)
    arc.ceiling = most_flow(arc, slope, arc.lower, arc.upper)


@inline
def overshoot(arc: Record) -> float:
    """How far a basic arc's flow is outside the range of its slope."""
    return float(max(arc.floor - arc.flow, arc.flow - arc.ceiling))


@inline
def seen_from(arc: Record, node: int) -> tuple[float, int, float]:
    """The arc's coefficient at this node, its other node, and its coefficient there."""
    if arc.tail == node:
        return arc.tail_coefficient, arc.head, arc.head_coefficient
    return arc.head_coefficient, arc.tail, arc.tail_coefficient
