"""What has been published for every plant, whichever worker owns it."""

import asyncio
import json
import zlib
from collections import OrderedDict, defaultdict, deque
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from dataclasses import dataclass
from operator import itemgetter

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition
from aiokafka.errors import KafkaError

from lotwise.planning.contracts.records import plant_of
from lotwise.stream.admin import BrokerError
from lotwise.stream.connection import Connection
from lotwise.stream.worker.layout import WorkerTopics
from lotwise.stream.worker.table import LedgerTable

VERSION_HEADER = "lotwise-version"
_REJECTS_KEPT = 50
_REJECT_BYTES_KEPT = 2**17
_PLANTS_WITH_REJECTS = 1000
_REJECTS_REREAD = 200
_REBUILD_SECONDS = 60


@dataclass
class Published:
    version: int
    packed: bytes
    at: float
    last_on_topic: int
    """Lower than `version` after a stale worker's write, which compaction would then keep."""


class Mirror:
    def __init__(self, connection: Connection, layout: WorkerTopics) -> None:
        self._connection = connection
        self._layout = layout
        self.schedules: dict[str, Published] = {}
        self.rejects: OrderedDict[str | None, deque[bytes]] = OrderedDict()
        self.caught_up = False

    async def run(self) -> None:
        layout = self._layout
        async with _reader(self._connection, layout.schedules, layout.rejects) as reader:
            schedules, rejects = (
                [TopicPartition(topic, n) for n in reader.partitions_for_topic(topic)]
                for topic in (layout.schedules, layout.rejects)
            )
            starts = await reader.beginning_offsets(rejects)
            ends = await reader.end_offsets(schedules + rejects)
            for partition in rejects:
                reader.seek(partition, max(starts[partition], ends[partition] - _REJECTS_REREAD))
            while True:
                for records in (await reader.getmany(timeout_ms=200, max_records=100)).values():
                    self._note_batch(records)
                self.caught_up = self.caught_up or await _reached(reader, ends)

    def _note_batch(self, records: Iterable[ConsumerRecord]) -> None:
        versions: dict[str, list[tuple[int, ConsumerRecord]]] = defaultdict(list)
        for record in (record for record in records if record.value is not None):
            plant = record.key.decode(errors="replace") if record.key else None
            if record.topic == self._layout.rejects:
                self._note_reject(plant, record.value)
            elif plant is not None and (version := _version(record)) is not None:
                versions[plant].append((version, record))
        for plant, found in versions.items():
            version, record = max(found, key=itemgetter(0))  # At a start, most are outdated.
            if plant not in self.schedules or self.schedules[plant].version < version:
                packed, at = zlib.compress(record.value, 1), record.timestamp / 1000
                self.schedules[plant] = Published(version, packed, at, version)
            self.schedules[plant].last_on_topic = found[-1][0]

    def _note_reject(self, plant: str | None, reject: bytes) -> None:
        kept = self.rejects.setdefault(plant, deque(maxlen=_REJECTS_KEPT))
        kept.append(reject)
        while len(kept) > 1 and sum(map(len, kept)) > _REJECT_BYTES_KEPT:
            kept.popleft()
        self.rejects.move_to_end(plant)
        if len(self.rejects) > _PLANTS_WITH_REJECTS:
            self.rejects.popitem(last=False)


def _version(record: ConsumerRecord) -> int | None:
    try:
        if header := dict(record.headers).get(VERSION_HEADER):
            return int(header)
        return int(json.loads(record.value)["data"]["version"])
    except (ValueError, LookupError, TypeError):
        return None


async def stored_records(
    connection: Connection, layout: WorkerTopics, plant: str
) -> dict[bytes, bytes]:
    """A plant's records, read from the changelog without owning its partition."""
    partition = TopicPartition(layout.ledger, layout.partition_of(plant))
    rows = LedgerTable({})
    try:
        async with asyncio.timeout(_REBUILD_SECONDS), _reader(connection) as reader:
            reader.assign([partition])
            ends = await reader.end_offsets([partition])
            while not await _reached(reader, ends):
                for record in (await reader.getmany(timeout_ms=200)).get(partition, ()):
                    if plant_of(record.key) == plant:
                        rows.set(record.key, record.value)
    except (KafkaError, TimeoutError) as error:
        raise BrokerError(f"The plant's state could not be read from Kafka: {error!r}") from error
    return rows.stored


async def _reached(reader: AIOKafkaConsumer, ends: dict[TopicPartition, int]) -> bool:
    return all([await reader.position(partition) >= end for partition, end in ends.items()])


@asynccontextmanager
async def _reader(connection: Connection, *topics: str) -> AsyncIterator[AIOKafkaConsumer]:
    reader = AIOKafkaConsumer(
        *topics,
        **connection.client_options(),
        client_id="lotwise-mirror",
        auto_offset_reset="earliest",
        enable_auto_commit=False,
        fetch_max_wait_ms=200,
    )
    try:
        await reader.start()
        yield reader
    finally:
        await reader.stop()
