"""The worker's Prometheus metrics. Labels hold plants and lines, never the ids of facts."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import get_args

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from lotwise.planning.contracts.messages import Reason

OUTCOMES = ("accepted", "repeated", "stale", "conflict", "rejected", "waiting", "forwarded")
FAILURES = ("error", "crashed", "timeout", "too_large")
SECONDS = (0.05, 0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 5, 7.5, 10, 15, 30, 60, 120, 300)


@dataclass(frozen=True)
class ScheduleFigures:
    cost: Mapping[str, float]
    line_use: Mapping[str, float]
    late_quantity: float
    runs_changed: float | None
    version: int


@dataclass(frozen=True)
class PlantStatus:
    plant: str
    records: int
    held_events: int
    failures: int
    unplanned_seconds: float
    schedule_age: float | None
    schedule: ScheduleFigures | None


class Instruments:
    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        events = Counter(
            "lotwise_events_total", "Input events, by outcome.", ["outcome"], registry=registry
        )
        self.rejects = Counter(
            "lotwise_rejects_total", "Rejects published, by reason.", ["reason"], registry=registry
        )
        self.schedules = Counter(
            "lotwise_schedules_total", "New schedule versions published.", registry=registry
        )
        self.solve_failures = Counter(
            "lotwise_solve_failures_total", "Failed solves.", ["cause"], registry=registry
        )
        self.rebalances = Counter(
            "lotwise_rebalances_total", "Completed group rebalances.", registry=registry
        )
        self.solve_time = Histogram(
            "lotwise_solve_duration_seconds",
            "Time of one re-plan in a solver process.",
            buckets=SECONDS,
            registry=registry,
        )
        self.latency = Histogram(
            "lotwise_event_to_schedule_seconds",
            "From the oldest unplanned event's arrival to the schedule that covers it.",
            buckets=SECONDS,
            registry=registry,
        )
        self.lag = Gauge(
            "lotwise_consumer_lag_events",
            "Events on an owned partition that are not yet in a ledger.",
            ["partition"],
            registry=registry,
        )
        self.ready = Gauge("lotwise_ready", "1 while /readyz answers 200.", registry=registry)
        self.plants = Gauge("lotwise_plants", "Plants this worker owns.", registry=registry)
        self.solves_waiting = Gauge(
            "lotwise_solves_waiting", "Solves waiting for a free process.", registry=registry
        )
        self.recovery_time = Gauge(
            "lotwise_recovery_duration_seconds",
            "Time from the last assignment of partitions to consuming them.",
            registry=registry,
        )
        # A series that starts at its first increase hides that increase from rate().
        self.outcomes = {outcome: events.labels(outcome) for outcome in OUTCOMES}
        for reason in get_args(Reason):
            self.rejects.labels(reason)
        for cause in FAILURES:
            self.solve_failures.labels(cause)

    def watch_plants(self, statuses: Callable[[], Iterable[PlantStatus]]) -> None:
        self.registry.register(_PlantCollector(statuses))


_PLANT_GAUGES = {
    "plant_records": ("Records in the plant's ledger.", ()),
    "plant_held_events": ("Events waiting for a clock advance to be planned.", ()),
    "plant_consecutive_failures": ("Failed solves since the plant's last schedule.", ()),
    "plant_unplanned_seconds": ("How long the plant has been due a schedule; else 0.", ()),
    "schedule_age_seconds": ("Time since the newest schedule was published.", ()),
    "schedule_version": ("Version of the newest schedule.", ()),
    "schedule_cost": ("Cost of the newest schedule; the kinds add up to the total.", ("kind",)),
    "schedule_late_quantity": ("Ordered quantity that the newest schedule has late.", ()),
    "schedule_runs_changed_ratio": ("Share of runs changed by the last re-plan.", ()),
    "line_utilization_ratio": ("Share of a line's open time that is planned.", ("line",)),
}


class _PlantCollector(Collector):
    """Read at each scrape, so a plant's series leave this worker together with the plant."""

    def __init__(self, statuses: Callable[[], Iterable[PlantStatus]]) -> None:
        self._statuses = statuses

    def collect(self) -> Iterable[GaugeMetricFamily]:
        families = {
            name: GaugeMetricFamily(f"lotwise_{name}", text, labels=["plant", *labels])
            for name, (text, labels) in _PLANT_GAUGES.items()
        }
        for status in self._statuses():
            for name, labels, value in _samples(status):
                families[name].add_metric([status.plant, *labels], value)
        return families.values()


def _samples(status: PlantStatus) -> Iterator[tuple[str, list[str], float]]:
    yield "plant_records", [], status.records
    yield "plant_held_events", [], status.held_events
    yield "plant_consecutive_failures", [], status.failures
    yield "plant_unplanned_seconds", [], status.unplanned_seconds
    if status.schedule_age is not None:
        yield "schedule_age_seconds", [], status.schedule_age
    if (schedule := status.schedule) is None:
        return
    yield "schedule_version", [], schedule.version
    yield "schedule_late_quantity", [], schedule.late_quantity
    if schedule.runs_changed is not None:
        yield "schedule_runs_changed_ratio", [], schedule.runs_changed
    for kind, cost in schedule.cost.items():
        yield "schedule_cost", [kind], cost
    for line, use in schedule.line_use.items():
        yield "line_utilization_ratio", [line], use
