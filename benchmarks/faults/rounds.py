"""One round: fresh topics, a series of faults, and the audit."""

import random
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from benchmarks.faults.audit import breaches
from benchmarks.faults.brokers import Brokers
from benchmarks.faults.cluster import (
    FAULTS,
    LEADER_FAULTS,
    LONE_BROKER_FAULTS,
    WORKER_FAULTS,
    Cluster,
)
from benchmarks.faults.feed import Feed
from benchmarks.rig.kafka import Kafka
from lotwise.stream.connection import Connection

PLANTS = 12
PARTITIONS = 6
_CATCH_UP_SECONDS = 180


class Round(NamedTuple):
    events: int
    schedules: int
    breaches: list[str]
    resumed_after: list[float]


def kinds_of_fault(brokers: int) -> list[str]:
    """On a cluster, half of them strike a leader."""
    return [*WORKER_FAULTS, *(4 * [*LEADER_FAULTS] if brokers > 1 else LONE_BROKER_FAULTS)]


def draw_faults(number: int, seed: int, brokers: int) -> list[str]:
    """Those kinds again and again, each time in another seeded order."""
    chance, faults, kinds = random.Random(seed), list[str](), kinds_of_fault(brokers)
    while len(faults) < number:
        faults += chance.sample(kinds, len(kinds))
    return faults[:number]


def play_round(
    brokers: Brokers,
    faults: Sequence[str],
    seed: int,
    folder: Path,
    progress: Callable[[str], None] = lambda _: None,
    stay_frozen: float = 0,
) -> Round:
    prefix = f"faults-{seed}"
    with Kafka(
        Connection(broker=brokers.address, topic_prefix=prefix, partitions=PARTITIONS)
    ) as kafka:
        feed = Feed(kafka, PLANTS, seed)
        with closing(Cluster(brokers, kafka, feed, folder, seed, stay_frozen)) as cluster:
            feed.start()
            try:
                for fault in faults:
                    cluster.replenish()
                    FAULTS[fault](cluster)
                    progress(fault)
            finally:
                events = feed.stop()
            found = _audit_once_caught_up(kafka, cluster)
        versions = {(s["plant"], s["version"]) for s in kafka.published(kafka.topics.schedules)}
        return Round(events, len(versions), cluster.breaches + found, cluster.resumed_after)


def _audit_once_caught_up(kafka: Kafka, cluster: Cluster) -> list[str]:
    deadline = time.monotonic() + _CATCH_UP_SECONDS
    while (found := breaches(kafka)) and time.monotonic() < deadline:
        cluster.replenish()
        time.sleep(2)
    cluster.replenish()
    return found
