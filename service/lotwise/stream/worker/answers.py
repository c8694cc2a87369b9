"""The board's questions, answered for any plant whichever worker owns it."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from typing import TYPE_CHECKING
from zlib import decompress

from pydantic import ValidationError

from lotwise.model.errors import LotwiseError
from lotwise.planning.contracts.messages import Reject, read_reject, read_schedule
from lotwise.planning.contracts.schedule import Schedule
from lotwise.planning.ledger.state import PlantState
from lotwise.planning.what_if import WhatIf, what_if
from lotwise.stream.worker.mirror import stored_records
from lotwise.stream.worker.planner import patience
from lotwise.stream.worker.solvers import SolveFailedError

if TYPE_CHECKING:
    from lotwise.stream.worker.worker import Worker


class Answers:
    def __init__(self, worker: "Worker") -> None:
        self._worker = worker
        self._one_what_if = asyncio.Lock()  # The other solver processes stay free for schedules.

    async def plants(self) -> Sequence[str]:
        mirror = self._worker.mirror
        return sorted({*mirror.schedules, *filter(None, mirror.rejects)})

    async def schedule(self, plant: str) -> Schedule | None:
        published = self._worker.mirror.schedules.get(plant)
        return _unpacked(published.packed) if published else None

    async def rejects(self, plant: str | None) -> Sequence[Reject]:
        rejects = {}
        for message in self._worker.mirror.rejects.get(plant, ()):
            with suppress(ValidationError):
                reject = read_reject(message)
                rejects[reject.input_partition, reject.input_offset, reject.reason] = reject
        return list(rejects.values())

    async def what_if(self, plant: str, events: Sequence[bytes]) -> WhatIf | None:
        worker = self._worker
        async with self._one_what_if:
            state = await self._state(plant)
            if not state.ledger.records:
                return None
            request = worker.planner.request(state)
            async with worker.pool.solver() as solver:
                try:
                    return await solver.call(what_if, request, events, seconds=patience(request))
                except SolveFailedError as error:
                    raise LotwiseError(f"The what-if failed: {error}") from error

    async def _state(self, plant: str) -> PlantState:
        worker = self._worker
        if worker.busy_with() is None and (owned := worker.plants.get(plant)):
            return owned.state
        records = await stored_records(worker.settings, worker.layout, plant)
        state, _ = await asyncio.to_thread(PlantState.restore, plant, records.items())
        return state


@lru_cache(maxsize=32)
def _unpacked(packed: bytes) -> Schedule:
    return read_schedule(decompress(packed))
