"""A short run of the fault harness, and proof that its audit can fail."""

import json

import pytest

from benchmarks.faults.audit import breaches
from benchmarks.faults.brokers import Brokers
from benchmarks.faults.feed import BAD
from benchmarks.faults.rounds import draw_faults, kinds_of_fault, play_round
from benchmarks.rig.events import clock, order, plant
from benchmarks.rig.kafka import Kafka
from benchmarks.rig.waiting import wait_for
from benchmarks.rig.workers import WorkerProcess
from lotwise.stream.broker import PrivateBroker
from tests.kafka_broker import fresh_connection

pytestmark = pytest.mark.kafka


def test_one_fault_of_each_kind_loses_and_doubles_nothing(private_kafka, tmp_path):
    with Brokers(tmp_path / "kafka", 1) as broker:
        played = play_round(broker, draw_faults(len(kinds_of_fault(1)), 1, brokers=1), 1, tmp_path)
    assert played.breaches == []
    assert played.events > 300 and played.schedules > 24


def test_a_worker_outlasts_its_broker_and_puts_its_plants_on_an_empty_one(private_kafka, tmp_path):
    with PrivateBroker(tmp_path / "old") as old:
        connection = fresh_connection(old.address)
        with WorkerProcess(connection, tmp_path / "log", solvers=1, stall_timeout=6) as worker:
            with Kafka(connection) as kafka:
                before = kafka.plan("p", plant("p"), order("p", "o1", 7), clock("p"))
            old.kill()
            wait_for(lambda: "Kafka does not" in worker.request("/readyz")[1], "/readyz to fail")
            assert (worker.request("/healthz")[0], worker.metric("lotwise_ready")) == (200, 0)
            with PrivateBroker(tmp_path / "empty", old.port), Kafka(connection) as kafka:
                after = kafka.plan("p", order("p", "o2", 4))
    assert after["opening"]["open_orders"]["A"] == 11 and after["version"] > before["version"]


def test_the_audit_finds_each_kind_of_breach(kafka):
    kafka.send("p", [order("p", "lost"), BAD, order("p", "unplanned")])
    for version, cost in [(2, 1), (2, 9), (1, 1)]:
        schedule = {"data": {"version": version, "input_offset": 0, "cost": cost}}
        kafka.producer.send(kafka.topics.schedules, json.dumps(schedule).encode(), b"p").get(60)
    report = "\n".join(breaches(kafka))
    for breach in ("not on the rejects", "in 2 facts", "two contents", "behind 2", "before 2"):
        assert breach in report
