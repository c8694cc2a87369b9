"""From sending an event to receiving the schedule that covers it, as a client sees it."""

import json
import statistics
import time
from collections.abc import Sequence

from benchmarks.rig import events
from benchmarks.rig.kafka import Kafka
from benchmarks.service.bench import Bench, p95, table, verdict
from lotwise.stream.worker.settings import WorkerSettings

_SOLVE_SECONDS = 0.5
_ALLOWANCE = 0.3


def measure(bench: Bench) -> str:
    with Kafka(bench.connection()) as kafka, bench.worker(kafka) as worker:
        worker.ready()
        kafka.plan("plant", *events.busy_plant("plant", _SOLVE_SECONDS))
        seconds = [answer_times(kafka, ["plant"])[0] for _ in range(bench.scaled(60))]
    debounce = WorkerSettings.model_fields["debounce"].default
    target = debounce + _SOLVE_SECONDS + _ALLOWANCE
    figures = (statistics.median(seconds), p95(seconds), max(seconds))
    row = ["One order", *(f"{s * 1000:.0f} ms" for s in figures), verdict(p95(seconds) <= target)]
    header = ["Event to schedule", "Median", "p95", "Slowest", f"p95 within {target * 1000:.0f} ms"]
    method = (
        f"{len(seconds)} orders, one at a time, for a plant of 20 products and 14 days, from the "
        f"producer's send to the subscriber's receipt. The bound is the debounce ({debounce} s) "
        f"plus the solve limit ({_SOLVE_SECONDS} s) plus {_ALLOWANCE} s."
    )
    return f"{table(header, [row])}\n\n{method}"


def answer_times(kafka: Kafka, plants: Sequence[str]) -> list[float]:
    """Send each plant a new order at once. The seconds until each has its schedule."""
    schedules = kafka.tail(kafka.topics.schedules)
    schedules.to_end()
    began, due = time.monotonic(), events.from_now(5)
    orders = {name: events.order(name, due, 10, product="P0", due=due) for name in plants}
    sent = {
        name: kafka.producer.send(kafka.topics.events, order, name.encode())
        for name, order in orders.items()
    }
    awaited = {name: receipt.get(timeout=60).offset for name, receipt in sent.items()}
    seconds = []
    while awaited:
        if time.monotonic() - began > 240:
            raise TimeoutError(f"{len(awaited)} plants got no schedule")
        for record in schedules.poll():
            schedule = json.loads(record.value)["data"]
            if schedule["input_offset"] >= awaited.get(schedule["plant"], float("inf")):
                del awaited[schedule["plant"]]
                seconds.append(time.monotonic() - began)
    return seconds
