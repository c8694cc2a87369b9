"""One plant's records. No consumer group is joined, so nothing stays on the broker."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from kafka import KafkaConsumer, TopicPartition
from kafka.errors import KafkaError

from lotwise.stream.admin import BrokerError, admin_client
from lotwise.stream.connection import Connection
from lotwise.stream.topics import CLIENT_WAIT_SECONDS, MAX_MESSAGE_BYTES, partition_for

_STALL_SECONDS = 60


class PlantReader:
    def __init__(self, plant: str, connection: Connection) -> None:
        self._key = plant.encode()
        self._broker = connection.broker
        # A consumer would retry in silence; the admin client tells why Kafka cannot be reached.
        with admin_client(connection, CLIENT_WAIT_SECONDS):
            self._consumer = KafkaConsumer(
                **connection.client_options(),
                client_id="lotwise-watch",
                enable_auto_commit=False,
                allow_auto_create_topics=False,
                auto_offset_reset="earliest",
                isolation_level="read_committed",
                max_partition_fetch_bytes=MAX_MESSAGE_BYTES,
                fetch_max_wait_ms=200,
                reconnect_backoff_max_ms=1000,
            )

    def close(self) -> None:
        self._consumer.close()

    @contextmanager
    def failures_explained(self) -> Iterator[None]:
        try:
            yield
        except KafkaError as error:
            raise BrokerError(f"Reading from Kafka at {self._broker} failed: {error}") from error

    def assign(self, *topics: str) -> bool:
        """False while one of the topics does not exist."""
        if not set(topics) <= self._consumer.topics():
            return False
        self._consumer.assign([self._partition(topic) for topic in topics])
        return True

    def skip_to_end(self, topic: str) -> None:
        for partition, end in self._end_offsets([self._partition(topic)]).items():
            self._consumer.seek(partition, end)

    def poll(self, seconds: float) -> Iterator[Any]:
        for records in self._consumer.poll(timeout_ms=seconds * 1000).values():
            yield from (each for each in records if each.key == self._key and each.value)

    def until_end(self) -> Iterator[Any]:
        ends = self._end_offsets(list(self._consumer.assignment()))
        least, progressed_at = math.inf, time.monotonic()
        while (left := self._records_before(ends)) > 0:
            if left < least:
                least, progressed_at = left, time.monotonic()
            elif time.monotonic() - progressed_at > _STALL_SECONDS:
                raise BrokerError(f"Kafka at {self._broker} stopped answering")
            yield from self.poll(1.0)

    def _records_before(self, ends: dict[TopicPartition, int]) -> int:
        return sum(
            max(0, end - (self._consumer.position(partition, _STALL_SECONDS * 1000) or 0))
            for partition, end in ends.items()
        )

    def _end_offsets(self, partitions: list[TopicPartition]) -> dict[TopicPartition, int]:
        return dict(self._consumer.end_offsets(partitions, timeout_ms=_STALL_SECONDS * 1000))

    def _partition(self, topic: str) -> TopicPartition:
        count = len(self._consumer.partitions_for_topic(topic))
        return TopicPartition(topic, partition_for(self._key, count))
