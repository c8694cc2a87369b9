"""A plant's records, made fit for another events topic."""

from collections.abc import Iterable, Sequence

from lotwise.planning.contracts.messages import read_schedule, schedule_message
from lotwise.planning.contracts.records import Entry, Position, Record
from lotwise.planning.ledger.ledger import BASELINE, BATCHED, SCHEDULE, Ledger

# Below every real offset, and in the order that the state relies on.
_FOLDED, _PLANNED, _NEWS = -3, -2, -1


def moved(
    plant: str, records: Iterable[tuple[bytes, bytes]], partition: int, above_version: int = 0
) -> list[Record]:
    """The same state at no real offset, with news to plan. Its schedule gets a version above both
    its own and `above_version`. Events that wait for their batch stay behind."""
    ledger = Ledger(plant)
    ledger.load(records)
    baseline, schedule = ledger.winner(BASELINE), ledger.winner(SCHEDULE)

    def place(position: Sequence[int]) -> Position:
        for offset, own in ((_FOLDED, baseline), (_PLANNED, schedule)):
            if own and Position(*position) <= own.position:
                return Position(partition, offset)
        return Position(partition, _NEWS)

    def rebased(entry: Entry) -> Entry:
        if entry.kind == "plant":
            return entry.with_header(position=Position(partition, _NEWS))
        if course := entry.header.get("course"):
            parts = [place(each) if isinstance(each, list | tuple) else each for each in course]
            entry = entry.with_header(course=parts)
        if position := entry.header.get("position"):
            entry = entry.with_header(position=place(position))
        return entry

    entries = [
        rebased(entry)
        for revisions in ledger.revisions.values()
        for entry in revisions
        if entry.kind not in (SCHEDULE, BATCHED)
    ]
    if schedule:
        version = max(schedule.revision, above_version) + 1
        entries.append(_renumbered(plant, schedule, version, Position(partition, _PLANNED)))
    return [entry.record for entry in entries]


def _renumbered(plant: str, entry: Entry, version: int, position: Position) -> Entry:
    changes = {"version": version, "input_partition": position.partition, "input_offset": _NEWS}
    message = schedule_message(read_schedule(entry.content).model_copy(update=changes))
    header = entry.header | {"position": position, "earlier": []}
    return Entry.create(plant, SCHEDULE, "", version, message, header)
