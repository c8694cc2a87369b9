"""A short run of the fault harness, and proof that its audit can fail."""

import json

import pytest

from benchmarks.faults.audit import breaches
from benchmarks.faults.cluster import FAULTS
from benchmarks.faults.feed import BAD
from benchmarks.faults.rounds import draw_faults, play_round
from benchmarks.rig.events import order
from benchmarks.rig.waiting import wait_for
from benchmarks.rig.workers import WorkerProcess
from lotwise.stream.broker import PrivateBroker
from tests.kafka_broker import fresh_connection

pytestmark = pytest.mark.kafka


@pytest.fixture(scope="module")
def own_broker(private_kafka, tmp_path_factory):
    with PrivateBroker(tmp_path_factory.mktemp("kafka")) as broker:
        yield broker


def test_one_fault_of_each_kind_loses_and_doubles_nothing(own_broker, tmp_path):
    played = play_round(own_broker, draw_faults(len(FAULTS), seed=1), 1, tmp_path)
    assert played.breaches == []
    assert played.events > 300 and played.schedules > 24


def test_the_probes_fail_while_the_broker_is_gone(own_broker, tmp_path):
    connection = fresh_connection(own_broker.address)
    with WorkerProcess(connection, tmp_path / "log", solvers=1, stall_timeout=2) as worker:
        worker.ready()
        own_broker.kill()
        wait_for(lambda: worker.request("/healthz")[0] == 503, "/healthz to fail")
        assert (worker.request("/readyz")[0], worker.metric("lotwise_ready")) == (503, 0)
        assert worker.drain() == 0
    assert len(worker.log.read_text().splitlines()) < 150  # Repeated complaints are left out.


def test_the_audit_finds_each_kind_of_breach(kafka):
    kafka.send("p", [order("p", "lost"), BAD, order("p", "unplanned")])
    for version, cost in [(2, 1), (2, 9), (1, 1)]:
        schedule = {"data": {"version": version, "input_offset": 0, "cost": cost}}
        kafka.producer.send(kafka.topics.schedules, json.dumps(schedule).encode(), b"p").get(60)
    report = "\n".join(breaches(kafka))
    for breach in ("not on the rejects", "in 2 facts", "two contents", "behind 2", "before 2"):
        assert breach in report
