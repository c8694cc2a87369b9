"""A plant's records, sorted out: whatever their order of arrival, the same ones win."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from typing import Literal

from pydantic_core import from_json

from lotwise.planning.contracts.records import Entry
from lotwise.planning.ledger.folded import FoldedPage, read_page

Name = tuple[str, str]
"""A fact's kind and id."""
Outcome = Literal["accepted", "repeated", "stale", "conflict", "rejected", "waiting"]

# What lotwise stores of its own. Their revision is the version of the schedule they came with.
SCHEDULE, BOOKING, BASELINE, FOLDED = "schedule", "booking", "baseline", "folded"
# Events that are not facts: one that waits for its batch, and one that must stay refused.
BATCHED, REFUSED = "batched", "refused"
OWN_KINDS = (SCHEDULE, BOOKING, BASELINE, FOLDED, BATCHED, REFUSED)


class Ledger:
    def __init__(self, plant: str) -> None:
        self.plant = plant
        self.records: dict[bytes, bytes] = {}
        self.revisions: dict[Name, Sequence[Entry]] = {}
        """For each fact its winner, then the few losers that still tell something."""
        self.has_refusals = False
        self._batched = 0

    def winner(self, kind: str, id: str = "") -> Entry | None:
        revisions = self.revisions.get((kind, id))
        return revisions[0] if revisions else None

    def winners(self) -> Iterator[Entry]:
        return (revisions[0] for revisions in self.revisions.values())

    @property
    def master(self) -> Entry | None:
        return self.winner("plant", self.plant)

    @property
    def as_of(self) -> float | None:
        """Of the last schedule."""
        schedule = self.winner(SCHEDULE)
        return schedule.header["as_of"] if schedule else None

    @property
    def fact_count(self) -> int:
        return len(self.revisions) - self._batched

    def is_news(self, entry: Entry) -> bool:
        """It would be its fact's winner."""
        if winner := self.winner(entry.kind, entry.id):
            return entry.rank > winner.rank
        return entry.number > (self.folded_revision(entry.kind, entry.id) or (-1, 0))

    def next_edit(self, kind: str, id: str) -> tuple[int, int]:
        """The revision and edit of a planner's change to that fact."""
        winner = self.winner(kind, id)
        revision, edit = winner.number if winner else self.folded_revision(kind, id) or (0, 0)
        return revision, edit + 1

    def add(self, entry: Entry) -> list[bytes]:
        """Return the keys that are no longer needed, which may include the entry's own."""
        if entry.key in self.records:
            return []
        name = entry.kind, entry.id
        self.records[entry.key] = entry.value
        if name not in self.revisions:
            self.revisions[name] = (entry,)
            self._batched += entry.kind == BATCHED
            self.has_refusals |= entry.kind == REFUSED
            return []
        known = [*self.revisions[name], entry]
        self.revisions[name] = kept = _worth_keeping(known)
        return self._forget(old for old in known if old not in kept)

    def load(self, records: Iterable[tuple[bytes, bytes]]) -> list[bytes]:
        """Add stored records in any order; return the keys that are no longer needed."""
        entries = [Entry.read(key, value) for key, value in records]
        # The newest schedule first, as it names the earlier ones that are still needed.
        entries.sort(key=lambda entry: -entry.revision if entry.kind == SCHEDULE else 0)
        garbage = [key for entry in entries for key in self.add(entry)]
        if any(entry.kind == BASELINE for entry in entries):
            garbage += self._drop_folded()
        return garbage

    def drop(self, names: Iterable[Name]) -> list[bytes]:
        """Return their keys."""
        entries = [entry for name in names for entry in self.revisions.pop(name)]
        self._batched -= sum(entry.kind == BATCHED for entry in entries)
        return self._forget(entries)

    def bookings(self) -> Iterator[Entry]:
        """In sequence. One that is older than the one before it is a stale worker's."""
        version = 0
        for number in count(self.first_booking):
            booking = self.winner(BOOKING, str(number))
            if booking is None or booking.revision < version:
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

    @property
    def forgotten_before(self) -> float:
        """Format 1 kept nothing of the facts that it folded."""
        baseline = self.winner(BASELINE)
        return baseline.header.get("forgotten_before", self.folded_before) if baseline else 0.0

    def folded_pages(self) -> Iterator[FoldedPage]:
        for number in count():
            if (page := self.winner(FOLDED, str(number))) is None:
                return
            yield read_page(page)

    def folded_revision(self, kind: str, id: str) -> tuple[int, int] | None:
        found = (page.revisions.get(kind, {}).get(id) for page in self.folded_pages())
        return max(filter(None, found), default=None)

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
        return self.drop(folded)

    def _is_folded(self, revisions: Sequence[Entry], baseline: Entry) -> bool:
        winner = revisions[0]
        if winner.kind in OWN_KINDS and winner.kind != REFUSED:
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
    """The winner, a rival of its revision, what it withdraws, and proof of mixed numbering and of
    the latest date. A schedule keeps those that a clock may be set back to."""
    ranked = sorted(known, key=lambda entry: entry.rank, reverse=True)
    winner = ranked[0]
    if winner.kind in OWN_KINDS:
        earlier = winner.header.get("earlier", ())
        return (winner, *(entry for entry in ranked[1:] if entry.revision in earlier))
    rivals = [entry for entry in ranked[1:2] if entry.number == winner.number]
    stated = [entry for entry in ranked if not entry.is_void and entry.kind == "order"][:1]
    mixed = [entry for entry in ranked if entry.is_mixed_with(winner)][:1]
    latest = max(ranked, key=lambda entry: -math.inf if entry.date is None else entry.date)
    return tuple({each.key: each for each in (winner, *rivals, *stated, *mixed, latest)}.values())
