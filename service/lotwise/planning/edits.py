"""A planner's events on a copy of a plant: numbered so that they win, with what undoes them."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

from pydantic_core import from_json, to_json

from lotwise.model.errors import Fault, InputError
from lotwise.planning.contracts.decode import Fact, decode
from lotwise.planning.contracts.messages import Rejection
from lotwise.planning.contracts.records import Entry, Position, content_hash
from lotwise.planning.ledger.ledger import Name
from lotwise.planning.ledger.state import PlantState

Json = dict[str, Any]

NOTHING = "nothing"
_NUMBERING = ("revision", "edit")
_OWN_ATTRIBUTES = ("amends", "batchid", "batchsize", "batchindex")
_ANY_TIME = datetime.fromtimestamp(0, UTC)


class EditedPlant:
    """An event's `amends` attribute, if it has one, must be the `mark` of the stored fact."""

    def __init__(self, plant: str, records: Mapping[bytes, bytes]) -> None:
        # Sorted, since two workers hold the same records in different orders.
        self.state, _ = PlantState.restore(plant, sorted(records.items()))
        self.events: list[bytes] = []
        """As they must be sent to have this effect."""
        self.facts: list[Fact] = []
        """As they were given."""
        self.replaced: dict[Name, Json | None] = {}
        """What the facts that were changed had stated before."""

    def override(self, events: Sequence[bytes], wall_time: float | None = None) -> None:
        """Each event wins, even if its own revision would not."""
        self._take_all(events, wall_time, least_edit=0, must_win=True)

    def amend(self, events: Sequence[bytes], wall_time: float) -> None:
        """An event with a revision stays as it is."""
        # Numbered by the time, as an edit that was sent a moment ago may not be stored yet.
        self._take_all(events, wall_time, least_edit=int(wall_time * 1_000), must_win=False)

    def undoing(self) -> list[Json]:
        return [
            {
                "type": f"lotwise.{kind}.v1",
                "amends": mark(self.state.ledger.winner(kind, id)),
                "data": before or {"id": id, "void": True},
            }
            for (kind, id), before in self.replaced.items()
        ]

    def _take_all(
        self, events: Sequence[bytes], wall_time: float | None, least_edit: int, must_win: bool
    ) -> None:
        faults = []
        for number, event in enumerate(events):
            if fault := self._take(event, wall_time, least_edit, must_win):
                faults.append(Fault(f"events[{number}].{fault.place}".rstrip("."), fault.cause))
        if faults:
            raise InputError(faults)

    def _take(
        self, raw: bytes, wall_time: float | None, least_edit: int, must_win: bool
    ) -> Fault | None:
        plant, ledger = self.state.plant, self.state.ledger
        fact = decode(raw, key=plant.encode(), default_time=_ANY_TIME)
        if not isinstance(fact, Fact):
            return _fault(fact)
        if fact.plant != plant:
            return Fault("subject", f"must be {plant}")
        event, name = from_json(raw.removeprefix(b"\xef\xbb\xbf")), (fact.kind, fact.data.id)
        stored = ledger.winner(*name)
        if event.get("amends") not in (None, mark(stored)):
            is_new = event["amends"] == NOTHING
            cause = "exists already" if is_new else "has been changed since; look at it again"
            return Fault("data.id", f"{fact.kind} {fact.data.id} {cause}")
        event = {key: value for key, value in event.items() if key not in _OWN_ATTRIBUTES}
        revision, edit = ledger.next_edit(*name)
        would_lose = (fact.revision, fact.data.edit or 0) < (revision, edit)
        if fact.data.revision is None or (must_win and would_lose):
            numbering = {"revision": revision, "edit": max(edit, least_edit)}
            event["data"] = from_json(fact.content) | numbering
        numbered = to_json(event | {"subject": plant})
        winning = decode(numbered)
        if not isinstance(winning, Fact):
            return _fault(winning)
        position = Position(self.state.position.partition, self.state.position.offset + 1)
        admission = self.state.take(winning, position, wall_time)
        if admission.outcome == "rejected" and admission.rejection:
            return _fault(admission.rejection)
        if ledger.winner(*name) is not stored:
            self.replaced.setdefault(name, statement(stored))
        self.events.append(numbered)
        self.facts.append(fact)
        return None


def statement(entry: Entry | None) -> Json | None:
    """A fact's data without its numbering; None for one that is unknown or withdrawn."""
    if entry is None or entry.is_void:
        return None
    return {key: value for key, value in from_json(entry.content).items() if key not in _NUMBERING}


def mark(entry: Entry | None) -> str:
    """The same for two revisions that state the same."""
    stated = statement(entry)
    return NOTHING if stated is None else content_hash(to_json(stated))


def _fault(rejection: Rejection) -> Fault:
    return Fault(rejection.field or "", rejection.message.removeprefix(f"{rejection.field}: "))
