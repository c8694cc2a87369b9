"""Each plant's Prometheus series. Labels hold plants, lines and stores, never the ids of facts."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from lotwise.planning.contracts.messages import Figures
from lotwise.planning.contracts.schedule import ScheduleCost

_HOUR = 3600
_DAY = 24 * _HOUR
_SERIES = {
    "plant_records": ("Records in the plant's ledger.", ()),
    "plant_held_events": ("Events waiting for a solve or for master data to be checked.", ()),
    "plant_consecutive_failures": ("Failed solves since the plant's last new plan.", ()),
    "plant_unplanned_seconds": ("How long the plant has been due a schedule; else 0.", ()),
    "floor_planned_seconds_total": ("Production time that was planned and has passed.", ()),
    "floor_kept_seconds_total": ("The part of that time which the floor worked as planned.", ()),
    "schedule_age_seconds": ("Time since the newest schedule was published.", ()),
    "schedule_version": ("Version of the newest schedule.", ()),
    "schedule_failed": ("1 if the newest schedule only keeps the runs of the one before.", ()),
    "schedule_cost": ("Cost of the newest schedule; the kinds add up to the total.", ("kind",)),
    "schedule_late_quantity": ("Ordered quantity that the newest schedule has late.", ()),
    "schedule_on_time_ratio": ("Share of the orders due in the horizon that are on time.", ()),
    "schedule_runs_changed_ratio": ("Share of runs changed by the last re-plan.", ()),
    "schedule_changeover_seconds": ("Changeovers, cleanings and start-ups in the horizon.", ()),
    "schedule_overtime_seconds": ("Overtime called up in the horizon.", ()),
    "schedule_idle_seconds": ("Open time in the horizon with no production or changeover.", ()),
    "schedule_waste_quantity": ("Stock that will expire unused.", ()),
    "stock_cover_seconds": ("How long the median product's stock lasts at its mean use.", ()),
    "fullest_store_ratio": ("Peak level of the fullest store or tank, over its room.", ("store",)),
    "purchases_to_order_today": ("Purchases that must be ordered by the end of today.", ()),
    "line_utilization_ratio": ("Share of a line's open time that is planned.", ("line",)),
    "line_down": ("1 if the line was down when the newest schedule was made.", ("line",)),
}

Sample = tuple[str, list[str], float | None]


@dataclass(frozen=True)
class ScheduleFigures:
    version: int
    failed: bool
    cost: ScheduleCost
    line_use: Mapping[str, float]
    late_quantity: float
    figures: Figures
    runs_changed: float | None = None


@dataclass(frozen=True)
class PlantStatus:
    plant: str
    records: int
    held_events: int
    failures: int
    unplanned_seconds: float
    floor_hours_planned: float
    floor_hours_kept: float
    schedule_age: float | None
    schedule: ScheduleFigures | None


class PlantCollector(Collector):
    """Read at each scrape, so a plant's series leave this worker together with the plant."""

    def __init__(self, statuses: Callable[[], Iterable[PlantStatus]]) -> None:
        self._statuses = statuses

    def collect(self) -> Iterable[Metric]:
        families = {name: _family(name, text, labels) for name, (text, labels) in _SERIES.items()}
        for status in self._statuses():
            for name, labels, value in _samples(status):
                if value is not None:
                    families[name].add_metric([status.plant, *labels], value)
        return families.values()


def _family(name: str, text: str, labels: Iterable[str]) -> CounterMetricFamily | GaugeMetricFamily:
    kind = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
    return kind(f"lotwise_{name}", text, labels=["plant", *labels])


def _samples(status: PlantStatus) -> Iterator[Sample]:
    yield "plant_records", [], status.records
    yield "plant_held_events", [], status.held_events
    yield "plant_consecutive_failures", [], status.failures
    yield "plant_unplanned_seconds", [], status.unplanned_seconds
    yield "floor_planned_seconds_total", [], status.floor_hours_planned * _HOUR
    yield "floor_kept_seconds_total", [], status.floor_hours_kept * _HOUR
    yield "schedule_age_seconds", [], status.schedule_age
    if status.schedule:
        yield from _schedule_samples(status.schedule)


def _schedule_samples(schedule: ScheduleFigures) -> Iterator[Sample]:
    figures = schedule.figures
    yield "schedule_version", [], schedule.version
    yield "schedule_failed", [], schedule.failed
    yield "schedule_late_quantity", [], schedule.late_quantity
    yield "schedule_on_time_ratio", [], figures.on_time_share
    yield "schedule_runs_changed_ratio", [], schedule.runs_changed
    yield "schedule_changeover_seconds", [], figures.changeover_hours * _HOUR
    yield "schedule_overtime_seconds", [], figures.overtime_hours * _HOUR
    yield "schedule_idle_seconds", [], figures.idle_hours * _HOUR
    yield "schedule_waste_quantity", [], figures.waste_quantity
    yield "stock_cover_seconds", [], figures.days_of_stock and figures.days_of_stock * _DAY
    yield "fullest_store_ratio", [figures.fullest_store or ""], figures.fullest_store_share
    yield "purchases_to_order_today", [], figures.purchases_to_order_today
    for kind, cost in schedule.cost.model_dump(exclude={"total"}).items():
        yield "schedule_cost", [kind], cost
    for line, use in schedule.line_use.items():
        yield "line_utilization_ratio", [line], use
        yield "line_down", [line], line in figures.lines_down
