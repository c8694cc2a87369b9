"""What the board needs from the service that hosts it."""

from collections.abc import Sequence
from typing import Protocol

from lotwise.planning.contracts.messages import Reject
from lotwise.planning.contracts.schedule import Schedule
from lotwise.planning.what_if import WhatIf


class PlantSource(Protocol):
    """Answers for every plant, whichever worker plans it. Open boards ask every few seconds."""

    async def plants(self) -> Sequence[str]:
        """The ids of the plants that have a schedule or a recent reject."""

    async def schedule(self, plant: str) -> Schedule | None:
        """The highest version published."""

    async def rejects(self, plant: str | None) -> Sequence[Reject]:
        """The recent ones, oldest first. `None` stands for events that named no plant."""

    async def what_if(self, plant: str, events: Sequence[bytes]) -> WhatIf | None:
        """Plan a copy of the plant with these CloudEvents applied; `None` for an unknown plant.

        Raises InputError for bad events, and any other LotwiseError when it cannot answer now.
        """
