"""Topics as release 0.1 left them. Never regenerate the file: later releases must read it too.

Its plant has `assumed` actuals and folded history. The worker was stopped with its last result on
the results topic, but not yet on the changelog.
"""

import base64
import json
from pathlib import Path

import pytest

from benchmarks.rig.events import day, order
from benchmarks.rig.waiting import wait_for

pytestmark = pytest.mark.kafka
GOLDEN = Path(__file__).parent / "golden" / "topics-v1.jsonl"
PLANT = "golden"


def load(kafka, *topics):
    for row in map(json.loads, GOLDEN.read_text().splitlines()):
        if row["topic"] in topics:
            if "value_base64" in row:
                value = base64.b64decode(row["value_base64"])
            else:
                value = row["value"] and row["value"].encode()
            headers = [(name, text.encode()) for name, text in row.get("headers", {}).items()]
            topic, partition = kafka.topics.named(row["topic"]), kafka.topics.partition_of(PLANT)
            kafka.producer.send(topic, value, row["key"].encode(), headers, partition).get(60)


def test_a_worker_goes_on_from_the_golden_changelog(kafka, start_worker):
    load(kafka, "events", "ledger", "results")
    start_worker()
    assert kafka.schedule_covering(PLANT, 12)["version"] == 4
    folded, new = order(PLANT, "folded", 120, due=day(1)), order(PLANT, "new", 1, due=day(30))
    schedule = kafka.plan(PLANT, folded, new)
    assert (schedule["version"], schedule["as_of"][:10]) == (5, day(13)[:10])
    assert schedule["opening"] == {
        "inventory": {"A": 380, "B": 0, "C": 0},
        "open_orders": {"A": 1, "B": 25, "C": 400},
        "setups": {"L1": "B"},
    }
    rejects = kafka.published(kafka.topics.rejects)
    assert [(reject["reason"], reject["input_offset"]) for reject in rejects] == [("too_old", 13)]


def test_a_ledger_that_is_ahead_of_its_events_skips_no_new_one(kafka, start_worker):
    """As after a power cut on a Kafka that had not flushed: offsets are given out again."""
    load(kafka, "ledger")
    kafka.send(PLANT, [order(PLANT, "first", 1, due=day(30))])
    start_worker()
    kafka.send(PLANT, [order(PLANT, f"o{size}", size, due=day(30)) for size in (1, 2, 4)])

    def has_all():
        last = kafka.schedules(PLANT)[-1:]
        return last and (last[0]["input_offset"], last[0]["opening"]["open_orders"]["A"]) == (3, 8)

    wait_for(has_all, "a schedule with all four orders")
