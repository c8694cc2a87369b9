"""Fetching and committing."""

import asyncio
import time
from collections.abc import Callable, Collection, Coroutine, Iterable, Mapping
from typing import Any, TypeVar

from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.errors import KafkaError
from faust.transport.consumer import RecordMap
from faust.transport.drivers import aiokafka as driver
from faust.types import TP, Message
from mode import ServiceT
from mode.threads import WorkerThread

from lotwise.stream.worker.mends.owner import OwnedApp

T = TypeVar("T")
EVENTS_A_TURN = 100
_POLL_SECONDS = 0.1
_COMMIT_SECONDS = 5.0


class _Daemon(WorkerThread):
    """With the broker gone, Faust's thread would keep a stopped worker from exiting."""

    def start(self) -> None:
        self.daemon = True
        super().start()


class _Thread(driver.AIOKafkaConsumerThread):
    consumer: driver.Consumer

    def _create_worker_consumer(self, transport: driver.Transport) -> AIOKafkaConsumer:
        consumer = super()._create_worker_consumer(transport)
        # Faust reads the events of aborted transactions.
        consumer._isolation_level = "read_committed"
        # Its long poll of 1.5 s delays every seek, and any partition left out of that poll.
        consumer._fetch_max_wait_ms = int(_POLL_SECONDS * 1000)
        return consumer

    async def _fetch_records(
        self,
        consumer: AIOKafkaConsumer,
        active_partitions: set[TP],
        timeout: float | None = None,
        max_records: int | None = None,
    ) -> RecordMap:
        """In short turns. aiokafka hands out all that it has of one partition before the next."""
        is_recovering = any(map(self.consumer._is_changelog_tp, active_partitions))
        turn = max_records if is_recovering else EVENTS_A_TURN
        records = await super()._fetch_records(consumer, active_partitions, timeout, turn)
        fetched = consumer._fetcher._records
        for partition in records.keys() & fetched.keys():
            fetched.move_to_end(partition)
        return records


class MendedConsumer(driver.Consumer):
    app: OwnedApp
    apply_changes: Callable[[TP, list[Any]], None]
    """Set by recovery, before it opens the changelog."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._fetching = asyncio.Lock()
        self._opened: frozenset[TP] = frozenset()
        self._opened_in = -1
        self._positions: dict[TP, int] = {}
        self.fetched_at = self.confirmed_at = time.monotonic()

    def _new_consumer_thread(self) -> _Thread:
        return _Thread(self, loop=self.loop, beacon=self.beacon, Worker=_Daemon)

    def open_only(self, partitions: Iterable[TP], rebalance: int) -> None:
        self._opened, self._opened_in = frozenset(partitions), rebalance

    async def _getmany(self, active_partitions: set[TP] | None, timeout: float) -> Any:
        """Fetch only what was positioned since the last rebalance, and never during a seek.

        Faust shares its live set of partitions with the fetch thread, to which an empty set means
        all, and then discards the records of paused ones.
        """
        async with self._fetching:
            rebalance = self.app.rebalancing_count
            opened = self._opened if self._opened_in == rebalance else frozenset()
            wanted = set(opened.difference(self.app.owner.throttled()))
            records = await super()._getmany(wanted, _POLL_SECONDS) if wanted else {}
            self.fetched_at = time.monotonic()
            if wanted and rebalance == self.app.rebalancing_count:
                for partition in wanted.intersection(self._positions):
                    self._follow(partition, records.get(partition, []))
                return self._without_changelog(records)
        await asyncio.sleep(_POLL_SECONDS)
        return {}

    def _follow(self, partition: TP, records: list[Any]) -> None:
        """aiokafka passes in silence over deleted messages and over what transactions leave."""
        if records:
            self._jump(partition, records[0].offset)
            self._positions[partition] = records[-1].offset + 1
        assignment = self._client._subscription.subscription.assignment
        state = assignment.state_value(TopicPartition(*partition)) if assignment else None
        if state and (position := state._position) is not None:
            self._jump(partition, position)

    def _jump(self, partition: TP, offset: int) -> None:
        if offset != self._positions[partition]:
            self.app.owner.jumped(partition, self._positions[partition], offset)
            self._positions[partition] = offset

    def _without_changelog(self, records: Mapping[TP, list[Any]]) -> dict[TP, list[Any]]:
        """Recover by the batch. Faust's queue for this is slow, and after a rebalance a record
        left waiting at its door makes recovery skip all those before it."""
        for partition in filter(self._is_changelog_tp, records):
            self.apply_changes(TP(*partition), records[partition])
            self.confirmed_at = time.monotonic()
        return {tp: batch for tp, batch in records.items() if not self._is_changelog_tp(tp)}

    async def _drain_messages(self, fetcher: ServiceT) -> None:
        """Hand over by the batch. Faust starts four tasks for each message, to be able to give it
        up at a rebalance, and that costs more than all the rest of taking it."""
        while not (self.should_stop or fetcher.should_stop):
            await asyncio.sleep(0)
            if batch := [message async for _, message in self.getmany(_POLL_SECONDS)]:
                await self.wait_first(self._hand_over(batch), self.suspend_flow.wait())

    async def _hand_over(self, batch: list[Message]) -> None:
        for message in batch:
            await self.callback(message)

    def on_buffer_full(self, tp: TP) -> None:
        """A full queue blocks the fetcher anyway. Faust would also pause the partition, and
        resume it later even in the middle of a recovery."""

    def on_buffer_drop(self, tp: TP) -> None:
        pass

    async def seek_wait(self, partitions: Mapping[TP, int]) -> None:
        rebalance = self.app.assigned_in
        async with self._fetching:
            await super().seek_wait(partitions)
            self.open_only(partitions, rebalance)

    async def perform_seek(self) -> None:
        """Replaced by `rewind`: Faust's leaves a partition with no commit wherever it is."""

    async def rewind(self, ends: Mapping[TP, int]) -> dict[TP, int]:
        async with self._fetching:
            seeking = _seek_to_committed(self._client, ends, self.app.topic_ids)
            self._positions = await self._in_thread(seeking)
            return dict(self._positions)

    async def ends(self, partitions: Collection[TP]) -> dict[TP, int]:
        native = [TopicPartition(*partition) for partition in partitions]
        ends = await self._in_thread(self._client.end_offsets(native)) if native else {}
        return {TP(*partition): offset for partition, offset in ends.items()}

    def readable_end(self, partition: TP) -> int | None:
        """As of the last fetch. An open transaction is no lag, since nothing can be done for it."""
        end: int | None = self._client.last_stable_offset(TopicPartition(*partition))
        return end

    async def force_commit(self, topics: Any = None, start_new_transaction: bool = True) -> bool:
        """Commit what the owner vouches for. Faust commits events whose agent raised, whose table
        write failed or is still buffered, and those that follow an unfinished one."""
        try:
            async with asyncio.timeout(_COMMIT_SECONDS):
                offsets = await self.app.owner.durable_offsets()
                if owned := self.assignment().intersection(offsets) if offsets else None:
                    ids = self.app.topic_ids
                    native = {TopicPartition(*tp): (offsets[tp], ids[tp.topic]) for tp in owned}
                    await self._in_thread(self._client.commit(native))
                elif self.app.rebalancing:
                    return False
        except (KafkaError, TimeoutError) as error:
            # The events will be read again, which is harmless. If this lasts, /healthz shows it.
            self.log.warning("Offsets were not committed: %r", error)
            return False
        self.confirmed_at = time.monotonic()
        return True

    async def verify_all_partitions_active(self) -> None:
        """Faust would log errors about partitions that are merely quiet."""

    async def raise_fatal_error(self) -> None:
        """Faust only asks aiokafka for records, and so outlives its fatal errors, doing nothing."""
        if client := self._thread._consumer:
            await self._in_thread(_raise_fatal_error(client))

    @property
    def _client(self) -> AIOKafkaConsumer:
        return self._thread._ensure_consumer()

    async def _in_thread(self, call: Coroutine[Any, Any, T]) -> T:
        # Unlike Faust's `call_thread`, this can be cancelled and needs no free queue worker.
        loop = self._thread.thread_loop
        return await asyncio.wrap_future(asyncio.run_coroutine_threadsafe(call, loop))


async def _seek_to_committed(
    client: AIOKafkaConsumer, ends: Mapping[TP, int], topic_ids: Mapping[str, str]
) -> dict[TP, int]:
    """A commit that was made for an earlier topic of that name, or a longer log, does not count."""
    native = [TopicPartition(*partition) for partition in ends]
    if not native:
        return {}
    starts = await client.beginning_offsets(native)
    for partition, commit in (await client._coordinator.fetch_committed_offsets(native)).items():
        is_of_this_topic = (commit.metadata or "") in ("", topic_ids[partition.topic])
        if is_of_this_topic and 0 <= commit.offset <= ends[partition]:
            starts[partition] = commit.offset
    for partition, offset in starts.items():
        client.seek(partition, offset)
    return {TP(*partition): offset for partition, offset in starts.items()}


async def _raise_fatal_error(client: AIOKafkaConsumer) -> None:
    if client._coordinator:
        client._coordinator.check_errors()
    if client._fetcher and client._fetcher.error_future.done():
        client._fetcher.error_future.result()
