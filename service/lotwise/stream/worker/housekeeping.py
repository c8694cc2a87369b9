"""What no event sets off: schedules that went missing, and trouble that somebody must be told."""

import asyncio
import time
from collections.abc import Callable, Mapping
from weakref import WeakSet

import structlog

from lotwise.planning.contracts.messages import Rejection
from lotwise.planning.contracts.records import Position
from lotwise.stream.worker.intake import Intake
from lotwise.stream.worker.layout import WorkerTopics
from lotwise.stream.worker.metrics import Instruments
from lotwise.stream.worker.mirror import Mirror
from lotwise.stream.worker.owned import OwnedPlant
from lotwise.stream.worker.plants import Plants
from lotwise.stream.worker.publisher import Publisher

log = structlog.get_logger(__name__)

UNKNOWN_PLANT_SECONDS = 60.0
"""Master data may follow a plant's other facts by this long before anybody is told."""
_ECHO_SECONDS = 3.0  # Time enough for a schedule to come back through the mirror.
_NAMES_SHOWN = 5


class Housekeeping:
    def __init__(
        self,
        layout: WorkerTopics,
        plants: Plants,
        intake: Intake,
        mirror: Mirror,
        publisher: Publisher,
        metrics: Instruments,
        lag: Callable[[], Mapping[int, int]],
    ) -> None:
        self.lost_plants: list[str] = []
        """They have a schedule on the topic, and no master data in the ledger."""
        self._layout = layout
        self._plants = plants
        self._intake = intake
        self._mirror = mirror
        self._publisher = publisher
        self._metrics = metrics
        self._lag = lag
        self._told_unknown: WeakSet[OwnedPlant] = WeakSet()

    async def run(self) -> None:
        while True:
            await asyncio.sleep(1)
            await self._publisher.settled()
            if lag := self._lag():
                self.publish_missing_schedules()
                self.report_lost_plants()
                self.report_unknown_plants()
                self.abandon_batches(lag)
                await self.report_deleted_events()

    def publish_missing_schedules(self) -> None:
        """One never got there, a stale worker's would outlast it, or its plant is withdrawn."""
        for plant in self._plants:
            name, version = plant.state.plant, plant.state.version
            if (
                version
                and not self._mirror.ends_with(name, version, plant.is_withdrawn)
                and not plant.is_too_large
                and time.monotonic() - plant.announced_at > _ECHO_SECONDS
            ):
                log.info("publishing again", plant=name, withdrawn=plant.is_withdrawn)
                plant.announce()

    def report_lost_plants(self) -> None:
        known, self.lost_plants = set(self.lost_plants), []
        for name in filter(self._intake.owns, self._mirror.schedules):
            if (plant := self._plants.get(name)) and plant.master_data:
                continue
            self.lost_plants.append(name)
            if name not in known:
                cause = (
                    f"{self._layout.ledger} has lost this plant, so it is no longer planned; "
                    "run `lotwise restore`, or publish all of its facts again"
                )
                log.error("the ledger has lost a plant", plant=name)
                place = Position(self._layout.partition_of(name), -1)
                self._publisher.notify(Rejection(name, "lost", None, cause), place)

    def report_unknown_plants(self) -> None:
        """In one message, since a producer that mistypes `subject` may do so in every event."""
        since = time.monotonic() - UNKNOWN_PLANT_SECONDS
        unknown = [
            plant
            for plant in self._plants.without_master_data()
            if plant.adopted_at <= since and plant not in self._told_unknown
        ]
        if not unknown:
            return
        self._told_unknown.update(unknown)
        names = ", ".join(repr(plant.state.plant) for plant in unknown[:_NAMES_SHOWN])
        if len(unknown) > _NAMES_SHOWN:
            names += f" and {len(unknown) - _NAMES_SHOWN:,} more"
        cause = (
            f"subject: no plant event has come for {names}; the facts are kept, and count once "
            "one does. If the name is mistyped, send them again with the right one"
        )
        log.warning("facts for plants with no master data", plants=names)
        rejection = Rejection(None, "unknown_plant", "subject", cause)
        self._publisher.notify(rejection, unknown[0].state.position)

    async def report_deleted_events(self) -> None:
        for (topic, partition), start, end in await self._intake.progress.deleted_unread():
            log.error(
                "Kafka deleted unread messages", topic=topic, partition=partition, count=end - start
            )
            if topic != self._layout.events:
                continue
            self._metrics.events_lost.inc(end - start)
            cause = (
                f"Kafka deleted offsets {start} to {end - 1} of {topic}, partition {partition}, "
                "before they were read; send the facts of that time again"
            )
            affected = [plant.state.plant for plant in self._plants.on(partition) if plant.is_live]
            for name in affected or (None,):
                rejection = Rejection(name, "lost", None, cause)
                self._publisher.notify(rejection, Position(partition, start))

    def abandon_batches(self, lag: Mapping[int, int]) -> None:
        """Only with nothing left to read, since the rest of a batch may be in the backlog."""
        for plant in self._plants:
            if plant.state.has_open_batches and lag.get(plant.partition) == 0:
                plant.abandon_batches()
