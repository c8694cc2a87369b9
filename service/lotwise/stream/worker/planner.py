"""Each plant's loop: wait until it is due, solve in another process, and propose the result."""

import asyncio
import math
import time
from collections.abc import Callable
from dataclasses import replace

import structlog

from lotwise.model.errors import LotwiseError
from lotwise.planning.ledger.exchange import Request, Result
from lotwise.planning.ledger.state import PlantState
from lotwise.planning.replan import replan
from lotwise.stream.worker.layout import WorkerTopics
from lotwise.stream.worker.metrics import Instruments
from lotwise.stream.worker.owned import OwnedPlant
from lotwise.stream.worker.publisher import Publisher
from lotwise.stream.worker.settings import WorkerSettings
from lotwise.stream.worker.solvers import SolveFailedError, Solver, SolverPool

log = structlog.get_logger(__name__)

_LONGEST_SLEEP = 30.0  # The wall clock may jump meanwhile.
_RELEASED_AT_ONCE = 200


class Planner:
    def __init__(
        self,
        settings: WorkerSettings,
        layout: WorkerTopics,
        pool: SolverPool,
        publisher: Publisher,
        metrics: Instruments,
        is_consuming: Callable[[], bool],
    ) -> None:
        self._settings = settings
        self._layout = layout
        self._pool = pool
        self._publisher = publisher
        self._metrics = metrics
        self._is_consuming = is_consuming

    async def keep_planned(self, plant: OwnedPlant) -> None:
        while True:
            if not self._is_consuming():
                await plant.sleep(_LONGEST_SLEEP)
            elif plant.release(_RELEASED_AT_ONCE):
                await (self._publisher.settled() if self._publisher.crowded else asyncio.sleep(0))
            elif (seconds := seconds_until_due(plant)) > 0:
                await plant.sleep(min(seconds, _LONGEST_SLEEP))
            else:
                await self._replan(plant)

    def request(self, state: PlantState, overtaken: Result | None = None) -> Request:
        request = state.request(time.time(), overtaken)
        limit = min(request.time_limit, self._settings.time_limit or math.inf)
        return replace(request, time_limit=limit, workers=self._settings.solver_threads)

    async def _replan(self, plant: OwnedPlant) -> None:
        try:
            async with self._pool.solver() as solver:
                result = await self._current_result(plant, solver)
            if result:
                await self._propose(plant, result)
        except SolveFailedError as error:
            plant.pacing.failed(time.monotonic())
            self._metrics.solve_failures.labels(error.cause).inc()
            log.error(
                "solve failed",
                plant=plant.state.plant,
                cause=error.cause,
                failures=plant.pacing.failures,
                error=str(error),
            )
        finally:
            plant.mending = False

    async def _current_result(self, plant: OwnedPlant, solver: Solver) -> Result | None:
        """One that no report from the shop floor has overtaken."""
        result = None
        while plant.state.can_plan:
            plant.pacing.started(time.monotonic())
            request = self.request(plant.state, overtaken=result)
            result = await self._solve(solver, request)
            # The next owner must find every fact that a result on the topic rests on.
            await self._publisher.settled()
            if not plant.state.has_overtaken(request):
                return result
            plant.mending = True
        return None

    async def _solve(self, solver: Solver, request: Request) -> Result:
        try:
            with self._metrics.solve_time.time():
                return await solver.call(replan, request, seconds=patience(request))
        except (LotwiseError, RuntimeError) as error:
            raise SolveFailedError("error", str(error)) from None

    async def _propose(self, plant: OwnedPlant, result: Result) -> None:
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


def patience(request: Request) -> float:
    """When to take a solver for hung. Reading a large ledger comes on top of the time limit."""
    return 3 * request.time_limit + 60 + len(request.records) / 1000


def seconds_until_due(plant: OwnedPlant) -> float:
    state = plant.state
    roll = state.next_roll
    until_roll = math.inf if roll is None else math.ceil(roll) - time.time()
    if state.can_plan and (state.has_news or state.clock_advanced or until_roll <= 0):
        return plant.pacing.due(urgent=plant.must_plan_first) - time.monotonic()
    plant.pacing.idle()
    return until_roll if state.can_plan else math.inf
