"""Events that wait for the rest of their batch. They are stored, to outlive a restart."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from lotwise.planning.contracts.decode import BatchPlace
from lotwise.planning.contracts.records import Entry
from lotwise.planning.ledger.ledger import BATCHED, Ledger


class OpenBatch(NamedTuple):
    id: str
    size: int
    members: list[Entry]
    """In the order of their indexes."""

    @property
    def last_heard(self) -> float:
        return float(max(member.header["received"] or -math.inf for member in self.members))

    def revisions(self) -> Iterator[Entry]:
        """What its members state."""
        for member in self.members:
            yield Entry.read(member.header["key"].encode(), member.content)

    def progress(self) -> str:
        return f"batch {self.id} has only {len(self.members):,} of its {self.size:,} events"


class Batches:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._indexes: defaultdict[tuple[str, int], set[int]] = defaultdict(set)
        for entry in ledger.winners():
            if entry.kind == BATCHED:
                place = BatchPlace(*entry.header["batch"])
                self._indexes[place.id, place.size].add(place.number)

    def __len__(self) -> int:
        """How many events are waiting."""
        return sum(map(len, self._indexes.values()))

    def __iter__(self) -> Iterator[OpenBatch]:
        return iter([self.get(*name) for name in self._indexes])

    def add(
        self, revision: Entry, place: BatchPlace, received: float | None
    ) -> tuple[Entry, list[bytes]]:
        """Return its record, and the keys no longer needed. At one index the later stays."""
        position = revision.position
        header = {
            "position": position,
            "batch": place,
            "received": received,
            "key": revision.key.decode(),
        }
        member = Entry.create(
            self._ledger.plant, BATCHED, _name(place), position.offset, revision.value, header
        )
        self._indexes[place.id, place.size].add(place.number)
        return member, self._ledger.add(member)

    def is_complete(self, id: str, size: int) -> bool:
        return len(self._indexes[id, size]) == size

    def get(self, id: str, size: int) -> OpenBatch:
        places = (BatchPlace(id, size, number) for number in sorted(self._indexes[id, size]))
        members = [self._ledger.revisions[BATCHED, _name(place)][0] for place in places]
        return OpenBatch(id, size, members)

    def close(self, batch: OpenBatch) -> list[bytes]:
        """Return the keys that are no longer needed."""
        del self._indexes[batch.id, batch.size]
        return self._ledger.drop((BATCHED, member.id) for member in batch.members)

    def has_news(self, batch: OpenBatch) -> bool:
        """The end of a batch that has taken effect may be read again, and then has none."""
        return any(map(self._ledger.is_news, batch.revisions()))


def _name(place: BatchPlace) -> str:
    return f"{place.number}/{place.size}/{place.id}"
