"""The worker's own Prometheus metrics."""

from typing import get_args

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

from lotwise.planning.contracts.messages import Reason
from lotwise.planning.ledger.ledger import Outcome

OUTCOMES = (*get_args(Outcome), "forwarded")
FAILURES = ("no_plan", "error", "crashed", "timeout", "too_large")
SECONDS = (0.05, 0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 5, 7.5, 10, 15, 30, 60, 120, 300)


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
        self.solves_cancelled = Counter(
            "lotwise_solves_cancelled_total", "Solves given up as out of date.", registry=registry
        )
        self.events_lost = Counter(
            "lotwise_events_lost_total", "Events that Kafka deleted unread.", registry=registry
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
        self.unknown_plants = Gauge(
            "lotwise_plants_unknown", "Subjects with facts but no master data.", registry=registry
        )
        self.lost_plants = Gauge(
            "lotwise_plants_lost", "Published plants that the ledger lacks.", registry=registry
        )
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
