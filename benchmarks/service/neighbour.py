"""A small plant's wait for schedules, while a plant at the size limits is loaded and planned."""

import math
import statistics
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor

from benchmarks.rig import events
from benchmarks.rig.kafka import Kafka
from benchmarks.rig.workers import WorkerProcess
from benchmarks.service.bench import Bench, table, verdict
from benchmarks.service.latency import answer_times
from lotwise.model.checks import MAX_PRODUCT_PAIRS
from lotwise.planning.contracts import limits

_TARGET_SECONDS = 3
_SOLVE_SECONDS = 0.5
_ORDERS = 20_000
_DAYS = 28
_ROUTES_OF_A_LINE = math.isqrt(MAX_PRODUCT_PAIRS // limits.MAX_LINES)


def measure(bench: Bench) -> str:
    small, large = events.plant_on(0, 2, "small"), events.plant_on(1, 2, "large")
    master, count = _master_data(large, bench), bench.scaled(_ORDERS)
    orders = list(_orders(large, count, bench.scaled(limits.MAX_PRODUCTS)))
    with (
        Kafka(bench.connection(partitions=2)) as kafka,
        Kafka(kafka.connection) as other,
        WorkerProcess(kafka.connection, bench.log(), solvers=2) as worker,
    ):
        kafka.tail(kafka.topics.schedules).only(0)
        worker.ready()
        kafka.plan(small, *events.busy_plant(small, _SOLVE_SECONDS))

        def load_orders() -> None:
            other.send(large, orders)
            while worker.is_alive and worker.metric("lotwise_consumer_lag_events") > 1:
                time.sleep(1)

        def plan() -> None:
            other.send(large, [master])
            while worker.is_alive and not worker.metric("lotwise_schedule_version", plant=large):
                if worker.metric("lotwise_events_total", outcome="rejected"):
                    raise RuntimeError(f"the large plant was rejected; see {worker.log}")
                time.sleep(1)

        phases = {f"{count:,} orders arrive": load_orders, "It is checked and planned": plan}
        rows = [[name, *_beside(work, kafka, small)] for name, work in phases.items()]
    header = ["The large plant", "Takes", "Small orders", "Median", "Slowest", "Within 3 s"]
    method = (
        f"The large plant has {bench.scaled(limits.MAX_PRODUCTS):,} products, {limits.MAX_LINES} "
        f"lines, {_DAYS} days and {len(master) / 2**20:.1f} MiB of master data. The small one has "
        f"20 products and a limit of {_SOLVE_SECONDS} s. One worker with two solvers has both."
    )
    return f"{table(header, rows)}\n\n{method}"


def _beside(work: Callable[[], None], kafka: Kafka, small: str) -> list[object]:
    began, seconds = time.monotonic(), list[float]()
    with ThreadPoolExecutor(1) as thread:
        working = thread.submit(work)
        while not (working.done() and seconds):
            seconds += answer_times(kafka, [small])
        working.result()
    slowest = max(seconds)
    figures = (f"{each:.1f} s" for each in (statistics.median(seconds), slowest))
    took = f"{time.monotonic() - began:.0f} s"
    return [took, len(seconds), *figures, verdict(slowest <= _TARGET_SECONDS)]


def _master_data(name: str, bench: Bench) -> bytes:
    products = [f"product-{number}" for number in range(bench.scaled(limits.MAX_PRODUCTS))]
    step, routes = len(products) // limits.MAX_LINES, bench.scaled(_ROUTES_OF_A_LINE)
    lines = [
        {
            "id": f"line-{number}",
            "makes": {
                products[(number * step + place) % len(products)]: {
                    "rate_per_hour": 100,
                    "min_lot": 500,
                }
                for place in range(routes)
            },
            "changeovers": [{"from": "*", "to": "*", "minutes": 30, "cost": 40}],
        }
        for number in range(limits.MAX_LINES)
    ]
    return events.plant(
        name,
        clock="wall",
        horizon_periods=_DAYS,
        time_limit_seconds=10,
        products=[{"id": product, "holding_cost_per_day": 0.1} for product in products],
        lines=lines,
    )


def _orders(name: str, count: int, products: int) -> Iterator[bytes]:
    for number in range(count):
        due = events.from_now(2 + number % (_DAYS - 2))
        yield events.order(name, f"o{number}", 20, product=f"product-{number % products}", due=due)
