"""The topics' names and settings, and the partition that a plant belongs to."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from kafka import KafkaAdminClient
from kafka.errors import (
    InvalidConfigurationError,
    InvalidReplicationFactorError,
    InvalidRequestError,
    KafkaError,
    PolicyViolationError,
    TopicAlreadyExistsError,
)
from kafka.partitioner.default import murmur2

from lotwise.stream.admin import BrokerError, admin_client
from lotwise.stream.connection import Connection

MAX_MESSAGE_BYTES = 16 * 2**20
CLIENT_WAIT_SECONDS = 10
_DAY_MS = 24 * 3600 * 1000

TopicConfig = Mapping[str, str]
# Kafka never compacts the segment being written, so segments are closed daily.
COMPACTED: TopicConfig = {"cleanup.policy": "compact", "segment.ms": str(_DAY_MS)}
ARRIVAL_TIME: TopicConfig = {"message.timestamp.type": "LogAppendTime"}
# The settings that hosted services let their users choose.
_COMMON_SETTINGS = ("cleanup.policy", "retention.ms", "message.timestamp.type")
_REFUSED_SETTINGS = (
    InvalidConfigurationError,
    InvalidReplicationFactorError,
    InvalidRequestError,
    PolicyViolationError,
)
_BROKERS_CHOICE = -1
_SPREADING_SECONDS = 60


class TopicShape(NamedTuple):
    id: str
    """A topic that is made anew under the same name has another."""
    partitions: int


def kept_for(days: int) -> TopicConfig:
    return {"cleanup.policy": "delete", "retention.ms": str(days * _DAY_MS)}


@dataclass(frozen=True)
class Topics:
    prefix: str = "lotwise"

    def named(self, name: str) -> str:
        return f"{self.prefix}.{name}"

    @property
    def group(self) -> str:
        return self.named("workers")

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
            self.events: {**kept_for(days=90), **ARRIVAL_TIME},
            self.schedules: COMPACTED,
            self.metrics: kept_for(days=30),
            self.rejects: kept_for(days=90),
        }


def partition_for(key: bytes, partitions: int) -> int:
    """The partition that Kafka's Java client and kafka-python choose."""
    return (int(murmur2(key)) & 0x7FFFFFFF) % partitions


def create_topics(
    connection: Connection, wanted: Mapping[str, TopicConfig], wait_seconds: float = 30
) -> dict[str, TopicShape]:
    """Create those that are missing, and leave the others as their operator made them.

    New topics get as many partitions as the events topic has, or else the ledger, since a plant's
    state must lie in the partition of its events.
    """
    names = Topics(connection.topic_prefix)
    models = [names.events, names.named("ledger")]
    with admin_client(connection, wait_seconds) as admin:
        existing = topic_shapes(admin, list({*wanted, *models}))
        counts = (existing[name].partitions for name in models if name in existing)
        partitions = next(counts, connection.partitions)
        for name in (name for name in wanted if name not in existing):
            brokers = len(admin.describe_cluster()["brokers"])
            replicas = connection.replication_factor or min(3, brokers)
            offers = _offers(wanted[name], replicas, connection.replication_factor)
            _create(admin, name, partitions, offers)
        return awaited_shapes(admin, dict.fromkeys(wanted, 1))


def awaited_shapes(admin: KafkaAdminClient, partitions: Mapping[str, int]) -> dict[str, TopicShape]:
    """Once each has at least so many. The brokers hear of a change one after another."""
    deadline = time.monotonic() + _SPREADING_SECONDS
    while time.monotonic() < deadline:
        admin.wait_for_topics(list(partitions), timeout_ms=_SPREADING_SECONDS * 1000)
        shapes = topic_shapes(admin, list(partitions))
        if all(name in shapes and shapes[name].partitions >= n for name, n in partitions.items()):
            return shapes
        time.sleep(0.1)
    raise BrokerError(f"Kafka's brokers disagree about the topics {', '.join(partitions)}.")


def topic_shapes(admin: KafkaAdminClient, names: list[str]) -> dict[str, TopicShape]:
    """Of those that exist and that this account may see."""
    return {
        topic["name"]: TopicShape(str(topic.get("topic_id") or ""), len(topic["partitions"]))
        for topic in admin.describe_topics(names)
        if topic["partitions"]
    }


def _offers(config: TopicConfig, replicas: int, insisted: int | None) -> Iterator[dict[str, Any]]:
    """From the best settings to the least that will do, for a broker that limits them."""
    safety = {"min.insync.replicas": "2" if replicas >= 3 else "1"}
    if replicas == 1:
        safety["flush.messages"] = "1"  # With one copy, only the disk outlasts a power cut.
    common = {name: config[name] for name in _COMMON_SETTINGS if name in config}
    sizes = [{"max.message.bytes": str(size)} for size in (MAX_MESSAGE_BYTES, 8 * 2**20)]
    for size in (*sizes, {}):
        yield {"replication_factor": replicas, "configs": {**config, **safety, **size}}
    least = {"cleanup.policy": config["cleanup.policy"]}
    for configs in (*(common | size for size in sizes), common, least):
        yield {"replication_factor": insisted or _BROKERS_CHOICE, "configs": configs}


def _create(
    admin: KafkaAdminClient, name: str, partitions: int, offers: Iterator[dict[str, Any]]
) -> None:
    for offer in offers:
        try:
            admin.create_topics({name: {"num_partitions": partitions, **offer}})
        except TopicAlreadyExistsError:
            return  # Another worker or publisher was quicker.
        except KafkaError as error:
            refusal = error
            if not isinstance(error, _REFUSED_SETTINGS):
                break
        else:
            return
    raise BrokerError(f"Kafka did not create the topic {name}: {refusal}") from refusal
