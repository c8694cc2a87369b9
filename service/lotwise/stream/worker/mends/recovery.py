"""Rebuilding the table after a rebalance, and going on from there."""

import time
from typing import Any

from aiokafka.errors import KafkaError
from faust.tables.recovery import RebalanceAgain, Recovery, ServiceStopped
from faust.types import TP

from lotwise.stream.worker.mends.consumer import MendedConsumer
from lotwise.stream.worker.mends.owner import OwnedApp

_RETRY_SECONDS = 1.0


class MendedRecovery(Recovery):
    app: OwnedApp

    @property
    def _consumer(self) -> MendedConsumer:
        assert isinstance(self.app.consumer, MendedConsumer)
        return self.app.consumer

    async def on_rebalance(
        self, assigned: set[TP], revoked: set[TP], newly_assigned: set[TP], generation_id: int = 0
    ) -> None:
        self._consumer.apply_changes = self.apply
        self.app.assigned_in = self.app.rebalancing_count
        self.app.assigned_at = time.monotonic()
        await super().on_rebalance(assigned, revoked, newly_assigned, generation_id)

    def apply(self, partition: TP, records: list[Any]) -> None:
        seen = self.active_offsets[partition]
        self.app.owner.recover(record for record in records if record.offset > seen)
        self.active_offsets[partition] = max(seen, records[-1].offset)
        if not self.need_recovery():
            self._consumer.open_only((), self.app.rebalancing_count)
            self.signal_recovery_end.set()

    async def _wait(self, coro: Any, timeout: Any = None) -> None:
        """Start over when the broker fails a step. Faust takes a step's timeout for the order to
        stop, and then never recovers again."""
        try:
            await super()._wait(coro, timeout)
        except (ServiceStopped, KafkaError, TimeoutError) as error:
            if self.should_stop:
                raise ServiceStopped from error
            self.log.warning("Recovery starts over: %r", error)
            await self.sleep(_RETRY_SECONDS)
            self.signal_recovery_start.set()
            raise RebalanceAgain from error

    async def _seek_offsets(self, *args: Any, **kwargs: Any) -> None:
        self.signal_recovery_end.clear()
        await super()._seek_offsets(*args, **kwargs)

    async def on_recovery_completed(self, generation_id: int = 0) -> None:
        """Open the sources last, and only if no other rebalance has begun. Faust opens them first
        and then clears the agent's queue, which loses the events fetched in between."""
        app, consumer = self.app, self._consumer
        if not self._is_current(generation_id) or self.need_recovery():
            return
        sources = {tp for tp in consumer.assignment() if not self._is_changelog_tp(tp)}
        ends = await consumer.ends(sources)
        starts = await consumer.rewind(ends)
        await app._fetcher.maybe_start()
        if not self._is_current(generation_id):
            return
        self._set_recovery_ended()
        self.completed.set()
        app.flow_control.resume()
        app.owner.resume(starts, ends)
        app.resumed_in = app.assigned_in
        consumer.open_only(sources, app.assigned_in)
        consumer.resume_partitions(sources)
        consumer.resume_flow()
        self.tables.on_actives_ready()
        self.tables.on_standbys_ready()
        app.on_rebalance_end()

    def _is_current(self, generation: int) -> bool:
        app = self.app
        return generation == app.consumer_generation_id and app.assigned_in == app.rebalancing_count
