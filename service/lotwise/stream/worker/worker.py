"""One worker: its parts wired together, started, watched and stopped."""

import asyncio
import time
from collections.abc import Awaitable, Callable

import structlog

from lotwise.planning.ledger.state import PlantState
from lotwise.stream.worker.intake import Intake
from lotwise.stream.worker.layout import WorkerTopics
from lotwise.stream.worker.mends import MendedApp
from lotwise.stream.worker.metrics import Instruments
from lotwise.stream.worker.mirror import Mirror
from lotwise.stream.worker.outbox import Producer
from lotwise.stream.worker.owned import OwnedPlant
from lotwise.stream.worker.pacing import Pacing
from lotwise.stream.worker.planner import Planner
from lotwise.stream.worker.plants import Plants
from lotwise.stream.worker.publisher import Publisher
from lotwise.stream.worker.settings import WorkerSettings
from lotwise.stream.worker.solver_main import warm_up
from lotwise.stream.worker.solvers import SolverPool
from lotwise.stream.worker.table import declare_table

log = structlog.get_logger(__name__)

_ECHO_SECONDS = 3.0  # Time enough for a schedule to come back through the mirror.
_DRAIN_SECONDS = 15.0


class Worker:
    """Build it inside the running loop, to which Faust binds itself."""

    def __init__(
        self, settings: WorkerSettings, layout: WorkerTopics, internal: Producer, public: Producer
    ) -> None:
        self.settings = settings
        self.layout = layout
        self.metrics = Instruments()
        self.mirror = Mirror(settings, layout)
        self.pool = SolverPool(settings.solvers, warm_up)
        self.plants = Plants(self._launch)
        self._app = app = MendedApp(
            layout.group,
            session_timeout=settings.session_timeout,
            broker=settings.faust_brokers(),
            broker_credentials=settings.faust_credentials(),
            broker_client_id="lotwise-worker",
        )
        rows = declare_table(app, layout.ledger, layout.partitions)
        self._publisher = publisher = Publisher(layout, rows, self.metrics, internal, public)
        self.planner = Planner(
            settings, layout, self.pool, publisher, self.metrics, lambda: app.consuming
        )
        self._intake = Intake(layout, rows, self.plants, publisher, self.metrics, self._resumed)
        app.consume(self._intake, layout.events, layout.results)
        self._tasks: set[asyncio.Task[None]] = set()
        self._phase: str | None = "starting the solvers"
        self._joined_at: float | None = None
        self._failure: asyncio.Future[None] = asyncio.Future()

    async def run(self, check_broker: Callable[[], None]) -> None:
        """Work until cancelled, then drain. Anything unexpected is raised: Kafka has the state."""
        try:
            self._spawn(self._publisher.run())
            self._spawn(self.mirror.run())
            self._spawn(_each_second(check_broker))
            await self.pool.start()
            self._phase, self._joined_at = None, time.monotonic()
            self._spawn(self._app.work())
            self._spawn(self._keep_house())
            await self._failure
        finally:
            await self._drain()

    def busy_with(self) -> str | None:
        if self._phase:
            return self._phase
        if not self._app.consuming:
            return "joining the group and recovering state"
        return None if self.mirror.caught_up else "reading the published schedules"

    def seconds_without_progress(self) -> float:
        if self._joined_at is None:
            return 0.0
        return time.monotonic() - max(self._joined_at, self._app.progressed_at)

    def lag(self) -> dict[int, int]:
        return self._intake.lag(self._app.end_offset) if self._app.consuming else {}

    def _launch(self, state: PlantState) -> tuple[OwnedPlant, asyncio.Task[None]]:
        pacing = Pacing(self.settings.debounce, self.settings.max_wait)
        if state.has_news:
            pacing.changed(time.monotonic())  # More may be waiting on the topic.
        plant = OwnedPlant(state, pacing, self.layout, self._publisher, self.metrics)
        return plant, self._spawn(self.planner.keep_planned(plant))

    def _spawn(self, work: Awaitable[None]) -> asyncio.Task[None]:
        task = asyncio.ensure_future(work)
        self._tasks.add(task)
        task.add_done_callback(self._finished)
        return task

    def _finished(self, task: asyncio.Task[None]) -> None:
        self._tasks.discard(task)
        if not task.cancelled() and (error := task.exception()) and not self._failure.done():
            self._failure.set_exception(error)

    def _resumed(self) -> None:
        self.metrics.rebalances.inc()
        self.metrics.recovery_time.set(time.monotonic() - self._app.assigned_at)

    async def _keep_house(self) -> None:
        while True:
            await asyncio.sleep(1)
            self._intake.update_throttle()
            await self._publisher.settled()
            if self.busy_with() is None:
                for plant in filter(self._is_missing_from_topic, self.plants):
                    log.info("publishing again", plant=plant.state.plant)
                    plant.announce()

    def _is_missing_from_topic(self, plant: OwnedPlant) -> bool:
        """Its schedule never got there, or a stale worker's older one would outlast it."""
        published = self.mirror.schedules.get(plant.state.plant)
        return (
            plant.state.version > (published.last_on_topic if published else 0)
            and not plant.is_too_large
            and time.monotonic() - plant.announced_at > _ECHO_SECONDS
        )

    async def _drain(self) -> None:
        """Commit and leave the group. Unfinished solves are done again by the next owner."""
        self._phase = "stopping"
        try:
            async with asyncio.timeout(_DRAIN_SECONDS):
                await self._app.leave()
        except TimeoutError:
            log.warning("stopping without a last commit; some events will be read again")
        finally:
            for task in self._tasks:
                task.cancel()
            if self._tasks:
                await asyncio.wait(self._tasks, timeout=3)
            await self.pool.stop()


async def _each_second(check: Callable[[], None]) -> None:
    while True:
        await asyncio.sleep(1)
        check()
