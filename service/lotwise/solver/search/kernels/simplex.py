"""Re-optimising the quantities after a move, by the dual simplex method.

The dual objective only rises on its way to the new optimum. So once it passes what the annealer
would accept, the move is refused without finishing (after Meyr's dual re-optimisation).
"""

import math

from lotwise.solver.compiling import Record, inline, kernel
from lotwise.solver.search.kernels.arcs import (
    cost_at,
    least_flow,
    make_basic,
    most_flow,
    overshoot,
    slope_above,
    slope_below,
    worth,
)
from lotwise.solver.search.kernels.basis import (
    FLOW_TOLERANCE,
    cut_subtree,
    note_if_stray,
    rehang,
    set_flow,
)
from lotwise.solver.search.kernels.journal import link, log_arc, log_node
from lotwise.solver.search.network import Network

_CANCELLATION = 1e-6
_STRAYS_COMPARED = 24


@inline
def stage(network: Network, number: int) -> Record:
    """The arc, whose next_lower and next_upper the caller then sets. They start at 0."""
    arc, tally = network.arcs[number], network.tally[0]
    if not arc.staged:
        arc.staged, arc.next_lower, arc.next_upper = True, 0.0, 0.0
        network.staged[tally.staged] = number
        tally.staged += 1
    return arc


@kernel
def reoptimise(network: Network, allowance: float, pivots: int) -> float:
    """Apply the staged bounds. Returns the change in cost, or infinity if over the allowance."""
    change = _price_staged_bounds(network)
    if change > allowance:
        return math.inf
    _apply_staged_bounds(network)
    for _ in range(pivots):
        leaving = _choose_leaving(network)
        if leaving < 0:
            return change
        change += _pivot(network, leaving, allowance - change)
        if not change <= allowance or change == math.inf:
            break
    return math.inf


@inline
def _flow_under_next_bounds(arc: Record, earning: float) -> float:
    """The best flow at the present prices that is nearest to the present one."""
    slack = 0.0 if arc.basic else 1e-9 * abs(earning) + 1e-12
    least = least_flow(arc, earning - slack, arc.next_lower, arc.next_upper)
    most = most_flow(arc, earning + slack, arc.next_lower, arc.next_upper)
    return least if arc.flow - least <= most - arc.flow else most


@inline
def _price_staged_bounds(network: Network) -> float:
    change = 0.0
    for k in range(network.tally[0].staged):
        arc = network.arcs[network.staged[k]]
        if arc.next_lower != arc.lower or arc.next_upper != arc.upper:
            earning = arc.marginal if arc.basic else worth(arc, network.nodes)
            flow = _flow_under_next_bounds(arc, earning)
            change += cost_at(arc, flow) - cost_at(arc, arc.flow) - earning * (flow - arc.flow)
    return change


@inline
def _apply_staged_bounds(network: Network) -> None:
    for k in range(network.tally[0].staged):
        number = network.staged[k]
        arc = network.arcs[number]
        if arc.next_lower == arc.lower and arc.next_upper == arc.upper:
            continue
        log_arc(network, number)
        arc.lower, arc.upper = arc.next_lower, arc.next_upper
        link(network, number)
        if arc.basic:
            make_basic(arc, arc.marginal)
            note_if_stray(network, number, arc)
        else:
            set_flow(network, number, _flow_under_next_bounds(arc, worth(arc, network.nodes)))


@inline
def _choose_leaving(network: Network) -> int:
    """The worst of the latest stray arcs, or -1 when the flows are feasible."""
    tally = network.tally[0]
    chosen, worst, compared = -1, 0.0, 0
    for k in range(tally.strays - 1, -1, -1):
        number = network.strays[k]
        arc = network.arcs[number]
        distance = overshoot(arc) * arc.weight
        if not arc.basic or not distance > FLOW_TOLERANCE:
            arc.stray = False
            tally.strays -= 1
            network.strays[k] = network.strays[tally.strays]
            continue
        # An arc near the change has a small subtree, and often takes the others back with it.
        if distance > worst * (1 + arc.depth):
            chosen, worst = number, distance / (1 + arc.depth)
        compared += 1
        if compared == _STRAYS_COMPARED:
            break
    return chosen


@kernel
def _pivot(network: Network, leaving: int, allowance: float) -> float:
    """Bring one stray arc back into range. Returns the rise in the dual objective."""
    cut_subtree(network, leaving)
    scale = _rate_candidates(network, leaving)
    entering, step, rise = _long_step(network, overshoot(network.arcs[leaving]), allowance)
    if rise < math.inf:
        _exchange(network, leaving, entering)
        for k in range(network.tally[0].subtree):
            node = log_node(network, network.subtree[k])
            node.price += step * scale * node.rate
    for k in range(network.tally[0].subtree):
        network.nodes[network.subtree[k]].rate = 0.0
    return rise


@inline
def _next_slope(arc: Record, candidate: Record) -> float:
    if candidate.rate > 0:
        return slope_above(arc, candidate.flow)
    return slope_below(arc, candidate.flow)


@inline
def _rate_candidates(network: Network, leaving: int) -> float:
    """Keep the arcs that could relieve the leaving one, which stays first. Returns the factor
    on the nodes' rates that makes its worth move by 1 a step."""
    nodes, tally = network.nodes, network.tally[0]
    stray = network.arcs[leaving]
    too_high = stray.flow > stray.ceiling
    own_rate = stray.tail_coefficient * nodes[stray.tail].rate
    own_rate += stray.head_coefficient * nodes[stray.head].rate
    scale = (1.0 if too_high else -1.0) / own_rate
    first = network.candidates[0]
    first.rate, first.worth = (1.0 if too_high else -1.0), stray.marginal
    first.flow = stray.ceiling if too_high else stray.floor
    first.step = (_next_slope(stray, first) - first.worth) / first.rate
    kept = 1
    for k in range(1, tally.candidates):
        number = network.candidates[k].arc
        arc = network.arcs[number]
        at_tail = arc.tail_coefficient * nodes[arc.tail].rate
        rate = at_tail + arc.head_coefficient * nodes[arc.head].rate
        candidate = network.candidates[kept]
        candidate.arc, candidate.rate, candidate.flow = number, rate * scale, arc.flow
        slope = _next_slope(arc, candidate)
        if abs(slope) < math.inf and abs(rate) > _CANCELLATION * abs(at_tail):
            candidate.worth = worth(arc, nodes)
            candidate.step = (slope - candidate.worth) / candidate.rate
            kept += 1
    tally.candidates = kept
    return float(scale)


@inline
def _long_step(network: Network, excess: float, allowance: float) -> tuple[int, float, float]:
    """Move the prices on, past each candidate that is too short to take up the whole excess.

    Returns the candidate that takes the rest, the length of the step and the rise in the objective.
    """
    step = rise = 0.0
    while True:
        nearest = 0
        for k in range(1, network.tally[0].candidates):
            if network.candidates[k].step < network.candidates[nearest].step:
                nearest = k
        candidate = network.candidates[nearest]
        if candidate.step > step:
            rise += excess * (candidate.step - step)
            step = candidate.step
        if not rise <= allowance or not candidate.step < math.inf:
            return nearest, step, math.inf
        arc = network.arcs[candidate.arc]
        slope = _next_slope(arc, candidate)
        if candidate.rate > 0:
            end = most_flow(arc, slope, arc.lower, arc.upper)
        else:
            end = least_flow(arc, slope, arc.lower, arc.upper)
        relief = (end - candidate.flow) * candidate.rate
        if relief >= excess - FLOW_TOLERANCE / network.arcs[network.candidates[0].arc].weight:
            candidate.flow += excess / candidate.rate
            candidate.worth = slope
            return nearest, step, rise
        excess -= relief
        candidate.flow = end
        candidate.step = (_next_slope(arc, candidate) - candidate.worth) / candidate.rate


@inline
def _exchange(network: Network, leaving: int, entering: int) -> None:
    for k in range(1, network.tally[0].candidates):
        candidate = network.candidates[k]
        if candidate.flow != network.arcs[candidate.arc].flow:
            set_flow(network, candidate.arc, candidate.flow)
    stray, chosen = log_arc(network, leaving), network.candidates[entering]
    if entering > 0:
        stray.basic, stray.flow = False, network.candidates[0].flow
        rehang(network, leaving, chosen.arc)
    make_basic(log_arc(network, chosen.arc), chosen.worth)
