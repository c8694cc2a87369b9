"""From a request's records to what has happened by its instant."""

from typing import Any, NamedTuple

from lotwise.planning.actuals import assumed
from lotwise.planning.actuals.actuals import Actuals
from lotwise.planning.actuals.folding import fold
from lotwise.planning.actuals.in_force import PlanInForce
from lotwise.planning.contracts.facts import Count, Setup
from lotwise.planning.contracts.messages import read_schedule
from lotwise.planning.contracts.records import Entry, Record
from lotwise.planning.ledger.exchange import Request
from lotwise.planning.ledger.ledger import BOOKING, SCHEDULE, Ledger


class CaughtUp(NamedTuple):
    actuals: Actuals
    records: list[Record]
    """To be stored before the schedule's."""
    header: dict[str, Any]
    """For the schedule's record."""

    def schedule_record(self, request: Request, message: bytes) -> Record:
        return Entry.create(
            request.plant, SCHEDULE, "", request.version, message, self.header
        ).record


def catch_up(request: Request) -> CaughtUp:
    """Books the time that has passed since the last schedule, and folds old history."""
    ledger = Ledger(request.plant)
    ledger.load(request.records.items())
    last = ledger.winner(SCHEDULE)
    actuals = Actuals(ledger, PlanInForce.of(read_schedule(last.content)) if last else None)
    since = last.header["since"] if last else request.now
    booking = _book_passed_time(request, actuals)
    # After the booking, which may reach back past the cutoff.
    baseline = fold(actuals, request.now, since, request.version, request.position)
    header = {
        "position": request.position,
        "as_of": request.now,
        "since": since,
        "next_roll": _next_roll(actuals, request.now),
        "began_as": actuals.began_as,
    }
    return CaughtUp(actuals, [entry.record for entry in (booking, baseline) if entry], header)


def _book_passed_time(request: Request, actuals: Actuals) -> Entry | None:
    if actuals.in_force is None or actuals.plant.actuals != "assumed":
        return None
    if (booking := assumed.book(actuals, actuals.in_force, request.now)) is None:
        return None
    number = actuals.ledger.first_booking + len(list(actuals.ledger.bookings()))
    actuals.add(booking)
    content = booking.model_dump_json().encode()
    return Entry.create(request.plant, BOOKING, str(number), request.version, content, {})


def _next_roll(actuals: Actuals, now: float) -> float:
    """The period's end, or sooner the time that a count or a setup is waiting for."""
    dated = (fact.at.timestamp() for fact in (*actuals.all(Count), *actuals.all(Setup)))
    return min([next(actuals.time.period_ends(now)), *(at for at in dated if at > now)])
