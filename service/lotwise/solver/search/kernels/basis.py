"""The simplex basis. Each node has one parent arc; parents lead to the ground or into a cycle."""

from lotwise.solver.compiling import Record, inline, kernel
from lotwise.solver.search.kernels.arcs import make_basic, overshoot, seen_from
from lotwise.solver.search.kernels.journal import close_journal, link, log_arc, log_node
from lotwise.solver.search.network import Network

FLOW_TOLERANCE = 1e-9


@inline
def note_if_stray(network: Network, number: int, arc: Record) -> None:
    if not arc.stray and overshoot(arc) * arc.weight > FLOW_TOLERANCE:
        arc.stray = True
        tally = network.tally[0]
        network.strays[tally.strays] = number
        tally.strays += 1


@inline
def _pass_to_parent(network: Network, number: int, need: float) -> tuple[int, float]:
    parent = network.nodes[number].parent
    arc = log_arc(network, parent)
    here, other, there = seen_from(arc, number)
    change = need / here
    arc.flow += change
    note_if_stray(network, parent, arc)
    return other, -there * change


@inline
def _settle(network: Network, number: int, need: float) -> None:
    """Meet a node's extra need from the basic arcs."""
    tally = network.tally[0]
    tally.visit += 1
    depth = 0
    while number != tally.ground and need != 0:
        node = network.nodes[number]
        if node.visited == tally.visit:
            # In a cycle a fixed share of the need comes round again: sum that series in one lap.
            start = number
            number, need = _pass_to_parent(network, start, need / (1 - need / node.passed))
            while number != start:
                number, need = _pass_to_parent(network, number, need)
            return
        node.visited, node.passed = tally.visit, need
        depth += 1
        network.arcs[node.parent].depth = depth
        number, need = _pass_to_parent(network, number, need)
        tally.work += 1


@kernel
def set_flow(network: Network, number: int, flow: float) -> None:
    """Move an arc that is not basic, and keep every balance."""
    arc = log_arc(network, number)
    change, arc.flow = flow - arc.flow, flow
    _settle(network, arc.tail, -arc.tail_coefficient * change)
    _settle(network, arc.head, -arc.head_coefficient * change)


@kernel
def cut_subtree(network: Network, leaving: int) -> None:
    """List the nodes that hang on an arc, with their rates, and the other arcs that touch them."""
    arcs, nodes, tally = network.arcs, network.nodes, network.tally[0]
    root = arcs[leaving].tail if nodes[arcs[leaving].tail].parent == leaving else arcs[leaving].head
    tally.visit += 1
    network.subtree[0], nodes[root].rate = root, 1.0
    network.candidates[0].arc = leaving
    size, candidates, done = 1, 1, 0
    while done < size:
        number = network.subtree[done]
        node = nodes[number]
        done += 1
        for place in range(node.first_link, node.first_link + node.links):
            linked = network.links[place]
            if linked == node.parent or linked == leaving:
                continue
            arc = arcs[linked]
            if arc.basic:
                here, child, there = seen_from(arc, number)
                nodes[child].rate = -node.rate * here / there
                network.subtree[size] = child
                size += 1
            elif arc.seen != tally.visit:
                arc.seen = tally.visit
                network.candidates[candidates].arc = linked
                candidates += 1
    tally.subtree, tally.candidates = size, candidates
    tally.work += size + candidates


@inline
def rehang(network: Network, leaving: int, entering: int) -> None:
    """Hang the cut subtree on the entering arc, by turning round the path to its old root."""
    arc = network.arcs[entering]
    number = arc.tail if network.nodes[arc.tail].rate != 0 else arc.head
    parent = entering
    while True:
        node = log_node(network, number)
        node.parent, parent = parent, node.parent
        if parent == leaving:
            return
        number = seen_from(network.arcs[parent], number)[1]


@kernel
def reset_basis(network: Network) -> None:
    """Close all lots, and let idle time and stock settle every balance."""
    arcs, nodes, ground = network.arcs, network.nodes, network.tally[0].ground
    close_journal(network)
    for number in range(ground):
        nodes[number].links, nodes[number].rate = 0, 0.0
    for number in range(len(arcs)):
        arc = arcs[number]
        arc.flow, arc.basic, arc.linked = 0.0, False, False
        if number < nodes[0].first_parent:
            arc.upper = 0.0
        elif arc.upper > 0 or number <= nodes[ground - 1].first_parent:
            link(network, number)
        if arc.lower > 0:
            arc.lower = 0.0
    carried = 0.0
    for number in range(ground):
        node = nodes[number]
        node.parent = node.first_parent
        arc = arcs[node.parent]
        make_basic(arc, arc.high_slope)
        arc.flow = (node.balance - carried) / arc.tail_coefficient
        carried = arc.flow * arc.head_coefficient
        note_if_stray(network, node.parent, arc)
    for number in range(ground - 1, -1, -1):
        arc = arcs[nodes[number].parent]
        onward = arc.head_coefficient * nodes[arc.head].price
        nodes[number].price = (arc.marginal - onward) / arc.tail_coefficient
