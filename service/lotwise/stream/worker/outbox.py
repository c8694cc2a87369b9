"""Messages on their way to Kafka, in order, and the knowledge of when they have arrived."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Sequence
from typing import NamedTuple, Protocol

from aiokafka.errors import (
    KafkaTimeoutError,
    MessageSizeTooLargeError,
    UnknownTopicOrPartitionError,
)

Headers = Sequence[tuple[str, bytes]]
_BACKLOG = 5000


class Letter(NamedTuple):
    topic: str
    partition: int | None
    key: bytes | None
    value: bytes | None
    headers: Headers = ()
    if_too_large: "Callable[[], Letter] | None" = None
    """What to send instead. Without it, a refusal ends the worker like any failed write."""


class Producer(Protocol):
    async def send(
        self,
        topic: str,
        value: bytes | None,
        *,
        key: bytes | None,
        partition: int | None,
        headers: Headers,
    ) -> Awaitable[object]: ...


class Outbox:
    """Faust's own buffer drops a failed write with a warning, and commits the offset anyway."""

    def __init__(self, producer: Producer) -> None:
        self._producer = producer
        self._unsent: asyncio.Queue[Letter] = asyncio.Queue()
        self._unconfirmed: asyncio.Queue[tuple[Letter, Awaitable[object]]] = asyncio.Queue()
        self._posted = 0
        self._confirmed = 0
        self._progress = asyncio.Event()
        self._waiting_since = 0.0

    def post(self, letter: Letter) -> None:
        if self._posted == self._confirmed:
            self._waiting_since = time.monotonic()
        self._posted += 1
        self._unsent.put_nowait(letter)

    @property
    def crowded(self) -> bool:
        return self._posted - self._confirmed > _BACKLOG

    @property
    def waiting_seconds(self) -> float:
        """For the broker's next acknowledgement."""
        return time.monotonic() - self._waiting_since if self._posted > self._confirmed else 0.0

    async def settled(self) -> None:
        """Return when the broker has acknowledged all posted so far: after a failure, never."""
        target = self._posted
        while self._confirmed < target:
            self._progress.clear()
            await self._progress.wait()

    async def run(self) -> None:
        """Deliver until a write fails, and raise that failure."""
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._send())
            tasks.create_task(self._confirm())

    async def _send(self) -> None:
        while True:
            letter = await self._unsent.get()
            self._unconfirmed.put_nowait((letter, await self._hand_over(letter)))

    async def _hand_over(self, letter: Letter) -> Awaitable[object]:
        while True:
            try:
                return await self._producer.send(
                    letter.topic,
                    letter.value,
                    key=letter.key,
                    partition=letter.partition,
                    headers=list(letter.headers),
                )
            except (KafkaTimeoutError, UnknownTopicOrPartitionError):
                continue  # Kafka is away. If the topic is really gone, the worker's watch sees it.
            except MessageSizeTooLargeError as error:
                refusal: asyncio.Future[object] = asyncio.Future()
                refusal.set_exception(error)
                return refusal

    async def _confirm(self) -> None:
        while True:
            await self._delivered(*await self._unconfirmed.get())
            self._confirmed += 1
            self._waiting_since = time.monotonic()
            self._progress.set()

    async def _delivered(self, letter: Letter, receipt: Awaitable[object]) -> None:
        try:
            await receipt
        except MessageSizeTooLargeError:
            if letter.if_too_large is None:
                raise
            substitute = letter.if_too_large()
            await self._delivered(substitute, await self._hand_over(substitute))
