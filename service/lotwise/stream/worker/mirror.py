"""What has been published for every plant, whichever worker owns it."""

import asyncio
import json
import zlib
from collections import OrderedDict, defaultdict, deque
from collections.abc import Iterable
from dataclasses import dataclass
from operator import itemgetter

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition
from aiokafka.errors import KafkaError

from lotwise.planning.contracts.records import plant_of
from lotwise.stream.admin import BrokerError
from lotwise.stream.connection import Connection
from lotwise.stream.worker.layout import WorkerTopics
from lotwise.stream.worker.mends.clients import reader as open_reader
from lotwise.stream.worker.table import LedgerTable

VERSION_HEADER = "lotwise-version"
WITHDRAWN_HEADER = ("lotwise-withdrawn", b"true")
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
        self._withdrawn: dict[str, Published] = {}
        self.rejects: OrderedDict[str | None, deque[bytes]] = OrderedDict()
        self.caught_up = asyncio.Event()

    def version(self, plant: str) -> int:
        """The highest that subscribers may have seen."""
        published = self.schedules.get(plant) or self._withdrawn.get(plant)
        return published.version if published else 0

    def ends_with(self, plant: str, version: int, is_withdrawn: bool) -> bool:
        published = (self._withdrawn if is_withdrawn else self.schedules).get(plant)
        return self.version(plant) > version or bool(
            published and published.last_on_topic >= version
        )

    async def run(self) -> None:
        layout = self._layout
        async with open_reader(self._connection, layout.schedules, layout.rejects) as reader:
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
                if not self.caught_up.is_set() and await _reached(reader, ends):
                    self.caught_up.set()

    def _note_batch(self, records: Iterable[ConsumerRecord]) -> None:
        versions: dict[str, list[tuple[int, ConsumerRecord]]] = defaultdict(list)
        for record in (record for record in records if record.value is not None):
            plant = record.key.decode(errors="replace") if record.key else None
            if record.topic == self._layout.rejects:
                gone = self._withdrawn.get(plant or "")
                if gone is None or gone.at < record.timestamp / 1000:
                    self._note_reject(plant, record.value)
            elif plant is not None and (version := _version(record)) > 0:
                versions[plant].append((version, record))
        for plant, found in versions.items():
            # At a start, most are outdated. Of equal ones, the last tells of a withdrawal.
            version, record = max(reversed(found), key=itemgetter(0))
            if version >= self.version(plant):
                self._note_schedule(plant, version, record)
            (self.schedules.get(plant) or self._withdrawn[plant]).last_on_topic = found[-1][0]

    def _note_schedule(self, plant: str, version: int, record: ConsumerRecord) -> None:
        at, known = record.timestamp / 1000, self.schedules.pop(plant, None)
        self._withdrawn.pop(plant, None)
        if WITHDRAWN_HEADER in record.headers:
            self._withdrawn[plant] = Published(version, b"", at, version)
            self.rejects.pop(plant, None)
        elif known and known.version == version:
            self.schedules[plant] = known
        else:
            self.schedules[plant] = Published(version, zlib.compress(record.value, 1), at, version)

    def _note_reject(self, plant: str | None, reject: bytes) -> None:
        kept = self.rejects.setdefault(plant, deque(maxlen=_REJECTS_KEPT))
        kept.append(reject)
        while len(kept) > 1 and sum(map(len, kept)) > _REJECT_BYTES_KEPT:
            kept.popleft()
        self.rejects.move_to_end(plant)
        if len(self.rejects) > _PLANTS_WITH_REJECTS:
            self.rejects.popitem(last=False)


def _version(record: ConsumerRecord) -> int:
    try:
        if header := dict(record.headers).get(VERSION_HEADER):
            return int(header)
        return int(json.loads(record.value)["data"]["version"])
    except (ValueError, LookupError, TypeError):
        return 0


async def stored_records(
    connection: Connection, layout: WorkerTopics, plant: str
) -> dict[bytes, bytes]:
    """A plant's records, read from the changelog without owning its partition."""
    partition = TopicPartition(layout.ledger, layout.partition_of(plant))
    rows = LedgerTable({})
    try:
        async with asyncio.timeout(_REBUILD_SECONDS), open_reader(connection) as reader:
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
