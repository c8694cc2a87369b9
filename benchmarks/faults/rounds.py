"""One round: fresh topics, a series of faults, and the audit."""

import random
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from benchmarks.faults.audit import breaches
from benchmarks.faults.cluster import FAULTS, Cluster
from benchmarks.faults.feed import Feed
from benchmarks.rig.kafka import Kafka
from lotwise.stream.broker import PrivateBroker
from lotwise.stream.connection import Connection

PLANTS = 12
PARTITIONS = 6
_CATCH_UP_SECONDS = 180


class Round(NamedTuple):
    events: int
    schedules: int
    breaches: list[str]


def draw_faults(number: int, seed: int) -> list[str]:
    """Every kind equally often, in a seeded order."""
    chance, faults = random.Random(seed), list[str]()
    while len(faults) < number:
        faults += chance.sample(list(FAULTS), len(FAULTS))
    return faults[:number]


def play_round(
    broker: PrivateBroker,
    faults: Sequence[str],
    seed: int,
    folder: Path,
    progress: Callable[[str], None] = lambda _: None,
) -> Round:
    prefix = f"faults-{seed}"
    with Kafka(
        Connection(broker=broker.address, topic_prefix=prefix, partitions=PARTITIONS)
    ) as kafka:
        feed = Feed(kafka, PLANTS, seed)
        with closing(Cluster(broker, kafka, feed, folder, seed)) as cluster:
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
        return Round(events, len(versions), cluster.breaches + found)


def _audit_once_caught_up(kafka: Kafka, cluster: Cluster) -> list[str]:
    deadline = time.monotonic() + _CATCH_UP_SECONDS
    while (found := breaches(kafka)) and time.monotonic() < deadline:
        cluster.replenish()
        time.sleep(2)
    return found
