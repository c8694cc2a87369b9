"""What the mended parts ask of the application, and know of the app that they are in."""

from collections.abc import Collection, Iterable, Mapping
from typing import Protocol

import faust
from faust.types import TP, Message


class ChangelogRecord(Protocol):
    """No value means that the key was deleted."""

    @property
    def partition(self) -> int: ...
    @property
    def key(self) -> bytes: ...
    @property
    def value(self) -> bytes | None: ...


class Owner(Protocol):
    """The application's part in recovery and in commits."""

    async def take(self, message: Message) -> None: ...

    def jumped(self, partition: TP, start: int, end: int) -> None:
        """Once all before `start` is taken, reading goes on at `end`.

        Between them lie a transaction's leftovers or deleted messages. Backwards, the log was cut.
        """

    def recover(self, changes: Iterable[ChangelogRecord]) -> None: ...

    def resume(self, starts: Mapping[TP, int], ends: Mapping[TP, int]) -> None:
        """The table is complete, and these partitions will be read from `starts`."""

    def throttled(self) -> Collection[TP]: ...

    async def durable_offsets(self) -> Mapping[TP, int]:
        """Where to start again: the broker has acknowledged the effects of all before."""


class OwnedApp(faust.App):
    owner: Owner
    topic_ids: Mapping[str, str]
    assigned_at = 0.0
    assigned_in = resumed_in = -1
    """In which rebalance, by Faust's count of those begun."""
