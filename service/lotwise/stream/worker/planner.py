"""Each plant's loop: wait until it is due, solve in another process, and propose the result."""

import asyncio
import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import structlog
from faust.types import TP

from lotwise.model.errors import LotwiseError
from lotwise.planning.acceptance import replan_unless_shown
from lotwise.planning.ledger.exchange import Request, Result
from lotwise.planning.ledger.ledger import SCHEDULE
from lotwise.planning.ledger.state import PlantState
from lotwise.stream.worker.failure_notice import failure_notice
from lotwise.stream.worker.layout import WorkerTopics
from lotwise.stream.worker.metrics import Instruments
from lotwise.stream.worker.mirror import Mirror
from lotwise.stream.worker.owned import OwnedPlant
from lotwise.stream.worker.progress import ReadingProgress
from lotwise.stream.worker.publisher import Publisher
from lotwise.stream.worker.settings import WorkerSettings
from lotwise.stream.worker.solvers import SolveFailedError, Solver, SolverPool

log = structlog.get_logger(__name__)

_LONGEST_SLEEP = 30.0  # The wall clock may jump meanwhile.
_NOTICE_SECONDS = 60.0
_WORTH_CANCELLING_SECONDS = 10.0  # It ends the process, and a new one takes seconds to load.


class Planner:
    def __init__(
        self,
        settings: WorkerSettings,
        layout: WorkerTopics,
        pool: SolverPool,
        publisher: Publisher,
        metrics: Instruments,
        mirror: Mirror,
        progress: ReadingProgress,
        is_consuming: Callable[[], bool],
    ) -> None:
        self._settings = settings
        self._layout = layout
        self._pool = pool
        self._publisher = publisher
        self._metrics = metrics
        self._mirror = mirror
        self._progress = progress
        self._is_consuming = is_consuming

    async def keep_planned(self, plant: OwnedPlant) -> None:
        while True:
            if not self._is_consuming():
                await plant.sleep(_LONGEST_SLEEP)
            elif (seconds := seconds_until_due(plant)) > 0:
                await plant.sleep(min(seconds, _LONGEST_SLEEP))
            else:
                await self._replan(plant)

    def request(self, state: PlantState, overtaken: Result | None = None) -> Request:
        request = state.request(time.time(), overtaken)
        limit = min(request.time_limit, self._settings.time_limit or math.inf)
        # A plant whose ledger was lost begins again, and subscribers keep the highest version.
        version = request.version if state.version else self._mirror.version(state.plant) + 1
        threads = self._settings.solver_threads
        return replace(request, version=version, time_limit=limit, workers=threads)

    async def _replan(self, plant: OwnedPlant) -> None:
        try:
            await self._catch_up(plant)
            async with self._pool.solver() as solver:
                await self._catch_up(plant)  # The wait for a process may have been long.
                result = await self._current_result(plant, solver)
            if result and result.metrics.failed:
                self._note_failure(plant, SolveFailedError("no_plan", "see the schedule"))
            if result:
                await self._propose(plant, result)
        except SolveFailedError as error:
            self._note_failure(plant, error)
            if error.cause != "crashed" or plant.pacing.failures > 1:  # Once may be chance.
                await self._give_notice(plant, str(error))
        finally:
            plant.mending = False
            plant.wake()

    async def _catch_up(self, plant: OwnedPlant) -> None:
        """Else time would be booked, and runs frozen, for orders that were cancelled meanwhile."""
        results, events = (
            TP(topic, plant.partition) for topic in (self._layout.results, self._layout.events)
        )
        await self._progress.catch_up(results, lambda: False)
        await self._progress.catch_up(events, lambda: plant.must_plan_first)
        last = plant.held[-1].position if plant.held else None
        while last and plant.held and plant.held[0].position <= last and not plant.must_plan_first:
            await plant.sleep(0.05)

    async def _current_result(self, plant: OwnedPlant, solver: Solver) -> Result | None:
        """One that no report from the shop floor has overtaken."""
        result = None
        while plant.state.can_plan and (result or _is_owed(plant.state) or plant.pacing.failures):
            plant.pacing.started(time.monotonic())
            request = self.request(plant.state, overtaken=result)
            if (result := await self._solve(plant, solver, request)) is None:
                break
            # The next owner must find every fact that a result on the topic rests on.
            await self._publisher.settled()
            if not plant.state.has_overtaken(request):
                return result
            plant.mending = True
        return None

    async def _solve(self, plant: OwnedPlant, solver: Solver, request: Request) -> Result | None:
        """None if it went out of date. Only new master data can do that twice in a row."""
        master, began = plant.master_data, time.monotonic()
        shown, plant.shown = plant.shown, None
        solving = asyncio.create_task(_solved(solver, request, shown))
        solving.add_done_callback(lambda _: plant.wake())
        try:
            while not solving.done():
                has_news = plant.pacing.is_waiting and not plant.pacing.has_cancelled
                is_long = began + request.time_limit - time.monotonic() > _WORTH_CANCELLING_SECONDS
                if is_long and (has_news or plant.master_data is not master):
                    plant.pacing.has_cancelled = True
                    self._metrics.solves_cancelled.inc()
                    return None
                await plant.sleep(None)
        finally:
            if solving.cancel():
                await asyncio.wait([solving])
        self._metrics.solve_time.observe(time.monotonic() - began)
        return solving.result()

    def _note_failure(self, plant: OwnedPlant, error: SolveFailedError) -> None:
        plant.pacing.failed(time.monotonic())
        self._metrics.solve_failures.labels(error.cause).inc()
        log.error(
            "solve failed",
            plant=plant.state.plant,
            cause=error.cause,
            failures=plant.pacing.failures,
            error=str(error),
        )

    async def _give_notice(self, plant: OwnedPlant, cause: str) -> None:
        """Tell subscribers and the board, once. If even that fails, the alert is all there is."""
        if (last := plant.state.ledger.winner(SCHEDULE)) and not plant.shows_failure:
            with suppress(SolveFailedError):
                async with self._pool.solver() as solver:
                    notice = await solver.call(failure_notice, last, cause, seconds=_NOTICE_SECONDS)
                await self._propose(plant, notice)

    async def _propose(self, plant: OwnedPlant, result: Result) -> None:
        failed_again = result.metrics.failed and plant.shows_failure and not _is_owed(plant.state)
        if plant.is_withdrawn or failed_again:
            return
        message = result.to_bytes()
        if len(message) > self._layout.largest_value:
            raise SolveFailedError(
                "too_large",
                f"the result has {len(message):,} bytes; raise max.message.bytes of "
                f"{self._layout.results} and {self._layout.ledger}, and restart the worker",
            )
        self._publisher.result(result.plant, message)
        while plant.state.version < result.version:
            await plant.sleep(_LONGEST_SLEEP)


async def _solved(solver: Solver, request: Request, shown: str | None) -> Result:
    try:
        return await solver.call(replan_unless_shown, request, shown, seconds=patience(request))
    except LotwiseError as error:
        raise SolveFailedError("error", str(error)) from None


def patience(request: Request) -> float:
    """When to take a solver for hung. Besides solving it reads the ledger, and may compile."""
    return 3 * request.time_limit + 300 + len(request.records) / 1000


def _until_roll(state: PlantState) -> float:
    roll = state.next_roll
    return math.inf if roll is None else math.ceil(roll) - time.time()


def _is_owed(state: PlantState) -> bool:
    return state.has_news or state.clock_advanced or _until_roll(state) <= 0


def seconds_until_due(plant: OwnedPlant) -> float:
    state = plant.state
    if state.can_plan and (_is_owed(state) or plant.pacing.failures):
        return plant.pacing.due(urgent=plant.must_plan_first) - time.monotonic()
    plant.pacing.idle()
    return _until_roll(state) if state.can_plan else math.inf
