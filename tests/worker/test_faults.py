"""A short run of the fault harness, and proof that its audit can fail."""

import json

import pytest

from benchmarks.faults.audit import breaches
from benchmarks.faults.brokers import Brokers
from benchmarks.faults.feed import BAD
from benchmarks.faults.rounds import draw_faults, kinds_of_fault, play_round
from benchmarks.rig.events import order

pytestmark = pytest.mark.kafka


def test_one_fault_of_each_kind_loses_and_doubles_nothing(private_kafka, tmp_path):
    with Brokers(tmp_path / "kafka", 1) as broker:
        played = play_round(broker, draw_faults(len(kinds_of_fault(1)), 1, brokers=1), 1, tmp_path)
    assert played.breaches == []
    assert played.events > 300 and played.schedules > 24


def test_the_audit_finds_each_kind_of_breach(kafka):
    kafka.send("p", [order("p", "lost"), BAD, order("p", "unplanned")])
    for version, cost in [(2, 1), (2, 9), (1, 1)]:
        schedule = {"data": {"version": version, "input_offset": 0, "cost": cost}}
        kafka.producer.send(kafka.topics.schedules, json.dumps(schedule).encode(), b"p").get(60)
    report = "\n".join(breaches(kafka))
    for breach in ("not on the rejects", "in 2 facts", "two contents", "behind 2", "before 2"):
        assert breach in report
