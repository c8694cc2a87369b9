"""What the worker says of itself: /healthz, /readyz and /metrics."""

import time
from collections.abc import Iterator
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from aiohttp import web
from prometheus_client.exposition import choose_encoder

from lotwise.planning.contracts.messages import read_schedule
from lotwise.stream.worker.metrics import PlantStatus, ScheduleFigures
from lotwise.stream.worker.owned import OwnedPlant

if TYPE_CHECKING:
    from lotwise.stream.worker.worker import Worker

_UNREADY_AFTER_SECONDS = 10.0


class Monitor:
    def __init__(self, worker: "Worker", stall_timeout: float) -> None:
        self._worker = worker
        self._stall_timeout = stall_timeout
        self._figures: WeakKeyDictionary[OwnedPlant, ScheduleFigures] = WeakKeyDictionary()
        worker.metrics.watch_plants(self._statuses)

    def add_routes(self, app: web.Application) -> None:
        app.router.add_get("/healthz", self._health)
        app.router.add_get("/readyz", self._readiness)
        app.router.add_get("/metrics", self._metrics)

    def stall(self, patience: float) -> str | None:
        silence = self._worker.seconds_without_progress()
        return f"no progress with Kafka for {silence:.0f} s" if silence > patience else None

    def unready(self) -> str | None:
        patience = min(_UNREADY_AFTER_SECONDS, self._stall_timeout)
        return self._worker.busy_with() or self.stall(patience)

    async def _health(self, _: web.Request) -> web.Response:
        return _verdict(self.stall(self._stall_timeout))

    async def _readiness(self, _: web.Request) -> web.Response:
        return _verdict(self.unready())

    async def _metrics(self, request: web.Request) -> web.Response:
        worker, metrics = self._worker, self._worker.metrics
        metrics.ready.set(self.unready() is None)
        metrics.plants.set(len(worker.plants))
        metrics.solves_waiting.set(worker.pool.waiting)
        metrics.lag.clear()
        for partition, lag in worker.lag().items():
            metrics.lag.labels(partition).set(lag)
        encode, content_type = choose_encoder(request.headers.get("Accept", ""))
        return web.Response(body=encode(metrics.registry), headers={"Content-Type": content_type})

    def _statuses(self) -> Iterator[PlantStatus]:
        for plant in self._worker.plants:
            since = plant.pacing.unplanned_since
            published = self._worker.mirror.schedules.get(plant.state.plant)
            yield PlantStatus(
                plant=plant.state.plant,
                records=len(plant.state.ledger.records),
                held_events=len(plant.held),
                failures=plant.pacing.failures or int(plant.is_too_large),
                unplanned_seconds=0.0 if since is None else time.monotonic() - since,
                schedule_age=max(time.time() - published.at, 0.0) if published else None,
                schedule=self._schedule_figures(plant),
            )

    def _schedule_figures(self, plant: OwnedPlant) -> ScheduleFigures | None:
        known = self._figures.get(plant)
        if known and known.version == plant.state.version:
            return known
        if (message := plant.state.schedule_message) is None:
            return None
        schedule = read_schedule(message)
        self._figures[plant] = ScheduleFigures(
            cost=schedule.cost.model_dump(exclude={"total"}),
            line_use={line.id: line.utilisation for line in schedule.lines},
            late_quantity=sum(order.quantity for order in schedule.late),
            runs_changed=plant.runs_changed,
            version=schedule.version,
        )
        return self._figures[plant]


def _verdict(trouble: str | None) -> web.Response:
    return web.Response(status=503 if trouble else 200, text=f"{trouble or 'ok'}\n")
