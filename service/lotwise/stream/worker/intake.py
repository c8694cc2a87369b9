"""From the partitions that this worker owns to its plants, and how far that has safely got."""

import asyncio
import os
import time
from collections import Counter, deque
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from functools import cache
from itertools import count

import structlog
from aiokafka import AIOKafkaConsumer
from faust.types import TP, Message
from pydantic import ValidationError

from lotwise.model.errors import LotwiseError
from lotwise.planning.contracts.decode import Fact
from lotwise.planning.contracts.messages import Rejection
from lotwise.planning.contracts.records import Position, plant_of
from lotwise.planning.ledger.exchange import Result
from lotwise.planning.ledger.state import PlantState
from lotwise.stream.connection import Connection
from lotwise.stream.worker.arrival import ArrivedEvent
from lotwise.stream.worker.decoding import fact_or_rejection, is_slow_to_read, read_apart
from lotwise.stream.worker.layout import RESTORED_HEADER, RESULT_FORMAT, WorkerTopics
from lotwise.stream.worker.mends.owner import ChangelogRecord
from lotwise.stream.worker.metrics import Instruments
from lotwise.stream.worker.mirror import stored_records
from lotwise.stream.worker.owned import OwnedPlant
from lotwise.stream.worker.plants import Plants
from lotwise.stream.worker.progress import ReadingProgress
from lotwise.stream.worker.publisher import Publisher
from lotwise.stream.worker.solvers import SolverPool
from lotwise.stream.worker.table import LedgerTable

log = structlog.get_logger(__name__)

MAX_HELD_BYTES = 2**27
"""On one partition. Past this, all its plants wait for the one whose events are held."""
_RELEASED_AT_ONCE = 200


class Intake:
    def __init__(
        self,
        connection: Connection,
        layout: WorkerTopics,
        rows: LedgerTable,
        plants: Plants,
        publisher: Publisher,
        metrics: Instruments,
        offsets: AIOKafkaConsumer,
        on_resume: Callable[[], None],
    ) -> None:
        self.progress = ReadingProgress(offsets, self._log_was_cut)
        self.decoder = SolverPool(1, os.getpid)
        self._connection = connection
        self._layout = layout
        self._events_topic = layout.events
        self._rows = rows
        self._plants = plants
        self._publisher = publisher
        self._metrics = metrics
        self._on_resume = on_resume
        self._strays: deque[ArrivedEvent] = deque()
        self._stray_came = asyncio.Event()
        self._throttled: list[TP] = []

    async def take(self, message: Message) -> None:
        if message.topic == self._events_topic:
            self._take_event(message)
        elif RESTORED_HEADER in (message.headers or ()):
            await self._take_restored(message)
        else:
            self._take_result(message)
        self.progress.move_to(message.tp, message.offset + 1)
        if self._publisher.crowded:
            await self._publisher.settled()

    def jumped(self, partition: TP, start: int, end: int) -> None:
        self.progress.jumped(partition, start, end)

    def _take_event(self, message: Message) -> None:
        position = Position(message.partition, message.offset)
        headers = message.headers or ()
        assert not isinstance(headers, Mapping)
        event = ArrivedEvent(position, message.key, message.value, headers, time.monotonic())
        if not is_slow_to_read(event):
            fact = fact_or_rejection(event)
            if isinstance(fact, Fact) and self._is_home(fact.plant, message.partition):
                self._plants.named(fact.plant).offer(fact, event)
            else:
                self._pass_on(fact, event)
        elif (plant := event.keyed_plant) and self._is_home(plant, message.partition):
            self._plants.named(plant).hold(event)
        else:
            self._strays.append(event)
            self._stray_came.set()

    def _is_home(self, plant: str, partition: int) -> bool:
        return self._layout.partition_of(plant) == partition

    def _pass_on(self, fact: Fact | Rejection, event: ArrivedEvent) -> None:
        if isinstance(fact, Fact):
            self._metrics.outcomes["forwarded"].inc()
            self._publisher.forward(fact.plant, event)
        else:
            self._metrics.outcomes["rejected"].inc()
            self._publisher.reject(fact, event)

    async def keep_releasing(self, plant: OwnedPlant, is_consuming: Callable[[], bool]) -> None:
        """Take a plant's held events in order, whenever it may."""

        def next_event() -> ArrivedEvent | None:
            may_take = plant.held and is_consuming() and not plant.must_plan_first
            return plant.held[0] if may_take else None

        for number in count(1):
            while (event := next_event()) is None:
                await plant.sleep(None)
            is_slow = is_slow_to_read(event)
            fact = await read_apart(self.decoder, event) if is_slow else fact_or_rejection(event)
            while plant.held and plant.held[0] is event and next_event() is None:
                await plant.sleep(None)
            if next_event() is not event:
                continue  # A rebalance has dropped it, and it will come again.
            if isinstance(fact, Fact) and fact.plant == plant.state.plant:
                plant.take(fact, event)
            else:
                self._pass_on(fact, event)
            plant.held.popleft()  # Only now may a commit pass it.
            if number % _RELEASED_AT_ONCE == 0:
                await (self._publisher.settled() if self._publisher.crowded else asyncio.sleep(0))

    async def keep_forwarding(self) -> None:
        """Large events whose key does not lead to their plant come again with the right one."""
        while True:
            while not self._strays:
                self._stray_came.clear()
                await self._stray_came.wait()
            event = self._strays[0]
            fact = await read_apart(self.decoder, event)
            if self._strays and self._strays[0] is event:
                self._pass_on(fact, self._strays.popleft())

    def _take_result(self, message: Message) -> None:
        name, readable = RESULT_FORMAT
        if (found := dict(message.headers or ()).get(name, readable)) != readable:
            raise LotwiseError(f"A result has format {found!r}, of a newer lotwise: upgrade.")
        try:
            result = Result.from_bytes(message.value or b"")
        except ValidationError:
            log.warning("not a result", topic=message.topic, offset=message.offset)
            return
        if self._is_home(result.plant, message.partition):  # Else it has moved since.
            self._plants.named(result.plant).settle(result)

    async def _take_restored(self, message: Message) -> None:
        name = (message.key or b"").decode(errors="replace")
        stored = await stored_records(self._connection, self._layout, name)
        if stored and self._is_home(name, message.partition):
            plant = self._plants.named(name)
            plant.become((stored | plant.state.ledger.records).items())

    def _log_was_cut(self, partition: TP) -> None:
        if partition.topic == self._events_topic:
            for plant in self._plants.on(partition.partition):
                plant.forget_offsets()

    def recover(self, changes: Iterable[ChangelogRecord]) -> None:
        """A plant that has moved left deletions of the very same keys in its old partition."""
        home = cache(self._layout.partition_of)
        self._rows.recover(each for each in changes if home(plant_of(each.key)) == each.partition)

    def resume(self, starts: Mapping[TP, int], ends: Mapping[TP, int]) -> None:
        layout = self._layout
        owned = {tp.partition for tp in starts if tp.topic == layout.events}
        with_results = {tp.partition for tp in starts if tp.topic == layout.results}
        if owned != with_results or max(owned, default=0) >= layout.partitions:
            raise LotwiseError(f"The number of partitions of {layout.events} has been changed.")

        def is_owned(plant: str) -> bool:
            return layout.partition_of(plant) in owned

        self._plants.keep_only(is_owned)
        for plant, records in self._rows.finish_recovery(is_owned).items():
            state, garbage = PlantState.restore(plant, records.items())
            self._publisher.store(plant, (), garbage)
            self._plants.adopt(state)
        for kept in self._plants:
            if kept.state.position.offset >= ends[TP(layout.events, kept.partition)]:
                kept.forget_offsets()
            kept.held.clear()  # They were not committed, so they come again.
            kept.wake()
        self._strays.clear()
        self._throttled = []
        self.progress.begin(starts)
        log.info("consuming", partitions=sorted(owned), plants=len(self._plants))
        self._on_resume()

    def owns(self, plant: str) -> bool:
        return TP(self._events_topic, self._layout.partition_of(plant)) in self.progress.next

    async def durable_offsets(self) -> Mapping[TP, int]:
        if self._publisher.has_stopped:
            return {}  # Nothing will settle any more, and the worker should leave at once.
        offsets = dict(self.progress.next)
        for event in (*self._strays, *(plant.held[0] for plant in self._plants if plant.held)):
            partition = TP(self._events_topic, event.position.partition)
            offsets[partition] = min(offsets[partition], event.position.offset)
        await self._publisher.settled()
        return offsets

    def throttled(self) -> Collection[TP]:
        return self._throttled

    def update_throttle(self) -> None:
        sizes: Counter[int] = Counter()
        for event in self._held():
            sizes[event.position.partition] += event.size
        full = (number for number, size in sizes.items() if size > MAX_HELD_BYTES)
        self._throttled = [TP(self._events_topic, number) for number in full]

    def lag(self, end_of: Callable[[TP], int | None]) -> dict[int, int]:
        held = Counter(event.position.partition for event in self._held())
        return {
            tp.partition: max(end - offset, 0) + held[tp.partition]
            for tp, offset in self.progress.next.items()
            if tp.topic == self._events_topic and (end := end_of(tp)) is not None
        }

    def _held(self) -> Iterator[ArrivedEvent]:
        yield from self._strays
        for plant in self._plants:
            yield from plant.held
