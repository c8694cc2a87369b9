"""The steps of the dual simplex method that do not depend on how its basis is held."""

import math

from lotwise.solver.compiling import Record, inline
from lotwise.solver.search.kernels.arcs import (
    least_flow,
    most_flow,
    overshoot,
    slope_above,
    slope_below,
)
from lotwise.solver.search.kernels.basis import FLOW_TOLERANCE
from lotwise.solver.search.network import Network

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


@inline
def flow_under_next_bounds(arc: Record, earning: float) -> float:
    """The best flow at the present prices that is nearest to the present one."""
    slack = 0.0 if arc.basic else 1e-9 * abs(earning) + 1e-12
    least = least_flow(arc, earning - slack, arc.next_lower, arc.next_upper)
    most = most_flow(arc, earning + slack, arc.next_lower, arc.next_upper)
    return least if arc.flow - least <= most - arc.flow else most


@inline
def choose_leaving(network: Network) -> int:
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


@inline
def next_slope(arc: Record, candidate: Record) -> float:
    if candidate.rate > 0:
        return slope_above(arc, candidate.flow)
    return slope_below(arc, candidate.flow)


@inline
def long_step(network: Network, excess: float, allowance: float) -> tuple[int, float, float]:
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
        slope = next_slope(arc, candidate)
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
        candidate.step = (next_slope(arc, candidate) - candidate.worth) / candidate.rate


@inline
def lead_candidates(network: Network, leaving: int) -> float:
    """Make the leaving arc the first candidate. Returns the direction in which its worth moves."""
    stray, first = network.arcs[leaving], network.candidates[0]
    too_high = stray.flow > stray.ceiling
    first.arc, first.rate, first.worth = leaving, (1.0 if too_high else -1.0), stray.marginal
    first.flow = stray.ceiling if too_high else stray.floor
    first.step = (next_slope(stray, first) - first.worth) / first.rate
    return float(first.rate)
