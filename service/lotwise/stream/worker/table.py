"""The Faust table that holds every plant's records."""

from collections import defaultdict
from collections.abc import Callable, Iterable

import faust

from lotwise.planning.contracts.records import plant_of
from lotwise.stream.worker.mends.owner import ChangelogRecord


class LedgerTable:
    """The table's content, and which of it another worker has changed."""

    def __init__(self, stored: dict[bytes, bytes]) -> None:
        self.stored = stored
        self._before_recovery: dict[bytes, bytes | None] = {}

    def set(self, key: bytes, value: bytes | None) -> None:
        if value is None:
            self.stored.pop(key, None)
        else:
            self.stored[key] = value

    def recover(self, changes: Iterable[ChangelogRecord]) -> None:
        for change in changes:
            self._before_recovery.setdefault(change.key, self.stored.get(change.key))
            self.set(change.key, change.value)

    def finish_recovery(self, is_owned: Callable[[str], bool]) -> dict[str, dict[bytes, bytes]]:
        """All records of each plant that recovery changed. Rereading our own writes does not.

        Other workers' plants are dropped, which Faust's memory store fails to do.
        """
        before, self._before_recovery = self._before_recovery, {}
        touched = {plant_of(key) for key, old in before.items() if self.stored.get(key) != old}
        changed = {}
        for plant, records in self._by_plant().items():
            if not is_owned(plant):
                for key in records:
                    del self.stored[key]
            elif plant in touched:
                changed[plant] = records
        return changed

    def _by_plant(self) -> dict[str, dict[bytes, bytes]]:
        plants: dict[str, dict[bytes, bytes]] = defaultdict(dict)
        for key, value in self.stored.items():
            plants[plant_of(key)][key] = value
        return plants


def declare_table(app: faust.App, changelog: str, partitions: int) -> LedgerTable:
    topic = app.topic(changelog, acks=False)
    table = app.Table(
        "ledger", key_type=bytes, value_type=bytes, partitions=partitions, changelog_topic=topic
    )
    return LedgerTable(table.data.data)  # type: ignore[attr-defined]
