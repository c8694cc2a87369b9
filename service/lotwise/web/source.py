"""What the board needs from the service that hosts it."""

from collections.abc import Callable, Mapping, Sequence
from typing import Protocol, TypeVar

from lotwise.planning.acceptance import ReadyBatch
from lotwise.planning.contracts.messages import Reject
from lotwise.planning.contracts.records import Position
from lotwise.planning.contracts.schedule import Schedule
from lotwise.planning.report.daily_figures import DayFigures
from lotwise.planning.what_if import WhatIf

T = TypeVar("T")


class PlantSource(Protocol):
    """Answers for every plant, whichever worker plans it. Open boards ask every few seconds.

    Bad events raise InputError. Any other LotwiseError says that it cannot answer now.
    """

    def not_live(self) -> str | None:
        """Why newer schedules may be missing."""

    async def plants(self) -> Sequence[str]:
        """The ids of the plants that have a schedule or a recent reject."""

    async def schedule(self, plant: str) -> Schedule | None:
        """The highest version published."""

    async def rejects(self, plant: str | None) -> Sequence[Reject]:
        """The recent ones, oldest first. `None` stands for events that named no plant."""

    async def figures(self, plant: str) -> Sequence[DayFigures]:
        """Oldest first."""

    async def records(self, plant: str) -> Mapping[bytes, bytes]:
        """Its ledger; empty for an unknown plant."""

    async def what_if(
        self, plant: str, events: Sequence[bytes], earlier: str | None
    ) -> WhatIf | None:
        """Plan a copy of the plant with these CloudEvents applied; `None` for an unknown plant."""

    async def send(
        self, plant: str, events: Sequence[bytes], shown: str | None
    ) -> tuple[ReadyBatch, Position] | None:
        """Return once Kafka has them, with the last one's place; `None` for an unknown plant."""

    async def apart(self, function: Callable[..., T], *arguments: object) -> T:
        """Call it where its time and memory hold up no plant."""
