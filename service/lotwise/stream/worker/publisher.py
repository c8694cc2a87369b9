"""Everything that the worker writes to Kafka."""

import asyncio
from collections.abc import AsyncIterator, Callable, Iterable
from contextlib import asynccontextmanager
from datetime import UTC, datetime

import structlog

from lotwise.planning.contracts.messages import Reject, Rejection, describe_reject, reject_message
from lotwise.planning.contracts.records import Position, Record
from lotwise.planning.ledger.state import PlantState
from lotwise.stream.connection import Connection
from lotwise.stream.worker.arrival import ArrivedEvent
from lotwise.stream.worker.layout import RESULT_FORMAT, WorkerTopics
from lotwise.stream.worker.mends.clients import producer
from lotwise.stream.worker.metrics import Instruments
from lotwise.stream.worker.mirror import VERSION_HEADER, WITHDRAWN_HEADER
from lotwise.stream.worker.outbox import Headers, Letter, Outbox, Producer
from lotwise.stream.worker.table import LedgerTable

log = structlog.get_logger(__name__)

_CLOUDEVENT = ("content-type", b"application/cloudevents+json")
_ABRIDGED_CHARACTERS = 1000


class Publisher:
    def __init__(
        self,
        layout: WorkerTopics,
        rows: LedgerTable,
        metrics: Instruments,
        internal: Producer,
        public: Producer,
    ) -> None:
        self._layout = layout
        self._rows = rows
        self._metrics = metrics
        self._internal = Outbox(internal)
        self._public = Outbox(public)
        self.has_stopped = False

    async def run(self) -> None:
        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._internal.run())
                tasks.create_task(self._public.run())
        finally:
            self.has_stopped = True

    @property
    def crowded(self) -> bool:
        return self._internal.crowded or self._public.crowded

    @property
    def waiting_seconds(self) -> float:
        return max(self._internal.waiting_seconds, self._public.waiting_seconds)

    async def settled(self) -> None:
        await self._internal.settled()
        await self._public.settled()

    def store(self, plant: str, writes: Iterable[Record], deletes: Iterable[bytes]) -> None:
        """Change the table. Faust's own way to do so cannot tell when the changelog has it."""
        topic, partition = self._layout.ledger, self._layout.partition_of(plant)
        for key, value in (*writes, *((key, None) for key in deletes)):
            self._rows.set(key, value)
            self._internal.post(Letter(topic, partition, key, value))

    def result(self, plant: str, result: bytes) -> None:
        partition = self._layout.partition_of(plant)
        self._internal.post(
            Letter(self._layout.results, partition, plant.encode(), result, [RESULT_FORMAT])
        )

    def schedule(
        self, state: PlantState, is_withdrawn: bool, if_too_large: Callable[[], None]
    ) -> None:
        """A withdrawal is a header, as a message with no value would trip up subscribers."""
        plant, version, position = state.plant, state.version, state.covered
        message, topic = state.schedule_message or b"", self._layout.schedules

        def refused() -> Letter:
            if_too_large()
            self._metrics.solve_failures.labels("too_large").inc()
            cause = _too_large(f"schedule {version}", len(message), topic)
            return self._reject(Rejection(plant, "limit", None, cause), None, position)

        headers = [_CLOUDEVENT, (VERSION_HEADER, str(version).encode())]
        if is_withdrawn:
            headers.append(WITHDRAWN_HEADER)
        self._public.post(self._letter(topic, plant, message, headers, refused))

    def metrics(self, plant: str, message: bytes) -> None:
        self._public.post(self._letter(self._layout.metrics, plant, message, [_CLOUDEVENT]))

    def reject(self, rejection: Rejection, event: ArrivedEvent) -> None:
        self._public.post(self._reject(rejection, event.value, event.position))

    def notify(self, rejection: Rejection, position: Position) -> None:
        """A reject that has no one event to show."""
        self._public.post(self._reject(rejection, None, position))

    def forward(self, plant: str, event: ArrivedEvent) -> None:
        topic = self._layout.events

        def refused() -> Letter:
            cause = _too_large("the forwarded event", len(event.value or b""), topic)
            return self._reject(Rejection(plant, "limit", None, cause), event.value, event.position)

        partition = self._layout.partition_of(plant)
        self._public.post(
            Letter(topic, partition, plant.encode(), event.value, event.headers, refused)
        )

    def _reject(self, rejection: Rejection, original: bytes | None, position: Position) -> Letter:
        self._metrics.rejects.labels(rejection.reason).inc()
        log.info(
            "rejected",
            plant=rejection.plant,
            reason=rejection.reason,
            field=rejection.field,
            **position._asdict(),
        )
        reject = describe_reject(rejection, original, position, datetime.now(UTC))

        def letter(message: Reject, if_too_large: Callable[[], Letter] | None = None) -> Letter:
            topic, value = self._layout.rejects, reject_message(message)
            return self._letter(topic, rejection.plant, value, [_CLOUDEVENT], if_too_large)

        # Its position still leads to the event.
        abridged = {"original": reject.original[:_ABRIDGED_CHARACTERS], "original_base64": None}
        return letter(reject, lambda: letter(reject.model_copy(update=abridged)))

    def _letter(
        self,
        topic: str,
        plant: str | None,
        value: bytes,
        headers: Headers,
        if_too_large: Callable[[], Letter] | None = None,
    ) -> Letter:
        # The producer picks the partition by the key: these topics may have any number of them.
        return Letter(topic, None, plant.encode() if plant else None, value, headers, if_too_large)


def _too_large(what: str, size: int, topic: str) -> str:
    return f"{what} has {size:,} bytes, too many for {topic}; raise that topic's max.message.bytes"


@asynccontextmanager
async def producers(connection: Connection) -> AsyncIterator[tuple[Producer, Producer]]:
    """The internal one must leave no gap in the changelog; the public one packs large schedules.

    They cannot be one: after a message that was too large, an idempotent producer cannot go on.
    """
    async with (
        producer(
            connection, enable_idempotence=True, max_batch_size=2**17, linger_ms=5
        ) as internal,
        producer(connection, compression_type="gzip") as public,
    ):
        yield internal, public
