"""A plant's year on its own clock, with a restart after each quarter."""

import random
import time

from benchmarks.rig import events
from benchmarks.rig.kafka import Kafka, Tail
from benchmarks.service.bench import Bench, table
from lotwise.stream.topics import COMPACTED, create_topics
from lotwise.stream.worker.layout import WorkerTopics

_PLANT = "plant"
_ORDERS_A_DAY = 20
_RETENTION_DAYS = 30
# A day lasts well under a second here, so Kafka must compact by the second, not by the hour.
_LEDGER = {
    **COMPACTED,
    "segment.ms": "1000",
    "delete.retention.ms": "1000",
    "min.cleanable.dirty.ratio": "0.1",
}
_COMPACTION_SECONDS = 3


def measure(bench: Bench) -> str:
    connection, quarter, chance = bench.connection(1), bench.scaled(91), random.Random(0)
    create_topics(connection, {WorkerTopics(connection.topic_prefix).ledger: _LEDGER})
    master = events.plant(_PLANT, actuals="assumed", retention_days=_RETENTION_DAYS)
    rows = []
    with Kafka(connection) as kafka:
        kafka.send(_PLANT, [master])
        worker = bench.worker(kafka)
        try:
            for end in range(quarter, 5 * quarter, quarter):
                days = (_day(number, chance) for number in range(end - quarter, end))
                sent = kafka.plan(_PLANT, *(event for day in days for event in day))["input_offset"]
                megabytes, records = worker.megabytes(), worker.metric("lotwise_plant_records")
                worker.drain()
                time.sleep(_COMPACTION_SECONDS)
                worker = bench.worker(kafka).ready()
                recovery = worker.metric("lotwise_recovery_duration_seconds")
                sizes = [f"{sent + 1:,}", f"{records:,.0f}", f"{_changelog_records(kafka):,}"]
                rows.append([end, *sizes, f"{megabytes:.0f} MB", f"{recovery:.2f} s"])
        finally:
            worker.kill()
    header = ["Day", "Events so far", "Table records", "Changelog records", "Memory", "Recovery"]
    method = (
        f"One plant with `assumed` actuals, {_ORDERS_A_DAY} orders and one re-plan a day, and "
        f"`retention_days` {_RETENTION_DAYS}. Kafka's compaction is sped up to keep pace with the "
        "clock. Memory is read at a quarter's end; the worker is then restarted to time recovery."
    )
    return f"{table(header, rows)}\n\n{method}"


def _day(number: int, chance: random.Random) -> list[bytes]:
    orders = (
        events.order(
            _PLANT,
            f"o{number}-{n}",
            chance.randint(10, 100),
            product=chance.choice(events.PRODUCTS),
            due=events.day(number + chance.randint(1, 4)),
        )
        for n in range(_ORDERS_A_DAY)
    )
    return [*orders, events.clock(_PLANT, number)]


def _changelog_records(kafka: Kafka) -> int:
    tail = Tail(kafka.connection, kafka.topics.ledger, kafka.topics.partitions)
    try:
        return len(tail.to_end())
    finally:
        tail.close()
