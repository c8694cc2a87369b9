"""From the partitions that this worker owns to its plants, and how far that has safely got."""

import time
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping

import structlog
from faust.types import TP, Message
from pydantic import ValidationError

from lotwise.model.errors import LotwiseError
from lotwise.planning.contracts.decode import Fact, decode
from lotwise.planning.contracts.messages import Rejection
from lotwise.planning.contracts.records import Position
from lotwise.planning.ledger.exchange import Result
from lotwise.planning.ledger.state import PlantState
from lotwise.stream.worker.layout import WorkerTopics
from lotwise.stream.worker.metrics import Instruments
from lotwise.stream.worker.plants import Plants
from lotwise.stream.worker.publisher import RESULT_FORMAT, Arrival, Publisher
from lotwise.stream.worker.table import ChangelogRecord, LedgerTable

log = structlog.get_logger(__name__)

MAX_HELD_EVENTS = 250_000
"""On one partition. Past this, all its plants wait for the one whose clock is being planned."""


class Intake:
    def __init__(
        self,
        layout: WorkerTopics,
        rows: LedgerTable,
        plants: Plants,
        publisher: Publisher,
        metrics: Instruments,
        on_resume: Callable[[], None],
    ) -> None:
        self._layout = layout
        self._events_topic = layout.events
        self._rows = rows
        self._plants = plants
        self._publisher = publisher
        self._metrics = metrics
        self._on_resume = on_resume
        self._next: dict[TP, int] = {}
        self._throttled: list[TP] = []

    async def take(self, message: Message) -> None:
        if message.topic == self._events_topic:
            self._take_event(message)
        else:
            self._take_result(message)
        self._next[message.tp] = message.offset + 1
        if self._publisher.crowded:
            await self._publisher.settled()

    def _take_event(self, message: Message) -> None:
        position = Position(message.partition, message.offset)
        headers = message.headers or ()
        assert not isinstance(headers, Mapping)
        event = Arrival(position, message.key, message.value, headers, time.monotonic())
        fact = fact_or_rejection(event)
        if not isinstance(fact, Fact):
            self._metrics.outcomes["rejected"].inc()
            self._publisher.reject(fact, event)
        elif self._layout.partition_of(fact.plant) != message.partition:
            self._metrics.outcomes["forwarded"].inc()
            self._publisher.forward(fact.plant, event)
        else:
            self._plants.named(fact.plant).offer(fact, event)

    def _take_result(self, message: Message) -> None:
        name, readable = RESULT_FORMAT
        if (found := dict(message.headers or ()).get(name, readable)) != readable:
            raise LotwiseError(f"A result has format {found!r}, of a newer lotwise: upgrade.")
        try:
            result = Result.from_bytes(message.value or b"")
        except ValidationError:
            log.warning("not a result", topic=message.topic, offset=message.offset)
        else:
            self._plants.named(result.plant).settle(result)

    def recover(self, changes: Iterable[ChangelogRecord]) -> None:
        self._rows.recover(changes)

    def resume(self, starts: Mapping[TP, int], ends: Mapping[TP, int]) -> None:
        layout = self._layout
        owned = {tp.partition for tp in starts if tp.topic == layout.events}
        if owned != {tp.partition for tp in starts if tp.topic == layout.results}:
            raise LotwiseError(f"The number of partitions of {layout.events} has been changed.")

        def is_owned(plant: str) -> bool:
            return layout.partition_of(plant) in owned

        self._plants.keep_only(is_owned)
        for plant, records in self._rows.finish_recovery(is_owned).items():
            state, garbage = PlantState.restore(plant, records.items())
            self._publisher.store(plant, (), garbage)
            self._plants.adopt(state)
        for kept in self._plants:
            self._check_position(kept.state, ends[TP(layout.events, kept.partition)])
            kept.held.clear()  # They were not committed, so they come again.
            kept.wake()
        self._next, self._throttled = dict(starts), []
        log.info("consuming", partitions=sorted(owned), plants=len(self._plants))
        self._on_resume()

    def _check_position(self, state: PlantState, end: int) -> None:
        """Else new events would pass for ones that the last schedule covers."""
        if state.position.offset >= end:
            raise LotwiseError(
                f"{self._layout.ledger} has plant {state.plant} up to offset "
                f"{state.position.offset} of {self._events_topic}, which ends before that. Was "
                "that topic deleted, or copied without its offsets? Restore it, or publish the "
                "facts again under a new topic prefix."
            )

    async def durable_offsets(self) -> Mapping[TP, int]:
        if self._publisher.has_stopped:
            return {}  # Nothing will settle any more, and the worker should leave at once.
        offsets = dict(self._next)
        for plant in self._plants:
            if plant.held:
                partition = TP(self._events_topic, plant.partition)
                offsets[partition] = min(offsets[partition], plant.held[0].position.offset)
        await self._publisher.settled()
        return offsets

    def throttled(self) -> Collection[TP]:
        return self._throttled

    def update_throttle(self) -> None:
        full = (number for number, held in self._held().items() if held > MAX_HELD_EVENTS)
        self._throttled = [TP(self._events_topic, number) for number in full]

    def lag(self, end_of: Callable[[TP], int | None]) -> dict[int, int]:
        held = self._held()
        return {
            tp.partition: max((end_of(tp) or 0) - offset, 0) + held[tp.partition]
            for tp, offset in self._next.items()
            if tp.topic == self._events_topic
        }

    def _held(self) -> Counter[int]:
        held: Counter[int] = Counter()
        for plant in self._plants:
            held[plant.partition] += len(plant.held)
        return held


def fact_or_rejection(event: Arrival) -> Fact | Rejection:
    """An event that breaks the decoder would break it again in each worker that took over."""
    try:
        return decode(event.value, event.headers, event.key)
    except MemoryError:
        raise
    except Exception as error:
        log.exception("decoding failed", **event.position._asdict())
        cause = f"lotwise failed to read the event ({type(error).__name__}); please report this"
        return Rejection(decode(None, key=event.key).plant, "invalid", None, cause)
