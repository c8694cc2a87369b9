"""Each plant's figures day by day, read from the metrics topic as far as it goes back."""

import asyncio
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache

from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.errors import KafkaError
from pydantic import ValidationError

from lotwise.planning.contracts.messages import CloudEvent, Metrics
from lotwise.planning.report.daily_figures import DailyFigures, DayFigures
from lotwise.stream.admin import BrokerError
from lotwise.stream.connection import Connection
from lotwise.stream.topics import Topics, partition_for
from lotwise.stream.worker.mends.clients import reader

_PLANTS_REMEMBERED = 256
_PATIENCE_SECONDS = 60


@dataclass
class _Reading:
    figures: DailyFigures = field(default_factory=DailyFigures)
    next_offset: int = 0
    turn: asyncio.Lock = field(default_factory=asyncio.Lock)


class FigureHistory:
    def __init__(self, connection: Connection, topics: Topics) -> None:
        self._connection = connection
        self._topic = topics.metrics
        self._reading_of = lru_cache(_PLANTS_REMEMBERED)(lambda plant: _Reading())

    async def of(self, plant: str) -> list[DayFigures]:
        reading = self._reading_of(plant)
        try:
            async with (
                asyncio.timeout(_PATIENCE_SECONDS),
                reading.turn,
                reader(self._connection, self._topic) as metrics,
            ):
                await self._read_on(metrics, plant.encode(), reading)
        except (KafkaError, TimeoutError) as error:
            raise BrokerError(f"The figures could not be read from Kafka: {error!r}") from error
        return reading.figures.days()

    async def _read_on(self, metrics: AIOKafkaConsumer, key: bytes, reading: _Reading) -> None:
        count = len(metrics.partitions_for_topic(self._topic))
        partition = TopicPartition(self._topic, partition_for(key, count))
        end = (await metrics.end_offsets([partition]))[partition]
        metrics.pause(*metrics.assignment() - {partition})
        metrics.seek(partition, reading.next_offset)
        while await metrics.position(partition) < end:
            batch = await metrics.getmany(partition, timeout_ms=200, max_records=500)
            for record in batch.get(partition, ()):
                reading.next_offset = record.offset + 1
                if record.key == key:
                    with suppress(ValidationError):
                        reading.figures.add(
                            CloudEvent[Metrics].model_validate_json(record.value).data
                        )
