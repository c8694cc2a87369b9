"""The board's questions, answered for any plant whichever worker owns it."""

import asyncio
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import TypeVar
from zlib import decompress

from pydantic import ValidationError

from lotwise.model.errors import LotwiseError
from lotwise.planning.acceptance import ReadyBatch, ready_batch
from lotwise.planning.contracts.limits import MAX_EVENT_BYTES
from lotwise.planning.contracts.messages import Reject, read_reject, read_schedule
from lotwise.planning.contracts.records import Position
from lotwise.planning.contracts.schedule import Schedule
from lotwise.planning.ledger.state import PlantState
from lotwise.planning.report.daily_figures import DayFigures
from lotwise.planning.what_if import WhatIf, what_if
from lotwise.stream.worker.figure_history import FigureHistory
from lotwise.stream.worker.mirror import stored_records
from lotwise.stream.worker.planner import patience
from lotwise.stream.worker.sending import send_events
from lotwise.stream.worker.solvers import SolveFailedError
from lotwise.stream.worker.worker import Worker

T = TypeVar("T")

_APART_SECONDS = 120.0
_SETTLING_SECONDS = 5.0
_WHAT_IF_SECONDS = 2.0  # For each of its two to eight plans, while a planner waits.


class Answers:
    def __init__(self, worker: Worker) -> None:
        self._worker = worker
        self._history = FigureHistory(worker.settings, worker.layout)
        self._one_at_a_time = asyncio.Lock()  # The other solver processes stay free for schedules.

    def not_live(self) -> str | None:
        return self._worker.busy_with()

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

    async def figures(self, plant: str) -> Sequence[DayFigures]:
        return await self._history.of(plant)

    async def records(self, plant: str) -> Mapping[bytes, bytes]:
        worker = self._worker
        if worker.busy_with() is None and (owned := worker.plants.get(plant)):
            return owned.state.ledger.records.copy()
        return await stored_records(worker.settings, worker.layout, plant)

    async def what_if(
        self, plant: str, events: Sequence[bytes], earlier: str | None
    ) -> WhatIf | None:
        state = await self._settled_state(plant)
        if not state.ledger.records:
            return None
        request = self._worker.planner.request(state)
        request = replace(request, time_limit=min(request.time_limit, _WHAT_IF_SECONDS))
        return await self.apart(what_if, request, events, earlier, seconds=3 * patience(request))

    async def send(
        self, plant: str, events: Sequence[bytes], shown: str | None
    ) -> tuple[ReadyBatch, Position] | None:
        arguments = plant, await self.records(plant), events, shown, time.time()
        # A report from the floor must not wait for a solver, but reading master data is slow.
        is_large = sum(map(len, events)) > MAX_EVENT_BYTES
        ready = await (self.apart if is_large else asyncio.to_thread)(ready_batch, *arguments)
        if ready is None:
            return None
        worker = self._worker
        return ready, await send_events(worker.settings, worker.layout, plant, ready.events, shown)

    async def apart(
        self, function: Callable[..., T], *arguments: object, seconds: float = _APART_SECONDS
    ) -> T:
        try:
            async with self._one_at_a_time, self._worker.pool.solver() as solver:
                return await solver.call(function, *arguments, seconds=seconds)
        except SolveFailedError as error:
            raise LotwiseError(f"That failed: {error}") from error

    async def _settled_state(self, plant: str) -> PlantState:
        """An answer for a plant that is being planned would be out of date at once."""
        deadline = time.monotonic() + _SETTLING_SECONDS
        while True:
            records = await self.records(plant)
            state, _ = await asyncio.to_thread(PlantState.restore, plant, records.items())
            published = self._worker.mirror.schedules.get(plant)
            is_behind = state.has_news or (published and state.version < published.version)
            if not (is_behind and state.can_plan) or time.monotonic() > deadline:
                return state
            await asyncio.sleep(0.25)


@lru_cache(maxsize=32)
def _unpacked(packed: bytes) -> Schedule:
    return read_schedule(decompress(packed))
