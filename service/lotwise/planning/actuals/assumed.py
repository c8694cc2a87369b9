"""Assumed actuals: as time passes, the published schedule is taken to have happened."""

from collections import defaultdict, deque
from dataclasses import dataclass, field

from lotwise.planning.actuals.actuals import Actuals
from lotwise.planning.actuals.forecasts import Remainder, remainders
from lotwise.planning.actuals.history import (
    BY_SCHEDULE,
    Booking,
    Level,
    Move,
    OpenOrder,
    Placed,
    SetupMark,
)
from lotwise.planning.actuals.in_force import PlanInForce
from lotwise.planning.contracts.facts import Movement, Run
from lotwise.planning.contracts.fields import TINY

# A movement at a count's very instant is before it, so what the count makes possible comes later.
_JUST_AFTER = 0.001


@dataclass
class _Shelf:
    """All that happens to one product while the time passes."""

    stock: float = 0.0
    supply: list[Move] = field(default_factory=list)
    counts: list[Level] = field(default_factory=list)
    orders: deque[OpenOrder] = field(default_factory=deque)
    forecasts: list[Remainder] = field(default_factory=list)


def book(actuals: Actuals, published: PlanInForce, now: float) -> Booking | None:
    """None where no time has passed, or nothing happened in it."""
    booked = (each.until for each in actuals.bookings[-1:])
    # Movements are from before the plant changed to assumed actuals.
    reported = (at for each in actuals.all(Movement) if (at := each.at.timestamp()) <= now)
    since = max([published.as_of, *booked, *reported])
    if now <= since:
        return None
    booking = Booking(
        until=now,
        purchases=[
            Placed(*p[:4], p.order_by, p.unit_cost)
            for p in published.proposals
            if (p.order_by or 0) <= now and p.id not in actuals.placed
        ],
    )
    _book_runs(actuals, published, since, booking)
    booking.moves += (
        Move(
            "receipt", due.product, due.quantity, max(due.at, since + _JUST_AFTER), purchase=due.id
        )
        for due in (*actuals.open_purchases(since), *booking.purchases)
        if due.at <= now and due.product in actuals.products
    )
    for product, shelf in _shelves(actuals, booking, since).items():
        booking.moves += _shipments(product, shelf, since, now)
    return booking if booking.moves or booking.setups or booking.purchases else None


def _book_runs(actuals: Actuals, published: PlanInForce, since: float, booking: Booking) -> None:
    """Except what is known not to have run: cancelled runs, and hours of downtime."""
    planned, now = published.hours, booking.until
    real = {line: hours.without(actuals.downtime(line)) for line, hours in planned.items()}
    for number, job in enumerate(published.runs):
        stated = actuals.by_id(Run).get(job.id)
        begins = real[job.line].next_open(max(job.changeover_start, since))
        if begins >= now or begins > job.end or (stated and stated.status == "cancelled"):
            continue
        if begins < job.end or job.changeover_start == job.end:
            mark = SetupMark(begins, BY_SCHEDULE, f"{number:06}", job.line, job.product)
            booking.setups.append(mark)
        for start, end in real[job.line].within(max(job.start, since), min(job.end, now)):
            made = (
                job.quantity
                * planned[job.line].between(start, end)
                / planned[job.line].between(job.start, job.end)
            )
            booking.moves.append(Move("production", job.product, made, end, start, run=job.id))
        if since <= job.start == job.end <= now:  # Too short for the timeline's milliseconds.
            at = max(job.end, since + _JUST_AFTER)
            booking.moves.append(Move("production", job.product, job.quantity, at, run=job.id))


def _shelves(actuals: Actuals, booking: Booking, since: float) -> dict[str, _Shelf]:
    shelves: defaultdict[str, _Shelf] = defaultdict(_Shelf)
    for product, stock in actuals.stock(since).items():
        shelves[product].stock = stock
    for move in booking.moves:
        shelves[move.product].supply.append(move)
    for level in (each for levels in actuals.book.levels.values() for each in levels):
        if since < level.at <= booking.until:
            shelves[level.product].counts.append(level)
    for order in actuals.open_orders():
        if order.at <= booking.until:
            shelves[order.product].orders.append(order)
    for rest in remainders(actuals, since) if actuals.plant.ship_forecast else ():
        shelves[rest.product].forecasts.append(rest)
    return {product: shelves[product] for product in actuals.products}


def _shipments(product: str, shelf: _Shelf, since: float, now: float) -> list[Move]:
    """Orders leave when due and in stock, the earliest first, and in parts if need be."""
    counted = {level.at: level.quantity for level in shelf.counts}
    instants = {
        *counted,
        *(at + _JUST_AFTER for at in (since, *counted)),
        *(each.at for each in shelf.supply),
        *(each.at for each in shelf.orders),
        now,
    }
    moves, before = [], since
    for at in sorted(instant for instant in instants if since < instant <= now):
        shelf.stock += sum(move.change_by(at) - move.change_by(before) for move in shelf.supply)
        while shelf.orders and shelf.orders[0].at <= at and shelf.stock > TINY:
            order = shelf.orders.popleft()
            shipped = order.quantity if order.quantity <= shelf.stock + TINY else shelf.stock
            if shipped < order.quantity:
                shelf.orders.appendleft(order._replace(quantity=order.quantity - shipped))
            shelf.stock -= shipped
            moves.append(Move("shipment", product, -shipped, at, order=order.id))
        for rest in shelf.forecasts:
            if (shipped := min(rest.between(before, at), shelf.stock)) > 0:
                shelf.stock -= shipped
                moves.append(Move("shipment", product, -shipped, at, before, forecast=rest.id))
        shelf.stock, before = counted.get(at, shelf.stock), at
    return moves
