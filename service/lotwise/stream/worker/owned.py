"""A plant that this worker owns: its state, and the events that must wait their turn."""

import asyncio
import time
import zlib
from collections import deque
from contextlib import suppress

import structlog

from lotwise.planning.contracts.decode import Fact, decode
from lotwise.planning.contracts.messages import Rejection, metrics_message
from lotwise.planning.ledger.exchange import Result
from lotwise.planning.ledger.ledger import Outcome
from lotwise.planning.ledger.state import PlantState
from lotwise.stream.worker.layout import WorkerTopics
from lotwise.stream.worker.metrics import Instruments
from lotwise.stream.worker.pacing import Pacing
from lotwise.stream.worker.publisher import Arrival, Publisher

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
        self.held: deque[Arrival] = deque()
        self.mending = False
        self.runs_changed: float | None = None
        self.announced_at = -float("inf")
        self._too_large_version = -1
        self._layout = layout
        self._publisher = publisher
        self._metrics = metrics
        self._woken = asyncio.Event()

    def wake(self) -> None:
        self._woken.set()

    async def sleep(self, seconds: float) -> None:
        """For that long, or until something happens to the plant."""
        self._woken.clear()
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._woken.wait()

    @property
    def must_plan_first(self) -> bool:
        """A clock advance is planned before later events, and a mend must not be overtaken too."""
        if self.mending:
            return True
        return self.state.clock_advanced and self.pacing.failures < _FAILURES_WHILE_HOLDING

    @property
    def is_too_large(self) -> bool:
        """The schedules topic has refused its newest schedule."""
        return self._too_large_version == self.state.version

    def offer(self, fact: Fact, event: Arrival) -> None:
        if self.held or self.must_plan_first:
            self.held.append(event)  # As bytes, which take a fraction of a fact's memory.
        else:
            self._take(fact, event)

    def release(self, at_most: int) -> bool:
        """Take held events in order. Return whether more could follow at once."""
        for _ in range(at_most):
            if not self.held or self.must_plan_first:
                return False
            event = self.held[0]
            fact = decode(event.value, event.headers, event.key)
            assert isinstance(fact, Fact)
            self._take(fact, event)
            self.held.popleft()  # Only now may a commit pass it.
        return True

    def _take(self, fact: Fact, event: Arrival) -> None:
        if refusal := self._too_large(fact):
            return self._report("rejected", refusal, event)
        waiting = self.pacing.is_waiting
        admission = self.state.take(fact, event.position)
        self._publisher.store(fact.plant, admission.writes, admission.deletes)
        self._report(admission.outcome, admission.rejection, event)
        if admission.outcome in ("accepted", "conflict"):
            self.pacing.changed(event.at)
            if not waiting or self.pacing.failures or fact.kind in ("clock", "plant"):
                self.wake()
        return None

    def _too_large(self, fact: Fact) -> Rejection | None:
        limit = self._layout.largest_value
        if len(fact.content) <= limit or len(zlib.compress(fact.content, 1)) <= limit:
            return None
        cause = f"even compressed, it exceeds max.message.bytes of the topic {self._layout.ledger}"
        return Rejection(fact.plant, "limit", "data", f"data: {cause}")

    def _report(self, outcome: Outcome, rejection: Rejection | None, event: Arrival) -> None:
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
            self._announce_new(result, self.pacing.published(time.monotonic()))
            self.wake()
        elif result.version == state.version and result.records[-1].key in state.ledger.records:
            # Stored by a worker that stopped before its commit, perhaps before publishing too.
            self.announce()
            self._publisher.metrics(state.plant, metrics_message(result.metrics))

    def _announce_new(self, result: Result, latency: float | None) -> None:
        self.announce()
        self._publisher.metrics(result.plant, metrics_message(result.metrics, latency))
        self.runs_changed = result.metrics.runs_changed_share
        self._metrics.schedules.inc()
        if latency is not None:
            self._metrics.latency.observe(latency)
        log.info(
            "scheduled",
            plant=result.plant,
            version=result.version,
            trigger=result.metrics.trigger,
            cost=result.metrics.cost.total,
            late_orders=result.metrics.late_orders,
            solve_seconds=round(result.metrics.solve_seconds, 3),
        )

    def announce(self) -> None:
        version = self.state.version

        def give_up() -> None:
            self._too_large_version = version

        self.announced_at = time.monotonic()
        self._publisher.schedule(self.state, give_up)
