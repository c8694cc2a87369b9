"""Sending events, each of them acknowledged by Kafka."""

from collections.abc import Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from kafka import KafkaProducer
from kafka.errors import KafkaError

from lotwise.model.errors import Fault
from lotwise.planning.contracts.records import Position
from lotwise.planning.contracts.schedule import Schedule
from lotwise.stream.admin import BrokerError
from lotwise.stream.client.outgoing import Event, Outgoing
from lotwise.stream.connection import Connection
from lotwise.stream.topics import CLIENT_WAIT_SECONDS, MAX_MESSAGE_BYTES, Topics, create_topics

_HEADERS = [("content-type", b"application/cloudevents+json")]
_EVENTS_IN_FLIGHT = 2_000
_DELIVERY_SECONDS = 60


@dataclass(frozen=True)
class Receipt:
    count: int
    positions: Mapping[str, Position]
    """Where each plant's last event lies on the events topic."""
    warnings: list[Fault]

    def is_reflected_in(self, schedule: Schedule) -> bool:
        """A repeated, stale or rejected event draws no schedule, so this may never become true."""
        last = self.positions.get(schedule.plant)
        return last is not None and schedule.input_offset >= last.offset


def publish(
    events: Iterable[Event],
    connection: Connection | None = None,
    *,
    check: bool = True,
    together: bool = False,
) -> Receipt:
    """Send CloudEvents in their order, and return once Kafka has stored them all.

    If any is invalid, none is sent, and the InputError lists every fault. Without `check`, all
    are sent, and the service rejects the invalid ones. `together` makes them take effect as one.
    """
    outgoing = Outgoing.of(events)
    if check:
        outgoing.check()
    if together:
        outgoing.bind()
    return send(outgoing, connection or Connection.load())


def send(outgoing: Outgoing, connection: Connection) -> Receipt:
    topics = Topics(connection.topic_prefix)
    create_topics(connection, {topics.events: topics.public()[topics.events]}, CLIENT_WAIT_SECONDS)
    positions: dict[str, Position] = {}
    stored = 0
    try:
        with closing(_producer(connection)) as producer:
            for start in range(0, len(outgoing.events), _EVENTS_IN_FLIGHT):
                events = outgoing.events[start : start + _EVENTS_IN_FLIGHT]
                for plant, answer in _enqueue(producer, topics.events, events):
                    record = answer.get(timeout=_DELIVERY_SECONDS + 5)
                    stored += 1
                    if plant is not None:
                        positions[plant] = Position(record.partition, record.offset)
    except KafkaError as error:
        raise BrokerError(
            f"Kafka confirmed only the first {stored:,} of {len(outgoing.events):,} events: "
            f"{error}\n"
            "Publish all of them again once that is mended. A repeated event changes nothing."
        ) from error
    return Receipt(stored, positions, outgoing.warnings)


def _producer(connection: Connection) -> KafkaProducer:
    return KafkaProducer(
        **connection.client_options(),
        client_id="lotwise-publish",
        acks="all",
        enable_idempotence=True,
        compression_type="gzip",
        linger_ms=5,
        batch_size=2**17,
        max_request_size=MAX_MESSAGE_BYTES,
        delivery_timeout_ms=_DELIVERY_SECONDS * 1000,
        reconnect_backoff_max_ms=1000,
    )


def _enqueue(
    producer: KafkaProducer, topic: str, events: list[tuple[str | None, bytes]]
) -> list[tuple[str | None, Any]]:
    return [
        (plant, producer.send(topic, value, plant.encode() if plant else None, _HEADERS))
        for plant, value in events
    ]
