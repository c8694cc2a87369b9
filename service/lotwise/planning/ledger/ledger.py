"""A plant's records, sorted out: whatever their order of arrival, the same ones win."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from typing import Literal

from pydantic_core import from_json

from lotwise.planning.contracts.records import Entry

Name = tuple[str, str]
"""A fact's kind and id."""
Outcome = Literal["accepted", "repeated", "stale", "conflict", "rejected"]

# What lotwise stores of its own. Their revision is the version of the schedule they came with.
SCHEDULE, BOOKING, BASELINE = "schedule", "booking", "baseline"
OWN_KINDS = (SCHEDULE, BOOKING, BASELINE)


class Ledger:
    def __init__(self, plant: str) -> None:
        self.plant = plant
        self.records: dict[bytes, bytes] = {}
        self.revisions: dict[Name, Sequence[Entry]] = {}
        """For each fact its winner, then the few losers that still tell something."""

    def winner(self, kind: str, id: str = "") -> Entry | None:
        revisions = self.revisions.get((kind, id))
        return revisions[0] if revisions else None

    def winners(self) -> Iterator[Entry]:
        return (revisions[0] for revisions in self.revisions.values())

    def add(self, entry: Entry) -> list[bytes]:
        """Return the keys that are no longer needed, which may include the entry's own."""
        if entry.key in self.records:
            return []
        name = entry.kind, entry.id
        self.records[entry.key] = entry.value
        if name not in self.revisions:
            self.revisions[name] = (entry,)
            return []
        known = [*self.revisions[name], entry]
        self.revisions[name] = kept = _worth_keeping(known)
        return self._forget(old for old in known if old not in kept)

    def load(self, records: Iterable[tuple[bytes, bytes]]) -> list[bytes]:
        """Add stored records in any order; return the keys that are no longer needed."""
        entries = [Entry.read(key, value) for key, value in records]
        garbage = [key for entry in entries for key in self.add(entry)]
        if any(entry.kind == BASELINE for entry in entries):
            garbage += self._drop_folded()
        return garbage

    def bookings(self) -> Iterator[Entry]:
        """In sequence. One that is older than the one before it is a stale worker's."""
        version = 0
        for number in count(self.first_booking):
            booking = self.winner(BOOKING, str(number))
            if booking is None or booking.revision <= version:
                return
            version = booking.revision
            yield booking

    @property
    def first_booking(self) -> int:
        baseline = self.winner(BASELINE)
        return baseline.header["first_booking"] if baseline else 0

    @property
    def folded_before(self) -> float:
        baseline = self.winner(BASELINE)
        return baseline.header["cutoff"] if baseline else -math.inf

    def _drop_folded(self) -> list[bytes]:
        """The baseline says what it replaced, so a folded fact that is written back stays out."""
        baseline = self.winner(BASELINE)
        assert baseline is not None
        kept = {tuple(name) for name in from_json(baseline.content)["kept"]}
        folded = [
            name
            for name, revisions in self.revisions.items()
            if name not in kept and self._is_folded(revisions, baseline)
        ]
        return self._forget(entry for name in folded for entry in self.revisions.pop(name))

    def _is_folded(self, revisions: Sequence[Entry], baseline: Entry) -> bool:
        winner = revisions[0]
        if winner.kind in OWN_KINDS:
            return winner.kind == BOOKING and int(winner.id) < self.first_booking
        return latest_date(revisions) < baseline.header["cutoff"] and not any(
            entry.position > baseline.position for entry in revisions
        )

    def _forget(self, entries: Iterable[Entry]) -> list[bytes]:
        keys = [entry.key for entry in entries]
        for key in keys:
            del self.records[key]
        return keys


def latest_date(revisions: Sequence[Entry]) -> float:
    """A fact is old only once all its revisions are, or one of them could bring it back."""
    return max((entry.date for entry in revisions if entry.date is not None), default=math.inf)


def _worth_keeping(known: Sequence[Entry]) -> Sequence[Entry]:
    """The winner, its rivals of one revision, and proof of mixed numbering and the latest date."""
    ranked = sorted(known, key=lambda entry: entry.rank, reverse=True)
    winner = ranked[0]
    if winner.kind in OWN_KINDS:
        return (winner,)
    rivals = [entry for entry in ranked[1:2] if entry.revision == winner.revision]
    mixed = [entry for entry in ranked if entry.is_timed != winner.is_timed][:1]
    latest = max(ranked, key=lambda entry: -math.inf if entry.date is None else entry.date)
    return tuple({entry.key: entry for entry in (winner, *rivals, *mixed, latest)}.values())
