"""Events that came over HTTP, on their way to the events topic like any other sender's."""

import asyncio
from collections.abc import Sequence

from aiokafka.errors import KafkaError, MessageSizeTooLargeError

from lotwise.model.errors import Fault, InputError
from lotwise.planning.contracts.records import Position
from lotwise.stream.admin import BrokerError
from lotwise.stream.connection import Connection
from lotwise.stream.worker.arrival import ArrivedEvent
from lotwise.stream.worker.layout import WorkerTopics
from lotwise.stream.worker.mends.clients import producer

_SHOWN_HEADER = "lotwise-shown"
"""On the last event of an accepted what-if: the schedule that the planner saw."""

_CLOUDEVENT = ("content-type", b"application/cloudevents+json")
_PATIENCE_SECONDS = 30


def shown_with(event: ArrivedEvent) -> str | None:
    shown = dict(event.headers).get(_SHOWN_HEADER)
    return shown.decode(errors="replace") if shown else None


async def send_events(
    connection: Connection,
    topics: WorkerTopics,
    plant: str,
    events: Sequence[bytes],
    shown: str | None,
) -> Position:
    """The last one's place, once Kafka has them all.

    It has a producer of its own, so that a refused write is this request's failure alone.
    """
    partition = topics.partition_of(plant)
    headers = [[_CLOUDEVENT] for _ in events]
    if shown:
        headers[-1].append((_SHOWN_HEADER, shown.encode()))
    try:
        async with (
            asyncio.timeout(_PATIENCE_SECONDS),
            producer(connection, compression_type="gzip") as sender,
        ):
            receipts = [
                await sender.send(topics.events, event, plant.encode(), partition, headers=its)
                for event, its in zip(events, headers, strict=True)
            ]
            stored = await asyncio.gather(*receipts)
    except MessageSizeTooLargeError:
        cause = f"too large for {topics.events}; raise that topic's max.message.bytes"
        raise InputError([Fault("events", cause)]) from None
    except (KafkaError, TimeoutError) as error:
        raise BrokerError(
            f"Kafka did not confirm the events ({error!r}). They take effect together or not at "
            "all: look at the schedule before you send them again."
        ) from error
    return Position(partition, stored[-1].offset)
