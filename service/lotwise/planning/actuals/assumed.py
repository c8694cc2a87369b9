"""Assumed actuals: as time passes, the published schedule is taken to have happened."""

from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass, field

from lotwise.planning.actuals.actuals import Actuals
from lotwise.planning.actuals.forecasts import Remainder, remainders
from lotwise.planning.actuals.history import BY_SCHEDULE, Booking, Due, Level, Move, SetupMark
from lotwise.planning.contracts.facts import Movement, Run
from lotwise.planning.contracts.fields import TINY
from lotwise.planning.contracts.schedule import Schedule
from lotwise.planning.snapshot.jobs import Job, published_hours

# A movement at a count's very instant is before it, so what the count makes possible comes later.
_JUST_AFTER = 0.001


@dataclass
class _Shelf:
    """All that happens to one product while the time passes."""

    stock: float = 0.0
    supply: list[Move] = field(default_factory=list)
    counts: list[Level] = field(default_factory=list)
    orders: deque[Due] = field(default_factory=deque)
    forecasts: list[Remainder] = field(default_factory=list)


def book(actuals: Actuals, published: Schedule, now: float) -> Booking | None:
    """None where no time has passed, or nothing happened in it."""
    booked = (each.until for each in actuals.bookings[-1:])
    # Movements are from before the plant changed to assumed actuals.
    reported = (at for each in actuals.all(Movement) if (at := each.at.timestamp()) <= now)
    since = max([published.as_of.timestamp(), *booked, *reported])
    if now <= since:
        return None
    booking = Booking(until=now, purchases=list(_placed(published, since, now)))
    _book_runs(actuals, published, since, booking)
    booking.moves += (
        Move(
            "receipt", due.product, due.quantity, max(due.at, since + _JUST_AFTER), purchase=due.id
        )
        for due in (*actuals.open_purchases(), *booking.purchases)
        if due.at <= now and due.product in actuals.products
    )
    for product, shelf in _shelves(actuals, booking, since).items():
        booking.moves += _shipments(product, shelf, since, now)
    return booking if booking.moves or booking.setups or booking.purchases else None


def _placed(published: Schedule, since: float, now: float) -> Iterator[Due]:
    is_first_booking = since == published.as_of.timestamp()
    for number, proposal in enumerate(published.purchases, 1):
        order_by = proposal.order_by.timestamp()
        if order_by <= now and (order_by > since or is_first_booking):
            name = f"proposal-{published.version}.{number}"
            yield Due(proposal.due.timestamp(), name, proposal.product, proposal.quantity)


def _book_runs(actuals: Actuals, published: Schedule, since: float, booking: Booking) -> None:
    """Except what is known not to have run: cancelled runs, and hours of downtime."""
    planned, now = published_hours(published), booking.until
    real = {line: hours.without(actuals.downtime(line)) for line, hours in planned.items()}
    for number, job in enumerate(map(Job.of, published.runs)):
        stated = actuals.by_id(Run).get(job.id)
        begins = real[job.line].next_open(max(job.changeover_start, since))
        if begins >= now or begins > job.end or (stated and stated.status == "cancelled"):
            continue
        if begins < job.end or job.changeover_start == job.end:
            mark = SetupMark(begins, BY_SCHEDULE, f"{number:06}", job.line, job.product)
            booking.setups.append(mark)
        for start, end in real[job.line].within(max(job.start, since), min(job.end, now)):
            made = job.made_by(end, planned[job.line]) - job.made_by(start, planned[job.line])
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
    for level in sorted(actuals.levels):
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
