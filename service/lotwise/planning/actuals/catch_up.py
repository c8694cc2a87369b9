"""From a request's records to what has happened by its instant."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from lotwise.planning.actuals import assumed
from lotwise.planning.actuals.actuals import Actuals
from lotwise.planning.actuals.bookings import combined
from lotwise.planning.actuals.floor_reports import note_begun_runs, under_stated_ids
from lotwise.planning.actuals.folding import fold
from lotwise.planning.actuals.in_force import PlanInForce
from lotwise.planning.actuals.set_back import set_back
from lotwise.planning.contracts.facts import Count, Setup
from lotwise.planning.contracts.fields import DAY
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


class Leap(NamedTuple):
    """An advance by more than `retention_days`. It may be a typing error, so nothing is folded on
    its strength until the plant has gone on for that long again."""

    start: float
    end: float


def catch_up(request: Request) -> CaughtUp:
    """Books the time that has passed since the last schedule, and folds old history."""
    ledger, now = Ledger(request.plant), request.now
    ledger.load(request.records.items())
    last, standing = ledger.winner(SCHEDULE), _schedule_at(ledger, now)
    entries = []
    if last is not standing:
        entries = list(set_back(ledger, _as_of(standing) if standing else now, request.version))
        ledger.load(entry.record for entry in entries)
    actuals = Actuals(ledger, PlanInForce.of(read_schedule(standing.content)) if standing else None)
    since = min(last.header["since"], now) if last else now
    actuals.first_planned = since if last else None
    if standing:
        entries += _book_passed_time(actuals, standing, request)
    leap = _leap(standing, now, actuals.plant.retention_days * DAY)
    # After the booking, which may reach back past the cutoff.
    entries += fold(actuals, leap.start if leap else now, since, request.version, request.position)
    header = {
        "position": request.position,
        "as_of": now,
        "since": since,
        "next_roll": _next_roll(actuals, now),
        "began_as": actuals.began_as,
        "clock": actuals.plant.clock,
        "wall_time": now
        if actuals.plant.clock == "wall"
        else last and last.header.get("wall_time"),
        "leap": leap,
        "earlier": _fallbacks(ledger, now, leap) if actuals.plant.clock == "events" else [],
    }
    latest = {(entry.kind, entry.id): entry.record for entry in entries}
    return CaughtUp(actuals, list(latest.values()), header)


def _as_of(schedule: Entry) -> float:
    return float(schedule.header["as_of"])


def _schedule_at(ledger: Ledger, now: float) -> Entry | None:
    """The last one, unless the clock has been set back behind it."""
    kept = ledger.revisions.get((SCHEDULE, ""), ())
    return next((each for each in kept if ledger.folded_before <= _as_of(each) <= now), None)


def _fallbacks(ledger: Ledger, now: float, leap: Leap | None) -> list[int]:
    """The versions to go back to if the last advance of the clock, or a leap, is withdrawn."""
    instants = [now - 0.0005, *([leap.start] if leap else [])]
    found = (_schedule_at(ledger, instant) for instant in instants)
    return sorted({schedule.revision for schedule in found if schedule})


def _leap(standing: Entry | None, now: float, retention: float) -> Leap | None:
    if standing is None:
        return None
    if now - _as_of(standing) > retention:
        return Leap(_as_of(standing), now)
    leap = Leap(*stored) if (stored := standing.header.get("leap")) else None
    return leap if leap and now < leap.end + retention else None


def _book_passed_time(actuals: Actuals, standing: Entry, request: Request) -> Iterator[Entry]:
    """One booking a day, which is written again as it grows."""
    assert actuals.in_force is not None
    now, stored = request.now, len(actuals.bookings)
    plan = actuals.in_force = under_stated_ids(actuals, actuals.in_force, standing.position)
    if actuals.plant.actuals == "assumed":
        assumed.book(actuals, plan, standing.position, now)
    else:
        note_begun_runs(actuals, plan, now)
    if not any(actuals.bookings[stored:]):
        del actuals.bookings[stored:]
        return
    folded = actuals.baseline is not None
    goes_on = stored > folded and actuals.bookings[stored - 1].until // DAY == now // DAY
    first = stored - goes_on
    counts = {(count.product, count.at.timestamp()) for count in actuals.all(Count)}
    actuals.bookings[first:] = [booking := combined(actuals.bookings[first:], now, counts)]
    number, content = actuals.ledger.first_booking + first - folded, booking.model_dump_json()
    yield Entry.create(request.plant, BOOKING, str(number), request.version, content.encode(), {})


def _next_roll(actuals: Actuals, now: float) -> float:
    """The period's end, or sooner the time that a count or a setup is waiting for."""
    dated = [count.at for count in actuals.all(Count)] + [setup.at for setup in actuals.all(Setup)]
    waiting = (at for each in dated if (at := each.timestamp()) > now)
    return min([next(actuals.time.period_ends(now)), *waiting])
