"""aiokafka's clients, made to outlast a broker that has frozen or been replaced.

A frozen one accepts connections and answers nothing. Stock aiokafka then waits out each request,
connects to no other broker meanwhile, and in the end gives up on what it was to write. It also
goes on with another cluster at the same address, where its producer id is somebody else's.
"""

import asyncio
import math
from collections import defaultdict
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, nullcontext, suppress
from typing import Any

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.client import AIOKafkaClient, ConnectionGroup
from aiokafka.conn import CloseReason
from aiokafka.consumer import consumer as consumer_module
from aiokafka.errors import KafkaError
from aiokafka.producer import producer as producer_module
from aiokafka.protocol.metadata import MetadataRequest

from lotwise.stream.connection import Connection
from lotwise.stream.worker.mends.batches import LARGEST_UNPACKED, mend_batches

_METADATA_SECONDS = 3
_SECOND_OPINION_SECONDS = 1.0
_CONNECT_SECONDS = 5.0
_CLOSING_SECONDS = 3


class _WaryClient(AIOKafkaClient):  # type: ignore[misc]
    _get_conn_lock = nullcontext()

    def __init__(self, **options: Any) -> None:
        super().__init__(**options | {"metadata_max_age_ms": _METADATA_SECONDS * 1000})
        self._connecting: dict[object, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._cluster_id: str | None = None

    async def _get_conn(
        self, node_id: int, *, group: object = ConnectionGroup.DEFAULT, no_hint: bool = False
    ) -> Any:
        with suppress(TimeoutError):
            async with asyncio.timeout(_CONNECT_SECONDS), self._connecting[node_id, group]:
                known = self._conns.get((node_id, group))
                found = await super()._get_conn(node_id, group=group, no_hint=no_hint)
                if found is None or found is known or await self._is_of_our_cluster(found):
                    return found
        return None

    async def _is_of_our_cluster(self, connection: Any) -> bool:
        is_ours = False
        try:
            answer = await connection.send(MetadataRequest([]))
            self._cluster_id = self._cluster_id or answer.cluster_id
            is_ours = answer.cluster_id == self._cluster_id
        except KafkaError:
            pass
        finally:
            if not is_ours:
                connection.close()
        return is_ours

    async def _metadata_update(self, cluster_metadata: Any, topics: Any) -> bool:
        """Each try asks a random broker, and the first answer counts."""
        tries: set[asyncio.Task[bool]] = set()
        answered: set[asyncio.Task[bool]] = set()
        try:
            while not answered:
                tries.add(asyncio.create_task(super()._metadata_update(cluster_metadata, topics)))
                answered, _ = await asyncio.wait(
                    tries, timeout=_SECOND_OPINION_SECONDS, return_when=asyncio.FIRST_COMPLETED
                )
        finally:
            for unanswered in tries:
                unanswered.cancel()
        self._hang_up_on_dropped_brokers()
        return answered.pop().result()

    def _hang_up_on_dropped_brokers(self) -> None:
        """That fails their open requests, which then go to the new leaders."""
        members = {broker.nodeId for broker in self.cluster.brokers()}
        for (node, _), connection in list(self._conns.items()):
            if members and node not in members and connection.connected():
                connection.close(reason=CloseReason.CONNECTION_BROKEN)


def mend_clients() -> None:
    mend_batches()
    for module in (consumer_module, producer_module):
        vars(module)["AIOKafkaClient"] = _WaryClient


@asynccontextmanager
async def producer(connection: Connection, **options: Any) -> AsyncIterator[AIOKafkaProducer]:
    """It tries a write for as long as Kafka's answer is one that may pass."""
    mend_clients()
    usual = {"client_id": "lotwise-worker", "acks": "all", "max_request_size": LARGEST_UNPACKED}
    client = AIOKafkaProducer(**connection.aiokafka_options() | usual | options)
    client._message_accumulator._batch_ttl = math.inf
    try:
        await client.start()
        yield client
    finally:
        with suppress(TimeoutError):  # With the broker gone, it would try to flush for ever.
            await asyncio.wait_for(client.stop(), _CLOSING_SECONDS)


@asynccontextmanager
async def reader(connection: Connection, *topics: str) -> AsyncIterator[AIOKafkaConsumer]:
    """In no group. With no topics, assign it partitions, or ask it only for offsets."""
    mend_clients()
    client = AIOKafkaConsumer(
        *topics,
        **connection.aiokafka_options(),
        client_id="lotwise-reader",
        auto_offset_reset="earliest",
        enable_auto_commit=False,
        isolation_level="read_committed",
        fetch_max_wait_ms=200,
    )
    try:
        await client.start()
        yield client
    finally:
        # As a task, since it raises CancelledError if a fetch is waiting to be retried.
        await asyncio.wait([asyncio.create_task(client.stop())], timeout=_CLOSING_SECONDS)


def follow_topics(client: AIOKafkaConsumer, *topics: str) -> None:
    """Else a reader with no partitions keeps asking for the metadata of all topics."""
    client._client.set_topics(topics)
