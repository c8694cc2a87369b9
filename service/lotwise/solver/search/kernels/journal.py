"""Remembering what a move does to the network, so that refusing it costs no more than it did."""

from lotwise.solver.compiling import Record, inline, kernel
from lotwise.solver.search.network import Network


@inline
def _copy_state(source: Record, target: Record) -> None:
    target.flow, target.lower, target.upper = source.flow, source.lower, source.upper
    target.marginal, target.floor, target.ceiling = source.marginal, source.floor, source.ceiling
    target.basic = source.basic


@inline
def log_arc(network: Network, number: int) -> Record:
    """The arc, ready to be changed."""
    arc, tally = network.arcs[number], network.tally[0]
    if arc.logged != tally.move:
        arc.logged = tally.move
        saved = network.arc_log[tally.arc_log]
        saved.arc = number
        _copy_state(arc, saved)
        tally.arc_log += 1
    return arc


@inline
def log_node(network: Network, number: int) -> Record:
    node, tally = network.nodes[number], network.tally[0]
    if node.logged != tally.move:
        node.logged = tally.move
        saved = network.node_log[tally.node_log]
        saved.node, saved.parent, saved.price = number, node.parent, node.price
        tally.node_log += 1
    return node


@inline
def link(network: Network, number: int) -> None:
    arc = network.arcs[number]
    if not arc.linked:
        arc.linked = True
        for end in (arc.tail, arc.head):
            if end != network.tally[0].ground:
                node = network.nodes[end]
                network.links[node.first_link + node.links] = number
                node.links += 1


@inline
def _unlink_if_closed(network: Network, number: int) -> None:
    arc = network.arcs[number]
    if arc.upper == 0 and arc.linked and not arc.basic and arc.product >= 0:
        arc.linked = False
        for end in (arc.tail, arc.head):
            node = network.nodes[end]
            node.links -= 1
            place = node.first_link
            while network.links[place] != number:
                place += 1
            network.links[place] = network.links[node.first_link + node.links]


@kernel
def roll_back(network: Network) -> None:
    tally = network.tally[0]
    for k in range(tally.arc_log):
        saved = network.arc_log[k]
        _copy_state(saved, network.arcs[saved.arc])
    for k in range(tally.node_log):
        saved = network.node_log[k]
        node = network.nodes[saved.node]
        node.parent, node.price = saved.parent, saved.price


@inline
def clear_staged(network: Network) -> None:
    tally = network.tally[0]
    for k in range(tally.staged):
        network.arcs[network.staged[k]].staged = False
    tally.staged = 0


@kernel
def close_journal(network: Network) -> None:
    tally = network.tally[0]
    for k in range(tally.arc_log):
        _unlink_if_closed(network, network.arc_log[k].arc)
    for k in range(tally.strays):
        network.arcs[network.strays[k]].stray = False
    clear_staged(network)
    tally.arc_log = tally.node_log = tally.strays = 0
    tally.move += 1
