"""From a fact to the record of that revision."""

import json
from typing import Any, NamedTuple

from lotwise.planning.contracts.decode import Fact
from lotwise.planning.contracts.facts import Downtime
from lotwise.planning.contracts.plant import Plant
from lotwise.planning.contracts.records import Entry, Position

_COMMITMENTS = ("order", "purchase")


def entry_of(fact: Fact, position: Position) -> Entry:
    """Its header has all that a plant's state asks of it, so a large one is never parsed again."""
    data = fact.data
    is_endless = isinstance(data, Downtime) and data.end is None
    notes = {
        "void": data.void,
        "timed": data.revision is None,
        "edit": data.edit,
        "open": is_endless or getattr(data, "status", None) in ("open", "firm", "running"),
        "warnings": fact.warnings,
    }
    header: dict[str, Any] = {"position": position, "date": fact.date}
    header |= {name: value for name, value in notes.items() if value}
    if isinstance(data, Plant):
        header |= {"clock": data.clock, "actuals": data.actuals, "seconds": data.time_limit}
    return Entry.create(fact.plant, fact.kind, data.id, fact.revision, fact.content, header)


class Course(NamedTuple):
    """How an order or a purchase has fared, for assumed actuals. Earlier revisions are gone by
    the time of a re-plan, so each hands this on to the next."""

    opened: Position | None
    """Where it was first stated as open."""
    shut: Position | None
    """Since where it has not been open."""
    first_delivered: float
    """What its first revision stated as `delivered`, which was never the plant's stock."""
    is_final: bool = False
    """Its `delivered` changed as it was closed, or since, so there is no rest to assume."""
    unclosed: Position | None = None
    """Where it last went from closed to open or cancelled."""

    @classmethod
    def of(cls, entry: Entry) -> "Course":
        if stored := entry.header.get("course"):
            course = cls(*stored)
            places = course.opened, course.shut, course.unclosed
            opened, shut, unclosed = (at and Position(*at) for at in places)
            return course._replace(opened=opened, shut=shut, unclosed=unclosed)
        data = json.loads(entry.content)
        is_open = not entry.is_void and data.get("status", "open") == "open"
        opened, shut = (entry.position, None) if is_open else (None, entry.position)
        delivered = data.get("delivered", 0.0)
        return cls(opened, shut, delivered, is_final=bool(shut and delivered))

    def was_open_at(self, position: Position) -> bool:
        is_known = self.opened is not None and self.opened <= position
        return is_known and (self.shut is None or position < self.shut)


def _course_after(before: Entry, entry: Entry) -> Course:
    old, new = Course.of(before), Course.of(entry)
    was, data = json.loads(before.content), json.loads(entry.content)
    is_unclosed = was.get("status") == "closed" and data.get("status") != "closed"
    return Course(
        opened=old.opened or new.opened,
        shut=new.shut and (old.shut or new.shut),
        first_delivered=old.first_delivered,
        is_final=new.is_final and (old.is_final or was.get("delivered") != data.get("delivered")),
        unclosed=entry.position if is_unclosed else old.unclosed,
    )


def handed_on(entry: Entry, before: Entry | None, as_of: float | None) -> dict[str, Any]:
    """What the header of a new revision keeps of the one before. `as_of` is the plant's time."""
    header: dict[str, Any] = {}
    if entry.kind in _COMMITMENTS and before:
        header["course"] = _course_after(before, entry)
    if entry.kind == "purchase":
        known_at = before.header.get("known_at") if before and before.date == entry.date else as_of
        header |= {} if known_at is None else {"known_at": known_at}
    return header
