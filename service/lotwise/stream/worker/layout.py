"""The topics that a worker uses, as they really are on the broker."""

from dataclasses import dataclass
from functools import lru_cache

from kafka.admin import ConfigResource, ConfigResourceType
from kafka.errors import KafkaError

from lotwise.stream.admin import BrokerError, admin_client
from lotwise.stream.connection import Connection
from lotwise.stream.topics import COMPACTED, Topics, create_topics, kept_for, partition_for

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

    @property
    def group(self) -> str:
        return self.named("workers")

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
    counts = create_topics(connection, names.public() | internal)
    for topic in internal:
        if counts[topic] != counts[names.events]:
            raise BrokerError(
                f"{topic} has {counts[topic]} partitions and {names.events} has "
                f"{counts[names.events]}. They must be equal, because a plant's state lies in the "
                "partition of its events. To change their number, move to a new topic prefix."
            )
    _check_uncompacted(connection, [names.events, names.results, names.rejects])
    configs = _configs(connection, list(internal))
    if configs and configs[names.ledger]["cleanup.policy"] != "compact":
        raise BrokerError(f"{names.ledger} needs cleanup.policy=compact, or Kafka deletes facts.")
    limits = (int(config["max.message.bytes"]) for config in configs.values())
    largest = min(limits, default=_KAFKA_DEFAULT_MESSAGE_BYTES) - _ROOM_FOR_KEY_AND_FRAMING
    return WorkerTopics(connection.topic_prefix, counts[names.events], largest)


def _check_uncompacted(connection: Connection, topics: list[str]) -> None:
    for topic, config in _configs(connection, topics).items():
        if "compact" in config["cleanup.policy"]:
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
