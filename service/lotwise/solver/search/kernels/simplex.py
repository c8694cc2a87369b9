"""Re-optimising the quantities after a move, by the dual simplex method.

The dual objective only rises on its way to the new optimum. So once it passes what the annealer
would accept, the move is refused without finishing (after Meyr's dual re-optimisation).
"""

import math

from lotwise.solver.compiling import inline, kernel
from lotwise.solver.search.kernels.arcs import (
    cost_at,
    make_basic,
    overshoot,
    worth,
)
from lotwise.solver.search.kernels.basis import (
    cut_subtree,
    note_if_stray,
    rehang,
    set_flow,
)
from lotwise.solver.search.kernels.journal import link, log_arc, log_node
from lotwise.solver.search.kernels.pivots import (
    choose_leaving,
    flow_under_next_bounds,
    lead_candidates,
    long_step,
    next_slope,
)
from lotwise.solver.search.network import Network

_CANCELLATION = 1e-6


@kernel
def reoptimise(network: Network, allowance: float, pivots: int) -> float:
    """Apply the staged bounds. Returns the change in cost, or infinity if over the allowance."""
    change = _price_staged_bounds(network)
    if change > allowance:
        return math.inf
    _apply_staged_bounds(network)
    for _ in range(pivots):
        leaving = choose_leaving(network)
        if leaving < 0:
            return change
        change += _pivot(network, leaving, allowance - change)
        if not change <= allowance or change == math.inf:
            break
    return math.inf


@inline
def _price_staged_bounds(network: Network) -> float:
    change = 0.0
    for k in range(network.tally[0].staged):
        arc = network.arcs[network.staged[k]]
        if arc.next_lower != arc.lower or arc.next_upper != arc.upper:
            earning = arc.marginal if arc.basic else worth(arc, network.nodes)
            flow = flow_under_next_bounds(arc, earning)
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
            set_flow(network, number, flow_under_next_bounds(arc, worth(arc, network.nodes)))


@kernel
def _pivot(network: Network, leaving: int, allowance: float) -> float:
    """Bring one stray arc back into range. Returns the rise in the dual objective."""
    cut_subtree(network, leaving)
    scale = _rate_candidates(network, leaving)
    entering, step, rise = long_step(network, overshoot(network.arcs[leaving]), allowance)
    if rise < math.inf:
        _exchange(network, leaving, entering)
        for k in range(network.tally[0].subtree):
            node = log_node(network, network.subtree[k])
            node.price += step * scale * node.rate
    for k in range(network.tally[0].subtree):
        network.nodes[network.subtree[k]].rate = 0.0
    return rise


@inline
def _rate_candidates(network: Network, leaving: int) -> float:
    """Keep the arcs that could relieve the leaving one, which stays first. Returns the factor
    on the nodes' rates that makes its worth move by 1 a step."""
    nodes, tally = network.nodes, network.tally[0]
    stray = network.arcs[leaving]
    own_rate = stray.tail_coefficient * nodes[stray.tail].rate
    own_rate += stray.head_coefficient * nodes[stray.head].rate
    scale = lead_candidates(network, leaving) / own_rate
    kept = 1
    for k in range(1, tally.candidates):
        number = network.candidates[k].arc
        arc = network.arcs[number]
        at_tail = arc.tail_coefficient * nodes[arc.tail].rate
        rate = at_tail + arc.head_coefficient * nodes[arc.head].rate
        candidate = network.candidates[kept]
        candidate.arc, candidate.rate, candidate.flow = number, rate * scale, arc.flow
        slope = next_slope(arc, candidate)
        if abs(slope) < math.inf and abs(rate) > _CANCELLATION * abs(at_tail):
            candidate.worth = worth(arc, nodes)
            candidate.step = (slope - candidate.worth) / candidate.rate
            kept += 1
    tally.candidates = kept
    return float(scale)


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
