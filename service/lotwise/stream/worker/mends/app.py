"""The Faust app: its settings, its one agent, and how it ends."""

import asyncio
from collections.abc import Mapping
from typing import Any

from faust.app.base import BootStrategy
from faust.tables.manager import TableManager
from faust.tables.recovery import Recovery
from faust.transport.drivers import aiokafka as driver
from faust.types import TP, Message, StreamT

from lotwise.stream.worker.mends.clients import mend_clients
from lotwise.stream.worker.mends.consumer import EVENTS_A_TURN, MendedConsumer
from lotwise.stream.worker.mends.owner import OwnedApp, Owner
from lotwise.stream.worker.mends.recovery import MendedRecovery


class _Tables(TableManager):
    @property
    def recovery(self) -> Recovery:
        if self._recovery is None:
            self._recovery = MendedRecovery(self.app, self, beacon=self.beacon, loop=self.loop)
        return self._recovery


class _Transport(driver.Transport):
    Consumer = MendedConsumer


class _Boot(BootStrategy):
    enable_kafka_producer = False  # All writes go through an Outbox.
    enable_web = False  # Faust would listen on all interfaces, and serve the table to anyone.


class MendedApp(OwnedApp):
    BootStrategy = _Boot

    def __init__(
        self, group: str, *, session_timeout: float, topic_ids: Mapping[str, str], **settings: Any
    ) -> None:
        mend_clients()
        self.topic_ids = topic_ids
        super().__init__(
            group,
            env={},  # Else BROKER_URL and the like would override lotwise's settings.
            TableManager=_Tables,
            store="memory://",
            web_enabled=False,
            # Faust would put text keys in JSON quotes, and acknowledge what it fails to decode.
            key_serializer="raw",
            value_serializer="raw",
            # Faust would create topics with one replica, and fail over only after 60 s.
            topic_allow_declare=False,
            topic_disable_leader=True,
            table_standby_replicas=0,
            broker_session_timeout=session_timeout,
            broker_heartbeat_interval=min(0.5, session_timeout / 6),
            broker_request_timeout=max(30.0, session_timeout),
            broker_rebalance_timeout=max(30.0, session_timeout) - 5,
            broker_commit_interval=1.0,
            broker_commit_every=2**62,
            broker_max_poll_records=2000,
            stream_buffer_maxsize=EVENTS_A_TURN,  # All partitions wait behind what it holds.
            consumer_auto_offset_reset="earliest",
            **settings,
        )
        self._halt: asyncio.Future[None] = asyncio.Future()

    def consume(self, owner: Owner, *topics: str) -> None:
        """One sequential agent: with several, Faust commits past an unfinished event."""
        self.owner = owner

        async def intake(stream: StreamT[bytes]) -> None:
            try:
                async for event in stream.events():
                    if self._is_due(event.message):
                        await owner.take(event.message)
            except Exception as error:
                self._fail(error)  # Faust would restart the agent, and go on with the next event.
                await asyncio.Future()

        source = self.topic(*topics, acks=False)
        self.agent(source, name="intake")(intake)

    def _is_due(self, message: Message) -> bool:
        """One that was fetched before the last rebalance will come again, in its turn."""
        is_current = self.consuming and message.generation_id == self.consumer_generation_id
        return is_current and not self._halt.done()

    async def work(self) -> None:
        """Run until something fails, and raise that. Faust only notes it in `crash_reason`."""
        starting = asyncio.create_task(self._start())  # It lasts until the first recovery ends.
        try:
            while not self._halt.done():
                await asyncio.wait([self._halt], timeout=1)
                if not (self._halt.done() or self.should_stop):
                    await self.mended_consumer.raise_fatal_error()
            await self._halt
        finally:
            starting.cancel()

    async def _start(self) -> None:
        try:
            await self.start()
        except Exception as error:
            self._fail(error)

    async def crash(self, reason: BaseException) -> None:
        self._crash(reason)

    def _crash(self, reason: BaseException) -> None:
        """Called when any of Faust's services fails, from either thread."""
        self._halt.get_loop().call_soon_threadsafe(self._fail, reason)

    def _fail(self, error: BaseException) -> None:
        if not self._halt.done():
            failure = error if isinstance(error, Exception) else RuntimeError(repr(error))
            self._halt.set_exception(failure)

    async def leave(self) -> None:
        self.resumed_in = -1
        if self.started:
            await self.stop()

    @property
    def consuming(self) -> bool:
        return self.resumed_in == self.rebalancing_count

    @property
    def progressed_at(self) -> float:
        """When it was last both fetching, and committing or recovering."""
        consumer = self.mended_consumer
        if self.unassigned:  # A spare worker has nothing to fetch.
            return consumer.confirmed_at
        return min(consumer.fetched_at, consumer.confirmed_at)

    def end_offset(self, partition: TP) -> int | None:
        consumer = self.mended_consumer
        return consumer.readable_end(partition) if partition in consumer.assignment() else None

    @property
    def mended_consumer(self) -> MendedConsumer:
        assert isinstance(self.consumer, MendedConsumer)
        return self.consumer

    def _new_transport(self) -> _Transport:
        return _Transport(self.conf.broker_consumer, self)

    def _create_directories(self) -> None:
        """The table lives in memory, and the working directory may be read-only."""
