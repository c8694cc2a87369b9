"""A plant that this worker owns: its state, and the events that must wait their turn."""

import asyncio
import time
import zlib
from collections import deque
from collections.abc import Iterable
from contextlib import suppress

import structlog

from lotwise.planning.contracts.decode import Fact
from lotwise.planning.contracts.messages import Metrics, Rejection, metrics_message
from lotwise.planning.contracts.records import Entry, Position, Record
from lotwise.planning.ledger.exchange import Result
from lotwise.planning.ledger.ledger import SCHEDULE, Outcome
from lotwise.planning.ledger.state import PlantState
from lotwise.planning.ledger.transfer import moved
from lotwise.stream.worker.arrival import ArrivedEvent
from lotwise.stream.worker.layout import WorkerTopics
from lotwise.stream.worker.metrics import Instruments
from lotwise.stream.worker.pacing import Pacing
from lotwise.stream.worker.publisher import Publisher
from lotwise.stream.worker.sending import shown_with

log = structlog.get_logger(__name__)

# After that the events flow again, since what mends the plant may be among them.
_FAILURES_WHILE_HOLDING = 3


class OwnedPlant:
    def __init__(
        self,
        state: PlantState,
        pacing: Pacing,
        layout: WorkerTopics,
        publisher: Publisher,
        metrics: Instruments,
    ) -> None:
        self.state = state
        self.pacing = pacing
        self.partition = layout.partition_of(state.plant)
        self.held: deque[ArrivedEvent] = deque()
        self.mending = False
        self.shown: str | None = None
        """The schedule of a what-if whose events have just been taken."""
        self.last_replan: Metrics | None = None
        self.floor_hours_planned = self.floor_hours_kept = 0.0
        self.adopted_at = time.monotonic()
        self.announced_at = -float("inf")
        self._too_large_version = -1
        self._withdrawal: Position | None = None
        self._layout = layout
        self._publisher = publisher
        self._metrics = metrics
        self._woken = asyncio.Event()

    def wake(self) -> None:
        self._woken.set()

    async def sleep(self, seconds: float | None) -> None:
        """For that long, or until something happens to the plant."""
        self._woken.clear()
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._woken.wait()

    @property
    def master_data(self) -> Entry | None:
        """The winning `plant` fact, which may be a withdrawal."""
        return self.state.ledger.master

    @property
    def is_live(self) -> bool:
        return self.master_data is not None and not self.is_withdrawn

    @property
    def is_withdrawn(self) -> bool:
        return self.master_data is not None and self.master_data.is_void

    @property
    def shows_failure(self) -> bool:
        """Its newest schedule only keeps the runs of the one before."""
        schedule = self.state.ledger.winner(SCHEDULE)
        return schedule is not None and bool(schedule.header.get("failed"))

    @property
    def must_plan_first(self) -> bool:
        """A clock advance is planned before later events, and a mend must not be overtaken too."""
        if self.held and self._withdrawal and self.held[0].position <= self._withdrawal:
            return False  # Nobody wants those schedules any more.
        if self.mending:
            return True
        return self.state.clock_advanced and self.pacing.failures < _FAILURES_WHILE_HOLDING

    @property
    def is_too_large(self) -> bool:
        """The schedules topic has refused its newest schedule."""
        return self._too_large_version == self.state.version

    def offer(self, fact: Fact, event: ArrivedEvent) -> None:
        if not (self.held or self.must_plan_first):
            return self.take(fact, event)
        master = self.master_data
        if fact.kind == "plant" and fact.data.void and master and fact.revision > master.revision:
            self._withdrawal = event.position
        return self.hold(event)

    def hold(self, event: ArrivedEvent) -> None:
        self.held.append(event)  # As bytes, which take a fraction of a fact's memory.
        if not self.must_plan_first:
            self.wake()

    def take(self, fact: Fact, event: ArrivedEvent) -> None:
        if refusal := self._too_large(fact):
            return self._report("rejected", refusal, event)
        waiting, master = self.pacing.is_waiting, self.master_data
        admission = self.state.take(fact, event.position, received=time.time())
        self._publisher.store(fact.plant, admission.writes, admission.deletes)
        self._report(admission.outcome, admission.rejection, event)
        if admission.outcome == "accepted" and not self.state.has_news:
            self.forget_offsets()  # Kafka has given out an offset for the second time.
            self.state.position = event.position
        if admission.outcome in ("accepted", "conflict"):
            self.shown = shown_with(event)
            self.pacing.changed(event.at)
            is_urgent = self.must_plan_first or self.master_data is not master
            if not waiting or self.pacing.failures or is_urgent:
                self.wake()
        return None

    def abandon_batches(self) -> None:
        for admission, position in self.state.abandon_batches(time.time()):
            self._publisher.store(self.state.plant, admission.writes, admission.deletes)
            if admission.rejection:
                self._publisher.notify(admission.rejection, position)

    def forget_offsets(self) -> None:
        """The events topic has lost its end, so new events would pass for covered ones."""
        state = self.state
        log.warning("the events topic ends before what the plant has taken", plant=state.plant)
        self.become(moved(state.plant, state.ledger.records.items(), self.partition, state.version))

    def become(self, records: Iterable[tuple[bytes, bytes]]) -> None:
        plant, before = self.state.plant, self.state.ledger.records
        self.state, garbage = PlantState.restore(plant, records)
        after = self.state.ledger.records
        self._publisher.store(
            plant,
            [Record(key, value) for key, value in after.items() if before.get(key) != value],
            {*before, *garbage} - after.keys(),
        )
        self.wake()

    def _too_large(self, fact: Fact) -> Rejection | None:
        limit = self._layout.largest_value
        if len(fact.content) <= limit or len(zlib.compress(fact.content, 1)) <= limit:
            return None
        cause = f"even compressed, it exceeds max.message.bytes of the topic {self._layout.ledger}"
        return Rejection(fact.plant, "limit", "data", f"data: {cause}")

    def _report(self, outcome: Outcome, rejection: Rejection | None, event: ArrivedEvent) -> None:
        if rejection and rejection.reason == "too_old" and event.position <= self.state.covered:
            # Read again after a restart. It was judged before the schedule that covers it.
            outcome, rejection = "repeated", None
        self._metrics.outcomes[outcome].inc()
        if rejection:
            self._publisher.reject(rejection, event)

    def settle(self, result: Result) -> None:
        """The first result on the topic for a version wins it, for whichever worker reads it.

        So a worker that has lost the plant without knowing can never give a version other content.
        """
        state = self.state
        if result.version > state.version:
            self._publisher.store(state.plant, result.records, state.apply(result))
            latency = None if result.metrics.failed else self.pacing.published(time.monotonic())
            self._announce_new(result.metrics, latency)
            self.wake()
        elif result.version == state.version and result.records[-1].key in state.ledger.records:
            # Stored by a worker that stopped before its commit, perhaps before publishing too.
            self.announce()
            self._publisher.metrics(state.plant, metrics_message(result.metrics))

    def _announce_new(self, replan: Metrics, latency: float | None) -> None:
        self.announce()
        self._publisher.metrics(replan.plant, metrics_message(replan, latency))
        self.last_replan = replan
        if replan.figures:
            self.floor_hours_planned += replan.figures.floor_hours_planned
            self.floor_hours_kept += replan.figures.floor_hours_kept
        self._metrics.schedules.inc()
        if latency is not None:
            self._metrics.latency.observe(latency)
        log.info(
            "scheduled",
            plant=replan.plant,
            version=replan.version,
            trigger=replan.trigger,
            cost=replan.cost.total,
            late_orders=replan.late_orders,
            solve_seconds=round(replan.solve_seconds, 3),
        )

    def announce(self) -> None:
        version = self.state.version

        def give_up() -> None:
            self._too_large_version = version

        self.announced_at = time.monotonic()
        self._publisher.schedule(self.state, self.is_withdrawn, give_up)
