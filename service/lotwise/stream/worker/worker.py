"""One worker: its parts wired together, started, watched and stopped."""

import asyncio
import time
from collections.abc import Awaitable, Callable

import structlog
from aiokafka import AIOKafkaConsumer

from lotwise.planning.ledger.state import PlantState
from lotwise.planning.replan import warm_up
from lotwise.stream.worker.housekeeping import Housekeeping
from lotwise.stream.worker.intake import Intake
from lotwise.stream.worker.layout import WorkerTopics
from lotwise.stream.worker.mends.app import MendedApp
from lotwise.stream.worker.metrics import Instruments
from lotwise.stream.worker.mirror import Mirror
from lotwise.stream.worker.outbox import Producer
from lotwise.stream.worker.owned import OwnedPlant
from lotwise.stream.worker.pacing import Pacing
from lotwise.stream.worker.planner import Planner
from lotwise.stream.worker.plants import Plants
from lotwise.stream.worker.publisher import Publisher
from lotwise.stream.worker.settings import WorkerSettings
from lotwise.stream.worker.solvers import SolverPool
from lotwise.stream.worker.table import declare_table
from lotwise.stream.worker.topic_watch import SILENT_AFTER_SECONDS, TopicWatch

log = structlog.get_logger(__name__)

_DRAIN_SECONDS = 15.0


class Worker:
    """Build it inside the running loop, to which Faust binds itself."""

    def __init__(
        self,
        settings: WorkerSettings,
        layout: WorkerTopics,
        internal: Producer,
        public: Producer,
        offsets: AIOKafkaConsumer,
    ) -> None:
        self.settings = settings
        self.layout = layout
        self.metrics = metrics = Instruments()
        self.mirror = mirror = Mirror(settings, layout)
        self.pool = pool = SolverPool(settings.solvers, warm_up)
        self.plants = plants = Plants(self._launch)
        self._app = app = MendedApp(
            layout.group,
            session_timeout=settings.session_timeout,
            topic_ids=layout.ids,
            broker=settings.faust_brokers(),
            broker_credentials=settings.faust_credentials(),
            broker_client_id="lotwise-worker",
        )
        rows = declare_table(app, layout.ledger, layout.partitions)
        self._publisher = publisher = Publisher(layout, rows, metrics, internal, public)
        self._intake = intake = Intake(
            settings, layout, rows, plants, publisher, metrics, offsets, self._resumed
        )
        self.planner = Planner(
            settings, layout, pool, publisher, metrics, mirror, intake.progress, self._is_consuming
        )
        self.housekeeping = Housekeeping(
            layout, plants, intake, mirror, publisher, metrics, self.lag
        )
        self._topic_watch = TopicWatch(settings, layout)
        app.consume(intake, layout.events, layout.results)
        self._tasks: set[asyncio.Task[None]] = set()
        self._phase: str | None = "starting the solvers"
        self._excused_until = time.monotonic()
        self._failure: asyncio.Future[None] = asyncio.Future()

    async def run(self, check_broker: Callable[[], None]) -> None:
        """Work until cancelled, then drain. Anything unexpected is raised: Kafka has the state."""
        try:
            self._spawn(self._publisher.run())
            self._spawn(self.mirror.run())
            self._spawn(self._topic_watch.run())
            self._spawn(self._each_second(check_broker))
            self._spawn(self._start())
            await self._failure
        finally:
            await self._drain()

    async def _start(self) -> None:
        await self.pool.start()
        self._phase = "reading the published schedules"
        await self.mirror.caught_up.wait()
        self._phase = None
        self._spawn(self._app.work())
        self._spawn(self._intake.keep_forwarding())
        self._spawn(self.housekeeping.run())

    def busy_with(self) -> str | None:
        """Why it is not planning, if so."""
        if not self._topic_watch.is_answering:
            return "Kafka does not answer"
        if self._publisher.waiting_seconds > SILENT_AFTER_SECONDS:
            return "Kafka does not take writes"
        return self._phase or (None if self._app.consuming else "joining and recovering")

    def seconds_stuck(self) -> float:
        """For how long it has not both fetched and committed, although Kafka was well."""
        return time.monotonic() - max(self._excused_until, self._app.progressed_at)

    def lag(self) -> dict[int, int]:
        """Of each partition that it is consuming."""
        return self._intake.lag(self._app.end_offset) if self._app.consuming else {}

    def _is_consuming(self) -> bool:
        return self._app.consuming

    def _launch(self, state: PlantState) -> tuple[OwnedPlant, list[asyncio.Task[None]]]:
        pacing = Pacing(self.settings.debounce, self.settings.max_wait)
        plant = OwnedPlant(state, pacing, self.layout, self._publisher, self.metrics)
        if plant.shows_failure:
            pacing.failed(time.monotonic())
        releasing = self._intake.keep_releasing(plant, self._is_consuming)
        return plant, [self._spawn(releasing), self._spawn(self.planner.keep_planned(plant))]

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

    async def _each_second(self, check_broker: Callable[[], None]) -> None:
        while True:
            await asyncio.sleep(1)
            check_broker()
            self._intake.update_throttle()
            is_kafka_slow = self._topic_watch.is_late or self._publisher.waiting_seconds > 1
            if self._phase or is_kafka_slow:
                self._excused_until = time.monotonic() + SILENT_AFTER_SECONDS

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
            await asyncio.gather(self.pool.stop(), self._intake.decoder.stop())
