"""Events a second from a backlog, by the timestamps of their records on the changelog."""

import json
from collections.abc import Callable
from typing import Any

from benchmarks.rig import events
from benchmarks.rig.kafka import Kafka
from benchmarks.rig.waiting import wait_for
from benchmarks.rig.workers import WorkerProcess
from benchmarks.service.bench import Bench, table, verdict

_PLANT = "plant"
_TARGET = 0.7


class _BareAgent(WorkerProcess):
    command = ("-m", "benchmarks.service.bare_agent")


def measure(bench: Bench) -> str:
    backlog = bench.scaled(30_000)
    bare = _bare_rate(bench, backlog)
    rows = [["Bare Faust agent", f"{bare:,.0f}", "", "", "", ""]]
    for open_orders in (100, bench.scaled(100_000)):
        rate, recovery, megabytes = _worker_rate(bench, open_orders, backlog)
        share = [f"{rate / bare:.0%}", verdict(rate / bare >= _TARGET)]
        state = [f"{recovery:.1f} s", f"{megabytes:.0f} MB"]
        rows.append([f"lotwise, {open_orders:,} open orders", f"{rate:,.0f}", *share, *state])
    header = ["Intake", "Events/s", "Of bare", f"At least {_TARGET:.0%}", "Recovery", "Memory"]
    method = (
        f"A backlog of {backlog:,} order revisions for one plant, with re-planning going on. The "
        "bare agent parses each event and writes one table record."
    )
    return f"{table(header, rows)}\n\n{method}"


def _revisions(open_orders: int, backlog: int) -> list[bytes]:
    """They leave the number of open orders as it is."""
    return [_order(n % open_orders, revision=2 + n // open_orders) for n in range(backlog)]


def _order(number: int, revision: int) -> bytes:
    product, due = events.PRODUCTS[number % 3], events.day(1 + number % 60)
    return events.order(_PLANT, f"o{number}", 1, product=product, due=due, revision=revision)


def _bare_rate(bench: Bench, backlog: int) -> float:
    with Kafka(bench.connection()) as kafka:
        kafka.send(_PLANT, _revisions(100, backlog))
        with _BareAgent(kafka.connection, bench.log(), data_dir=bench.log()):
            _wait_for_records(kafka, backlog)
        return _rate(kafka, backlog, lambda _: True)


def _worker_rate(bench: Bench, open_orders: int, backlog: int) -> tuple[float, float, float]:
    with Kafka(bench.connection()) as kafka:
        orders = [_order(number, revision=1) for number in range(open_orders)]
        with bench.worker(kafka) as worker:
            kafka.plan(_PLANT, events.plant(_PLANT), *orders, events.clock(_PLANT))
            worker.drain()
        stored = kafka.tail(kafka.topics.ledger).size()
        last = kafka.send(_PLANT, _revisions(open_orders, backlog))
        with bench.worker(kafka) as worker:
            _wait_for_records(kafka, stored + 2 * backlog)  # Each also deletes the one before.
            kafka.schedule_covering(_PLANT, last)
            state = worker.metric("lotwise_recovery_duration_seconds"), worker.megabytes()
        return _rate(kafka, backlog, _is_revision), *state


def _is_revision(record: Any) -> bool:
    _, kind, _, revision, _ = json.loads(record.key)
    return record.value is not None and kind == "order" and revision > 1


def _wait_for_records(kafka: Kafka, number: int) -> None:
    """Without reading them, which would take a core."""
    changelog = kafka.tail(kafka.topics.ledger)
    wait_for(lambda: changelog.size() >= number, "the backlog to be stored")


def _rate(kafka: Kafka, backlog: int, counts: Callable[[Any], bool]) -> float:
    times = [r.timestamp / 1000 for r in kafka.tail(kafka.topics.ledger).to_end() if counts(r)]
    assert len(times) == backlog, f"{len(times)} of {backlog} events were stored"
    return float(backlog / (max(times) - min(times)))
