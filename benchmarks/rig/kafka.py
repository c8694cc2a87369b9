"""A producer and readers that, unlike lotwise's own clients, check and filter nothing."""

import json
import time
from collections.abc import Iterable
from typing import Any, Self

from kafka import KafkaConsumer, KafkaProducer, TopicPartition

from benchmarks.rig.waiting import wait_for
from lotwise.stream.connection import Connection
from lotwise.stream.topics import MAX_MESSAGE_BYTES
from lotwise.stream.worker.layout import prepare_topics

Json = dict[str, Any]
# So that these clients leave a frozen broker as soon as the cluster has.
_ALERT = {"request_timeout_ms": 5000, "metadata_max_age_ms": 2000, "reconnect_backoff_max_ms": 1000}


class Tail:
    """A topic's records from its beginning, in order within each partition."""

    def __init__(self, connection: Connection, topic: str, partitions: int) -> None:
        self._partitions = [TopicPartition(topic, number) for number in range(partitions)]
        self._consumer = KafkaConsumer(
            **connection.client_options(),
            auto_offset_reset="earliest",
            enable_auto_commit=False,
            fetch_max_wait_ms=100,
            max_poll_records=10_000,
            **_ALERT,
        )
        self._consumer.assign(self._partitions)
        self.records: list[Any] = []

    def only(self, partition: int) -> None:
        self._partitions = [self._partitions[partition]]
        self._consumer.assign(self._partitions)

    def poll(self, seconds: float = 0.1) -> list[Any]:
        batches = self._consumer.poll(int(seconds * 1000)).values()
        new = [record for batch in batches for record in batch]
        self.records += new
        return new

    def to_end(self) -> list[Any]:
        ends = self._consumer.end_offsets(self._partitions, timeout_ms=240_000)
        deadline = time.monotonic() + 240
        while any(self._consumer.position(partition) < end for partition, end in ends.items()):
            if time.monotonic() > deadline:
                raise TimeoutError(f"the end of {self._partitions[0].topic} was not reached")
            self.poll()
        return self.records

    def size(self) -> int:
        return int(sum(self._consumer.end_offsets(self._partitions, timeout_ms=240_000).values()))

    def close(self) -> None:
        self._consumer.close()


class Kafka:
    """The topics under one prefix, created as a worker would create them."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.topics = prepare_topics(connection)
        self.producer = KafkaProducer(
            **connection.client_options(),
            acks="all",
            batch_size=2**17,
            max_request_size=MAX_MESSAGE_BYTES,
            delivery_timeout_ms=600_000,
            **_ALERT,
        )
        self._tails: dict[str, Tail] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.producer.close(timeout=5)
        for tail in self._tails.values():
            tail.close()

    def send(self, plant: str | None, events: Iterable[bytes], **options: Any) -> int:
        """The offset of the last, once all are acknowledged."""
        key = plant.encode() if plant else None
        sent = [self.producer.send(self.topics.events, event, key, **options) for event in events]
        return int([receipt.get(timeout=240) for receipt in sent][-1].offset)

    def tail(self, topic: str) -> Tail:
        if topic not in self._tails:
            self._tails[topic] = Tail(self.connection, topic, self.topics.shapes[topic].partitions)
        return self._tails[topic]

    def published(self, topic: str, plant: str | None = None) -> list[Json]:
        """The `data` of each message so far, of one plant or of all."""
        return [
            json.loads(record.value)["data"]
            for record in self.tail(topic).to_end()
            if plant is None or record.key == plant.encode()
        ]

    def schedules(self, plant: str) -> list[Json]:
        return self.published(self.topics.schedules, plant)

    def schedule_covering(self, plant: str, offset: int, seconds: float = 240) -> Json:
        def first() -> Json | None:
            return next((s for s in self.schedules(plant) if s["input_offset"] >= offset), None)

        return wait_for(first, f"a schedule of {plant} that covers offset {offset}", seconds)

    def plan(self, plant: str, *events: bytes) -> Json:
        return self.schedule_covering(plant, self.send(plant, events))

    def ledger(self) -> dict[bytes, bytes]:
        """The changelog as compaction would leave it."""
        last = {record.key: record.value for record in self.tail(self.topics.ledger).to_end()}
        return {key: value for key, value in last.items() if value is not None}
