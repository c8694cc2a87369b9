"""How far the worker has read its partitions, and how far they go."""

import asyncio
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import NamedTuple

from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.errors import KafkaError
from faust.types import TP

_FIRST_PAUSE = 0.005
_LONGEST_PAUSE = 1.0


class Gap(NamedTuple):
    """Offsets that gave no message."""

    partition: TP
    start: int
    end: int


class ReadingProgress:
    def __init__(self, offsets: AIOKafkaConsumer, on_cut: Callable[[TP], None]) -> None:
        """`offsets` fetches nothing, so that a question does not queue behind a long poll."""
        self.next: dict[TP, int] = {}
        self._offsets = offsets
        self._on_cut = on_cut
        self._jumps: dict[tuple[TP, int], int] = {}
        self._gaps: list[Gap] = []
        self._asking: dict[TP, asyncio.Lock] = defaultdict(asyncio.Lock)

    def begin(self, starts: Mapping[TP, int]) -> None:
        self.next, self._jumps = dict(starts), {}

    def move_to(self, partition: TP, offset: int) -> None:
        while (end := self._jumps.pop((partition, offset), None)) is not None:
            if end < offset:
                self._on_cut(partition)
            else:
                self._gaps.append(Gap(partition, offset, end))
            offset = end
        self.next[partition] = offset

    def jumped(self, partition: TP, start: int, end: int) -> None:
        self._jumps[partition, start] = end
        self.move_to(partition, self.next[partition])

    async def catch_up(self, partition: TP, is_needless: Callable[[], bool]) -> None:
        """Until all that is on the partition now has been taken, however long Kafka is gone."""
        end, pause = await self._end(partition), _FIRST_PAUSE
        while self.next.get(partition, -1) < end and not is_needless():
            await asyncio.sleep(pause)
            if (pause := min(1.3 * pause, _LONGEST_PAUSE)) == _LONGEST_PAUSE:
                end = min(end, await self._end(partition))  # The log may have been cut.

    async def _end(self, partition: TP) -> int:
        native = TopicPartition(*partition)
        async with self._asking[partition]:
            while True:
                try:
                    return int((await self._offsets.end_offsets([native]))[native])
                except KafkaError:
                    await asyncio.sleep(_LONGEST_PAUSE)

    async def deleted_unread(self) -> list[Gap]:
        """The gaps since the last call that lie before their log's start."""
        gaps, self._gaps = self._gaps, []
        if not gaps:
            return []
        try:
            partitions = {TopicPartition(*gap.partition) for gap in gaps}
            starts = await self._offsets.beginning_offsets(list(partitions))
        except KafkaError:
            self._gaps += gaps
            return []
        return [
            gap._replace(end=min(gap.end, starts[gap.partition]))
            for gap in gaps
            if gap.start < starts[gap.partition]
        ]
