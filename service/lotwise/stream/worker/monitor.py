"""What the worker says of itself: /healthz, /readyz and /metrics."""

import time
from collections.abc import Iterator
from weakref import WeakKeyDictionary

from aiohttp import web
from prometheus_client.exposition import choose_encoder

from lotwise.planning.contracts.messages import read_schedule
from lotwise.planning.report.figures import figures
from lotwise.stream.worker.owned import OwnedPlant
from lotwise.stream.worker.plant_series import PlantCollector, PlantStatus, ScheduleFigures
from lotwise.stream.worker.worker import Worker

_UNREADY_AFTER_SECONDS = 10.0


class Monitor:
    def __init__(self, worker: Worker, stall_timeout: float) -> None:
        self._worker = worker
        self._stall_timeout = stall_timeout
        self._recovered: WeakKeyDictionary[OwnedPlant, ScheduleFigures] = WeakKeyDictionary()
        worker.metrics.registry.register(PlantCollector(self._statuses))

    def add_routes(self, app: web.Application) -> None:
        app.router.add_get("/healthz", self._health)
        app.router.add_get("/readyz", self._readiness)
        app.router.add_get("/metrics", self._metrics)

    def stall(self, patience: float) -> str | None:
        seconds = self._worker.seconds_stuck()
        return f"no progress for {seconds:.0f} s" if seconds > patience else None

    def unready(self) -> str | None:
        if trouble := self._worker.busy_with():
            return trouble
        if lost := self._worker.housekeeping.lost_plants:
            return f"plants missing from the ledger: {len(lost)}; see the rejects topic"
        return self.stall(min(_UNREADY_AFTER_SECONDS, self._stall_timeout))

    async def _health(self, _: web.Request) -> web.Response:
        return _verdict(self.stall(self._stall_timeout))

    async def _readiness(self, _: web.Request) -> web.Response:
        return _verdict(self.unready())

    async def _metrics(self, request: web.Request) -> web.Response:
        worker, metrics = self._worker, self._worker.metrics
        metrics.ready.set(self.unready() is None)
        metrics.plants.set(sum(plant.is_live for plant in worker.plants))
        metrics.unknown_plants.set(len(worker.plants.without_master_data()))
        metrics.lost_plants.set(len(worker.housekeeping.lost_plants))
        metrics.solves_waiting.set(worker.pool.waiting)
        metrics.lag.clear()
        for partition, lag in worker.lag().items():
            metrics.lag.labels(partition).set(lag)
        encode, content_type = choose_encoder(request.headers.get("Accept", ""))
        return web.Response(body=encode(metrics.registry), headers={"Content-Type": content_type})

    def _statuses(self) -> Iterator[PlantStatus]:
        for plant in (plant for plant in self._worker.plants if plant.is_live):
            since = plant.pacing.unplanned_since
            published = self._worker.mirror.schedules.get(plant.state.plant)
            yield PlantStatus(
                plant=plant.state.plant,
                records=len(plant.state.ledger.records),
                held_events=len(plant.held),
                failures=plant.pacing.failures or int(plant.is_too_large),
                unplanned_seconds=0.0 if since is None else time.monotonic() - since,
                floor_hours_planned=plant.floor_hours_planned,
                floor_hours_kept=plant.floor_hours_kept,
                schedule_age=max(time.time() - published.at, 0.0) if published else None,
                schedule=self._schedule_figures(plant),
            )

    def _schedule_figures(self, plant: OwnedPlant) -> ScheduleFigures | None:
        """Parsing a large schedule holds up the worker, so only one that it found stored is."""
        if (replan := plant.last_replan) and replan.figures:
            return ScheduleFigures(
                version=replan.version,
                failed=replan.failed,
                cost=replan.cost,
                line_use=replan.line_use,
                late_quantity=replan.late_quantity,
                figures=replan.figures,
                runs_changed=replan.runs_changed_share,
            )
        if plant not in self._recovered and (message := plant.state.schedule_message):
            schedule = read_schedule(message)
            self._recovered[plant] = ScheduleFigures(
                version=schedule.version,
                failed=schedule.failure is not None,
                cost=schedule.cost,
                line_use={line.id: line.utilisation for line in schedule.lines},
                late_quantity=sum(order.quantity for order in schedule.late),
                figures=figures(schedule),
            )
        return self._recovered.get(plant)


def _verdict(trouble: str | None) -> web.Response:
    return web.Response(status=503 if trouble else 200, text=f"{trouble or 'ok'}\n")
