"""The plants that this worker owns, each with the tasks that serve it."""

import asyncio
from collections.abc import Callable, Iterator

from lotwise.planning.ledger.state import PlantState
from lotwise.stream.worker.owned import OwnedPlant

Launch = Callable[[PlantState], tuple[OwnedPlant, list[asyncio.Task[None]]]]


class Plants:
    def __init__(self, launch: Launch) -> None:
        self._launch = launch
        self._plants: dict[str, OwnedPlant] = {}
        self._tasks: dict[str, list[asyncio.Task[None]]] = {}

    def __iter__(self) -> Iterator[OwnedPlant]:
        return iter(self._plants.values())

    def __len__(self) -> int:
        return len(self._plants)

    def get(self, plant: str) -> OwnedPlant | None:
        return self._plants.get(plant)

    def on(self, partition: int) -> list[OwnedPlant]:
        return [plant for plant in self if plant.partition == partition]

    def without_master_data(self) -> list[OwnedPlant]:
        return [plant for plant in self if plant.state.ledger.records and not plant.master_data]

    def named(self, plant: str) -> OwnedPlant:
        return self._plants.get(plant) or self.adopt(PlantState(plant))

    def adopt(self, state: PlantState) -> OwnedPlant:
        if state.plant in self._plants:
            self._drop(state.plant)
        self._plants[state.plant], self._tasks[state.plant] = self._launch(state)
        return self._plants[state.plant]

    def keep_only(self, is_owned: Callable[[str], bool]) -> None:
        for plant in [plant for plant in self._plants if not is_owned(plant)]:
            self._drop(plant)

    def _drop(self, plant: str) -> None:
        del self._plants[plant]
        for task in self._tasks.pop(plant):
            task.cancel()
