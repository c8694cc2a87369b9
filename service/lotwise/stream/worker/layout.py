"""The topics that a worker uses, as they really are on the broker."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache

import structlog
from kafka.admin import ConfigResource, ConfigResourceType
from kafka.errors import KafkaError

from lotwise.stream.admin import BrokerError, admin_client
from lotwise.stream.connection import Connection
from lotwise.stream.topics import (
    ARRIVAL_TIME,
    COMPACTED,
    Topics,
    TopicShape,
    create_topics,
    kept_for,
    partition_for,
)

log = structlog.get_logger(__name__)

RESULT_FORMAT = ("lotwise-format", b"1")
RESTORED_HEADER = ("lotwise-restored", b"1")
"""On the results topic: the plant in the key has records on the ledger that its owner lacks."""
_KAFKA_DEFAULT_MESSAGE_BYTES = 2**20
_ROOM_FOR_KEY_AND_FRAMING = 2**16
# Recovery reads all that Kafka has not compacted yet, and it never compacts the open segment.
_LEDGER = {
    **COMPACTED,
    "segment.ms": str(3600 * 1000),
    "segment.bytes": str(64 * 2**20),
    "min.cleanable.dirty.ratio": "0.3",
}


@dataclass(frozen=True)
class WorkerTopics(Topics):
    partitions: int = 1
    largest_value: int = _KAFKA_DEFAULT_MESSAGE_BYTES - _ROOM_FOR_KEY_AND_FRAMING
    """What the internal topics take. More is refused beforehand, as a failed write is fatal."""
    shapes: Mapping[str, TopicShape] = field(default_factory=dict)

    @property
    def ids(self) -> dict[str, str]:
        return {topic: shape.id for topic, shape in self.shapes.items()}

    @property
    def has_new_partitions(self) -> bool:
        """The events topic has, and the plants have yet to move there."""
        return any(self.shapes[t].partitions < self.partitions for t in (self.ledger, self.results))

    @property
    def ledger(self) -> str:
        return self.named("ledger")

    @property
    def results(self) -> str:
        return self.named("results")

    def partition_of(self, plant: str) -> int:
        return _partition_of(plant, self.partitions)


@lru_cache(maxsize=2**15)
def _partition_of(plant: str, partitions: int) -> int:
    return partition_for(plant.encode(), partitions)


def prepare_topics(connection: Connection) -> WorkerTopics:
    names = WorkerTopics(connection.topic_prefix)
    internal = {names.ledger: _LEDGER, names.results: kept_for(days=7)}
    shapes = create_topics(connection, names.public() | internal)
    partitions = shapes[names.events].partitions
    for topic in internal:
        if shapes[topic].partitions > partitions:
            raise BrokerError(
                f"{topic} has {shapes[topic].partitions} partitions and {names.events} has "
                f"{partitions}. A plant's state lies in the partition of its events, so give "
                f"{names.events} as many."
            )
    _stamp_on_arrival(connection, names.events)
    _check_uncompacted(connection, [names.events, names.results, names.rejects])
    configs = _configs(connection, list(internal))
    if configs and configs[names.ledger].get("cleanup.policy", "compact") != "compact":
        raise BrokerError(f"{names.ledger} needs cleanup.policy=compact, or Kafka deletes facts.")
    limits = (int(size) for each in configs.values() if (size := each.get("max.message.bytes")))
    largest = min(limits, default=_KAFKA_DEFAULT_MESSAGE_BYTES) - _ROOM_FOR_KEY_AND_FRAMING
    return WorkerTopics(connection.topic_prefix, partitions, largest, shapes)


def _stamp_on_arrival(connection: Connection, events: str) -> None:
    """Else Kafka deletes an event as soon as its producer's timestamp is past the retention."""
    config = _configs(connection, [events]).get(events)
    if config is None or ARRIVAL_TIME.items() <= config.items():
        return
    with admin_client(connection) as admin, suppress(KafkaError, ValueError):
        resource = ConfigResource(ConfigResourceType.TOPIC, events, dict(ARRIVAL_TIME))
        if admin.alter_configs([resource])["topic"][events] == "OK":
            return
    log.warning("set message.timestamp.type=LogAppendTime on this topic", topic=events)


def _check_uncompacted(connection: Connection, topics: list[str]) -> None:
    for topic, config in _configs(connection, topics).items():
        if "compact" in config.get("cleanup.policy", ""):
            raise BrokerError(
                f"{topic} needs cleanup.policy=delete. Its key is the plant, so compaction would "
                "keep only each plant's last message."
            )


def _configs(connection: Connection, topics: list[str]) -> dict[str, dict[str, str]]:
    """Empty if this account may not read them."""
    resources = [ConfigResource(ConfigResourceType.TOPIC, topic) for topic in topics]
    with admin_client(connection) as admin:
        try:
            described = admin.describe_configs(resources, config_filter="all")["topic"]
        except KafkaError:
            return {}
    if not all(described.get(topic) for topic in topics):
        return {}
    return {
        topic: {name: entry["value"] for name, entry in described[topic].items()}
        for topic in topics
    }
