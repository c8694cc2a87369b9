"""One Kafka node, or several that form a cluster with a replica on each."""

import random
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, Self

from benchmarks.rig.waiting import wait_for
from lotwise.stream.admin import admin_client
from lotwise.stream.broker import PrivateBroker, free_port
from lotwise.stream.broker.private import new_cluster_id
from lotwise.stream.connection import LOOPBACK, Connection

# Kafka's own defaults, in place of the private broker's quicker ones.
_AS_IN_PRODUCTION = {"broker.heartbeat.interval.ms": "2000", "broker.session.timeout.ms": "9000"}


class Brokers:
    def __init__(self, folder: Path, count: int) -> None:
        self.nodes = _cluster(folder, count) if count > 1 else {1: PrivateBroker(folder)}
        self.address = ",".join(node.address for node in self.nodes.values())

    def __enter__(self) -> Self:
        try:
            with ThreadPoolExecutor() as pool:  # None is ready until most of them are there.
                list(pool.map(PrivateBroker.start, self.nodes.values()))
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        for node in self.nodes.values():
            node.kill()

    def leader(self, topic: str, chance: random.Random) -> PrivateBroker:
        """Of one of the topic's partitions, once every replica of every topic is in step."""

        def when_in_step() -> list[dict[str, Any]] | None:
            with admin_client(Connection(broker=self.address)) as admin:
                topics = {each["name"]: each["partitions"] for each in admin.describe_topics()}
            in_step = {len(each["isr_nodes"]) for parts in topics.values() for each in parts}
            return topics[topic] if in_step == {len(self.nodes)} else None

        return self.nodes[chance.choice(wait_for(when_in_step, "all replicas"))["leader_id"]]


def _cluster(folder: Path, count: int) -> dict[int, PrivateBroker]:
    controllers = {node: free_port() for node in range(1, count + 1)}
    voters = ",".join(f"{node}@{LOOPBACK}:{port}" for node, port in controllers.items())
    shared = _AS_IN_PRODUCTION | {
        "controller.quorum.voters": voters,
        "offsets.topic.replication.factor": str(count),
        "min.insync.replicas": str(count // 2 + 1),
        "log.flush.interval.messages": str(2**63 - 1),
    }
    cluster_id = new_cluster_id()
    return {
        node: PrivateBroker(
            folder / f"node-{node}",
            properties=shared | {"node.id": str(node)},
            controller_port=port,
            cluster_id=cluster_id,
        )
        for node, port in controllers.items()
    }
