"""Whole plants, read from and written to the ledger topic by a program that does not own them."""

import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from typing import Any

from kafka import KafkaConsumer, KafkaProducer, TopicPartition
from kafka.errors import KafkaError

from lotwise.planning.contracts.records import Entry, Record, plant_of
from lotwise.stream.admin import BrokerError
from lotwise.stream.connection import Connection
from lotwise.stream.topics import MAX_MESSAGE_BYTES

_STALL_SECONDS = 60

Records = dict[bytes, bytes]


def read_plants(connection: Connection, topic: str, partition: int) -> dict[str, Records]:
    place, plants = TopicPartition(topic, partition), defaultdict[str, Records](dict)
    with _explained(connection), closing(_consumer(connection)) as consumer:
        consumer.assign([place])
        end = consumer.end_offsets([place], timeout_ms=_STALL_SECONDS * 1000)[place]
        heard_at = time.monotonic()
        while (consumer.position(place, _STALL_SECONDS * 1000) or 0) < end:
            if time.monotonic() - heard_at > _STALL_SECONDS:
                raise BrokerError(f"Kafka at {connection.broker} stopped answering")
            for record in consumer.poll(timeout_ms=500).get(place, ()):
                heard_at, records = time.monotonic(), plants[plant_of(record.key)]
                if record.value is None:
                    records.pop(record.key, None)
                else:
                    records[record.key] = record.value
    return {plant: records for plant, records in plants.items() if records}


class TopicWriter:
    """Each call returns once Kafka has acknowledged all of it."""

    def __init__(self, producer: KafkaProducer, ledger: str) -> None:
        self._producer = producer
        self._ledger = ledger

    def write(self, partition: int, records: Iterable[Record]) -> None:
        """Master data last, so that a plant whose writing broke off is never planned."""
        ordered = sorted(records, key=lambda record: Entry.read(*record).kind == "plant")
        self.send(self._ledger, partition, ordered)

    def delete(self, partition: int, keys: Iterable[bytes]) -> None:
        self.send(self._ledger, partition, ((key, None) for key in keys))

    def send(
        self,
        topic: str,
        partition: int,
        messages: Iterable[tuple[bytes, bytes | None]],
        headers: Iterable[tuple[str, bytes]] = (),
    ) -> None:
        receipts = [
            self._producer.send(topic, value, key, list(headers), partition)
            for key, value in messages
        ]
        for receipt in receipts:
            receipt.get()


@contextmanager
def topic_writer(connection: Connection, ledger: str) -> Iterator[TopicWriter]:
    with _explained(connection):
        producer = KafkaProducer(
            **connection.client_options(),
            client_id="lotwise-restore",
            acks="all",
            # Writing a record twice does no harm, and a new partition refuses a retried sequence.
            enable_idempotence=False,
            max_in_flight_requests_per_connection=1,
            batch_size=2**17,
            max_request_size=MAX_MESSAGE_BYTES,
        )
        with closing(producer):
            yield TopicWriter(producer, ledger)


def _consumer(connection: Connection) -> Any:
    return KafkaConsumer(
        **connection.client_options(),
        client_id="lotwise-backup",
        enable_auto_commit=False,
        allow_auto_create_topics=False,
        auto_offset_reset="earliest",
        fetch_max_wait_ms=100,
        max_poll_records=10_000,
    )


@contextmanager
def _explained(connection: Connection) -> Iterator[None]:
    try:
        yield
    except KafkaError as error:
        raise BrokerError(f"Kafka at {connection.broker} failed: {error}") from error
