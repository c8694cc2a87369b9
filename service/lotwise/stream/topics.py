"""The topics' names and settings, and the partition that a plant belongs to."""

from collections.abc import Mapping
from dataclasses import dataclass

from kafka import KafkaAdminClient
from kafka.errors import KafkaError, TopicAlreadyExistsError
from kafka.partitioner.default import murmur2

from lotwise.stream.admin import BrokerError, admin_client
from lotwise.stream.connection import Connection

MAX_MESSAGE_BYTES = 16 * 2**20
CLIENT_WAIT_SECONDS = 10
_DAY_MS = 24 * 3600 * 1000

TopicConfig = Mapping[str, str]
# Kafka never compacts the segment being written, so segments are closed daily.
COMPACTED: TopicConfig = {"cleanup.policy": "compact", "segment.ms": str(_DAY_MS)}


def kept_for(days: int) -> TopicConfig:
    return {"cleanup.policy": "delete", "retention.ms": str(days * _DAY_MS)}


@dataclass(frozen=True)
class Topics:
    prefix: str = "lotwise"

    def named(self, name: str) -> str:
        return f"{self.prefix}.{name}"

    @property
    def events(self) -> str:
        return self.named("events")

    @property
    def schedules(self) -> str:
        return self.named("schedules")

    @property
    def metrics(self) -> str:
        return self.named("metrics")

    @property
    def rejects(self) -> str:
        return self.named("rejects")

    def public(self) -> dict[str, TopicConfig]:
        return {
            self.events: kept_for(days=90),
            self.schedules: COMPACTED,
            self.metrics: kept_for(days=30),
            self.rejects: kept_for(days=90),
        }


def partition_for(key: bytes, partitions: int) -> int:
    """The partition that Kafka's Java client and kafka-python choose."""
    return (int(murmur2(key)) & 0x7FFFFFFF) % partitions


def create_topics(
    connection: Connection, wanted: Mapping[str, TopicConfig], wait_seconds: float = 30
) -> dict[str, int]:
    """Create those that are missing, and return each one's number of partitions.

    New topics get as many partitions as the events topic has, since a plant's state must lie in
    the partition of its events. Existing topics are left as their operator made them.
    """
    with admin_client(connection, wait_seconds) as admin:
        existing = set(admin.list_topics())
        events = Topics(connection.topic_prefix).events
        partitions = connection.partitions
        if events in existing:
            partitions = _partition_counts(admin, [events])[events]
        replicas = connection.replication_factor or min(3, len(admin.describe_cluster()["brokers"]))
        for name in (name for name in wanted if name not in existing):
            _create(admin, name, wanted[name], partitions, replicas)
        return _partition_counts(admin, list(wanted))


def _create(
    admin: KafkaAdminClient, name: str, config: TopicConfig, partitions: int, replicas: int
) -> None:
    configs = {
        "max.message.bytes": str(MAX_MESSAGE_BYTES),
        "min.insync.replicas": "2" if replicas >= 3 else "1",
        **config,
    }
    options = {"num_partitions": partitions, "replication_factor": replicas, "configs": configs}
    try:
        admin.create_topics({name: options})
    except TopicAlreadyExistsError:
        pass  # Another worker or publisher was quicker.
    except KafkaError as error:
        raise BrokerError(f"Kafka did not create the topic {name}: {error}") from error


def _partition_counts(admin: KafkaAdminClient, names: list[str]) -> dict[str, int]:
    admin.wait_for_topics(names, timeout_ms=60_000)
    return {topic["name"]: len(topic["partitions"]) for topic in admin.describe_topics(names)}
