"""Why a plant does not take a revision, or reports one that it took."""

import math
from datetime import UTC, datetime
from typing import NamedTuple

from lotwise.planning.contracts.fields import DAY
from lotwise.planning.contracts.messages import Reason, Rejection
from lotwise.planning.contracts.records import Entry, content_hash
from lotwise.planning.ledger.folded import REMEMBERED_KINDS
from lotwise.planning.ledger.ledger import REFUSED, Ledger, Outcome

_DATE_FIELDS = {
    "order": "due",
    "purchase": "due",
    "run": "start",
    "clock": "now",
    **dict.fromkeys(("count", "setup", "movement"), "at"),
}
_YEAR = 366 * DAY


class Objection(NamedTuple):
    reason: Reason
    field: str
    cause: str

    def rejection(self, plant: str) -> Rejection:
        return Rejection(plant, self.reason, self.field, f"{self.field}: {self.cause}")


class Moment(NamedTuple):
    """What is known of the time when an event is taken."""

    received: float | None
    clock: float | None
    """The time on the events' clock, for a plant that follows it."""
    is_live: bool
    """The plant follows the wall clock, and `received` was read from it."""

    @property
    def latest_credible(self) -> float:
        """A simulation may be set in any year, but does not leap by one."""
        if self.received is not None and self.is_live:
            return self.received + DAY
        if self.clock is not None:
            return max(self.clock, self.received or self.clock) + _YEAR
        return math.inf if self.received is None else self.received + 10 * _YEAR

    def is_ahead(self, entry: Entry) -> bool:
        return entry.is_timed and entry.revision / 1_000 > self.latest_credible


def passing_objection(entry: Entry, master: Entry | None, moment: Moment) -> Objection | None:
    """One that may not hold when the event is read again, so it has to be stored."""
    settings = master.header if master else {}
    if entry.kind == "movement" and settings.get("actuals") == "assumed":
        cause = "this plant's actuals are assumed, so it books its own movements; send a count"
        return Objection("not_allowed", "type", cause)
    if entry.kind == "clock" and settings.get("clock") == "wall":
        cause = "this plant follows the wall clock; set its clock to events"
        return Objection("not_allowed", "type", cause)
    if moment.is_ahead(entry):
        cause = (
            f"{_time(entry)} lies too far ahead. It serves as the revision, so no correction "
            "could win before then; mend the sender's clock, or give a revision"
        )
        return Objection("invalid", "time", cause)
    return None


def refusal_record(plant: str, entry: Entry, objection: Objection) -> Entry:
    date = entry.revision / 1_000 if entry.is_timed and entry.date is None else entry.date
    header = {"position": entry.position, "date": date, "objection": objection}
    return Entry.create(plant, REFUSED, content_hash(entry.key), 0, b"", header)


def earlier_objection(ledger: Ledger, entry: Entry) -> Objection | None:
    if ledger.has_refusals and (stored := ledger.winner(REFUSED, content_hash(entry.key))):
        reason, field, cause = stored.header["objection"]
        cause = f"this revision was refused before, so send a higher one. The cause was: {cause}"
        return Objection(reason, field, cause)
    return None


def too_old(ledger: Ledger, entry: Entry, moment: Moment) -> Objection | None:
    if entry.date is None or entry.date >= ledger.folded_before:
        return None
    is_set_back = (moment.clock or moment.received or math.inf) < ledger.folded_before
    if is_set_back or ledger.winner(entry.kind, entry.id):
        return None
    if entry.kind in REMEMBERED_KINDS:
        if folded := ledger.folded_revision(entry.kind, entry.id):
            if (entry.revision, entry.edit) > folded:
                return None
        elif "open" in entry.header and entry.date >= ledger.forgotten_before:
            return None
    cause = "it is dated before the plant's retention_days, and that history is folded away"
    return Objection("too_old", f"data.{_DATE_FIELDS.get(entry.kind, 'end')}", cause)


def judged(entry: Entry, before: Entry | None, moment: Moment) -> tuple[Outcome, Objection | None]:
    """Against the revision that was winning."""
    if before is None or entry.number > before.number:
        return "accepted", None
    name = f"{entry.kind} {entry.id}"
    if entry.number == before.number:
        wins = "this event" if entry.digest > before.digest else "the earlier event"
        what = f"edit {entry.edit} of revision" if entry.edit else "revision"
        cause = (
            f"{what} {entry.revision} of {name} came before with other content, and {wins} "
            "wins by its hash; send a higher revision"
        )
        return "conflict", Objection("conflict", "data.revision", cause)
    if moment.is_ahead(before):
        cause = (
            f"{name} has a revision that is timed {_time(before)}, which wins; "
            f"send this with a revision above {before.revision}"
        )
        return "stale", Objection("conflict", "time", cause)
    if entry.is_mixed_with(before):
        cause = f"{name} mixes revisions with event times, and {before.revision} is higher"
        return "stale", Objection("mixed_revisions", "data.revision", cause)
    return "stale", None


def _time(entry: Entry) -> str:
    return datetime.fromtimestamp(entry.revision / 1_000, UTC).isoformat(timespec="seconds")
