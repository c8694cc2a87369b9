"""The records of one plant's partition. No group is joined, so the broker keeps nothing."""

import math
import time
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from typing import Any

from kafka import KafkaConsumer, TopicPartition
from kafka.errors import KafkaError, TopicAuthorizationFailedError

from lotwise.stream.admin import BrokerError, admin_client
from lotwise.stream.connection import Connection
from lotwise.stream.topics import CLIENT_WAIT_SECONDS, MAX_MESSAGE_BYTES, partition_for

_STALL_SECONDS = 60


class PlantReader:
    def __init__(self, plant: str, connection: Connection) -> None:
        self._key = plant.encode()
        self._connection, self._broker = connection, connection.broker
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
        except TopicAuthorizationFailedError as error:
            raise _forbidden(each.topic for each in self._consumer.assignment()) from error
        except KafkaError as error:
            raise BrokerError(f"Reading from Kafka at {self._broker} failed: {error}") from error

    def assign(self, *topics: str) -> bool:
        """False while one of the topics does not exist."""
        if missing := set(topics) - self._consumer.topics():
            # Kafka lists only the topics that an account may see.
            with admin_client(self._connection, CLIENT_WAIT_SECONDS) as admin:
                codes = {
                    each["name"]: each["error_code"]
                    for each in admin.describe_topics(list(missing))
                }
            if hidden := [
                name for name in codes if codes[name] == TopicAuthorizationFailedError.errno
            ]:
                raise _forbidden(hidden)
            return False
        self._consumer.assign([self._partition(topic) for topic in topics])
        return True

    def skip_to_end(self, topic: str) -> None:
        for partition, end in self._end_offsets([self._partition(topic)]).items():
            self._consumer.seek(partition, end)

    def keys_on(self, topic: str) -> set[str]:
        """In all its partitions."""
        with closing(PlantReader("", self._connection)) as other:
            numbers = other._consumer.partitions_for_topic(topic)
            other._consumer.assign([TopicPartition(topic, number) for number in numbers])
            return {each.key.decode(errors="replace") for each in other.until_end() if each.key}

    def poll(self, seconds: float) -> Iterator[Any]:
        for records in self._consumer.poll(timeout_ms=seconds * 1000).values():
            yield from records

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


def _forbidden(topics: Iterable[str]) -> BrokerError:
    names = " and ".join(sorted(set(topics)))
    return BrokerError(f"Kafka's ACLs do not let this account read {names}; it needs Read on each")
