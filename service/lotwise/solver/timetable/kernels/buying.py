"""Purchases follow the runs: a shortage is bought where that is cheaper than waiting."""

import math

from lotwise.solver.compiling import Record, inline, kernel
from lotwise.solver.timetable.kernels.clock import rounded_down, rounded_up
from lotwise.solver.timetable.kernels.stock import insert, time_of
from lotwise.solver.timetable.kernels.tables import BOUGHT, DAY, MOMENT, Tables


@inline
def _days(due: float, arrives: float) -> float:
    return max(math.ceil((arrives - due - MOMENT) / DAY) * 1.0, 0.0)


@inline
def _room_meanwhile(tables: Tables, product: Record, offer: Record, due: float) -> float:
    """For what has to come before it is needed. Its stores have had no chance to object."""
    levels, room = tables.levels, product.room - offer.peak
    for index in range(product.demands, product.demands_end * (product.row >= 0)):
        look = tables.demands[index]
        if look.cell >= 0 and offer.latest <= look.due < due:
            more = levels[product.row + 1, look.cell] - levels[product.row, look.cell]
            for link in range(product.stores, product.stores_end):
                room = min(room, levels[tables.stores[tables.links[link]].row, look.cell] - more)
    return float(room)


@inline
def _take_room(tables: Tables, product: Record, at: float, due: float, quantity: float) -> None:
    for number in range(product.offers, product.offers_end):
        tables.offers[number].peak += quantity * (tables.offers[number].latest < due)
    for index in range(product.demands, product.demands_end * (product.row >= 0)):
        look = tables.demands[index]
        if look.cell >= 0 and at <= look.due < due:
            tables.levels[product.row + 1, look.cell] += quantity


@inline
def _quantity(tables: Tables, product: Record, offer: Record, due: float, wanted: float) -> float:
    """What would be ordered; 0 if too little is on offer, or there is no room for the rest."""
    shared = offer.allowance + 0.0
    for link in range(offer.sharers, offer.sharers_end):
        shared -= tables.offers[tables.links[link]].trial
    most = min(offer.most - offer.trial, shared, wanted + product.leftover)
    if offer.latest < due:
        most = min(most, _room_meanwhile(tables, product, offer, due))
    quantity = rounded_up(max(wanted, offer.least), offer.multiple)
    if quantity > most:
        quantity = rounded_down(most, offer.multiple)
    return quantity if quantity >= max(offer.least * (1 - 1e-9), product.tolerance) else 0.0


@inline
def _wait(tables: Tables, product: Record, demand: Record) -> tuple[float, float]:
    """The days until supply that is coming anyway, and how much is."""
    days, coming = math.inf, 0.0
    for index in range(tables.tally[0].supplies):
        supply = tables.supplies[index]
        is_coming = supply.run != BOUGHT and supply.end + supply.hold > demand.due
        if is_coming and supply.gone < supply.quantity - product.tolerance:
            arrives = time_of(tables.spans, supply, supply.gone) + supply.hold
            if arrives <= demand.until or demand.safety_days > 0:
                days = min(days, max(_days(demand.due, arrives), 1.0))
                coming += supply.quantity - supply.gone
    return days, coming


@kernel
def buy(
    tables: Tables, product: Record, demand: Record, wanted: float, per_day: float, never: float
) -> float:
    """One purchase, if any pays. A unit costs `per_day` while it lacks, or `never` in all."""
    tally, offers = tables.tally[0], tables.offers
    best, cost, delay = -1, never, 0.0
    for number in range(product.offers, product.offers_end):
        offer = offers[number]
        at = min(max(demand.due, offer.earliest), offer.latest)
        waiting = per_day * _days(demand.due, at) + product.holding * max(demand.due - at, 0.0)
        if at > demand.until or at + product.life < demand.leaves or offer.price + waiting >= cost:
            continue
        quantity = _quantity(tables, product, offer, demand.due, wanted)
        if quantity > 0:
            useful = min(quantity, max(wanted, -tally.spare))
            own = offer.price * quantity / useful + waiting
            if own < cost:
                best, cost, delay = number, own, waiting
    if best < 0:
        return 0.0
    days, coming = _wait(tables, product, demand)
    patience = per_day * days
    if patience < cost:
        # Only what must be bought in any case. Unless that comes sooner, a later demand may buy it.
        wanted = min(wanted, -tally.spare) if delay < patience else wanted - coming
    offer = offers[best]
    quantity = (
        _quantity(tables, product, offer, demand.due, wanted) if wanted > product.tolerance else 0.0
    )
    if quantity <= 0 or tally.supplies >= len(tables.supplies):
        return 0.0
    at = min(max(demand.due, offer.earliest), offer.latest)
    supply = tables.supplies[insert(tally, tables.supplies, at, product.life)]
    supply.quantity, supply.run, supply.offer = quantity, BOUGHT, best
    offer.trial += quantity
    if at < demand.due:
        _take_room(tables, product, at, demand.due, quantity)
    tally.spare += quantity
    tally.money += quantity * offer.price
    return quantity
