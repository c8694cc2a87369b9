"""Topics that are deleted, cut or grown, and the backup that carries plants elsewhere."""

import json

import pytest
from kafka import TopicPartition

from benchmarks.rig.events import clock, day, order, plant, plant_on
from benchmarks.rig.kafka import Kafka
from benchmarks.rig.waiting import wait_for
from benchmarks.rig.workers import WorkerProcess
from lotwise.planning.contracts.messages import input_event
from lotwise.stream.admin import admin_client
from tests.clients.commands import lotwise, settings_of
from tests.kafka_broker import fresh_connection

pytestmark = pytest.mark.kafka


def halfway(name):
    """A plant with booked stock, a shipped order, an open one and a frozen run."""
    count = {"id": "c", "revision": 1, "product": "A", "quantity": 1000, "at": day(0)}
    return [
        plant(name, actuals="assumed", frozen_hours=48),
        input_event(name, "count", count),
        order(name, "shipped", 600, due=day(1)),
        order(name, "open", 500, product="C", due=day(3)),
        clock(name),
        clock(name, 1.5),
    ]


def essence(schedule):
    frozen = [
        (run["id"], run["start"], run["quantity"]) for run in schedule["runs"] if run["frozen"]
    ]
    assert frozen and schedule["opening"]["inventory"]["A"] == 400
    return schedule["opening"]["inventory"], schedule["opening"]["open_orders"]["C"], frozen


def far_off(name, id, quantity):
    return order(name, id, quantity, product="B", due=day(100))


def delete_ledger(kafka):
    with admin_client(kafka.connection) as admin:
        admin.delete_topics([kafka.topics.ledger])


def test_a_running_worker_mends_a_deleted_ledger_and_takes_up_new_partitions(kafka, start_worker):
    name = plant_on(2, 3)
    worker = start_worker()
    before = kafka.plan(name, *halfway(name))

    delete_ledger(kafka)
    offset = kafka.send(name, [far_off(name, "meanwhile", 1)])
    wait_for(lambda: worker.logged("starting again"), "the worker to notice")
    mended = kafka.schedule_covering(name, offset)
    assert essence(mended) == essence(before)

    with admin_client(kafka.connection) as admin:
        admin.create_partitions({kafka.topics.events: 3})
    wait_for(lambda: worker.partitions() == {0, 1, 2}, "the worker to read the new partition")
    with Kafka(kafka.connection) as grown:
        grown.send(name, [far_off(name, "at the old place", 2)], partition=0)
        grown.send(name, [far_off(name, "at the new place", 4)])

        def with_all_orders():
            return [s for s in grown.schedules(name) if s["opening"]["open_orders"]["B"] == 7]

        moved = wait_for(with_all_orders, "a schedule with all orders")[0]
    assert essence(moved) == essence(before) and moved["version"] > mended["version"]
    assert moved["input_partition"] == 2


def test_a_backup_restores_a_plant_elsewhere_and_after_the_ledger_is_lost(
    kafka, start_worker, tmp_path
):
    file, here = tmp_path / "plants.backup", settings_of(kafka.connection)
    first = start_worker()
    saved = kafka.plan("p", *halfway("p"))
    wait_for(lambda: f'"schedule","",{saved["version"]}'.encode() in b"".join(kafka.ledger()), "it")
    assert "Plants: 1." in lotwise("backup", file, settings=here).stdout
    assert file.stat().st_mode & 0o777 == 0o600
    later = kafka.plan("p", far_off("p", "after the backup", 1))
    assert "with --replace" in lotwise("restore", file, settings=here).stderr
    assert "stop the workers" in lotwise("restore", "--replace", file, settings=here).stderr
    first.drain()

    assert lotwise("restore", "--replace", file, settings=here).returncode == 0
    second = start_worker()
    back = kafka.plan("p", far_off("p", "new", 2))
    assert (essence(back), back["opening"]["open_orders"]["B"]) == (essence(saved), 2)
    assert back["version"] > later["version"]
    second.drain()

    delete_ledger(kafka)
    third = start_worker()
    wait_for(lambda: "missing from the ledger" in third.request("/readyz")[1], "/readyz to fail")
    (reject,) = wait_for(lambda: kafka.published(kafka.topics.rejects, "p"), "a reject")
    assert reject["reason"] == "lost" and "lotwise restore" in reject["message"]
    assert lotwise("restore", file, settings=here).returncode == 0
    third.ready()
    assert essence(kafka.plan("p", far_off("p", "newer", 4))) == essence(saved)
    contents = {}
    for schedule in kafka.schedules("p"):
        assert contents.setdefault(schedule["version"], schedule) == schedule
    third.kill()

    elsewhere = fresh_connection(kafka.connection.broker).model_copy(update={"partitions": 5})
    assert lotwise("restore", file, settings=settings_of(elsewhere)).returncode == 0
    with Kafka(elsewhere) as empty, WorkerProcess(elsewhere, tmp_path / "log", solvers=1):
        moved = empty.plan("p", far_off("p", "there", 8))
    assert (essence(moved), moved["opening"]["open_orders"]["B"]) == (essence(saved), 8)
    assert moved["version"] > max(contents)


def test_events_deleted_under_a_running_worker_are_reported(kafka, start_worker):
    worker = start_worker()
    kafka.plan("p", plant("p"), clock("p"))
    worker.freeze()
    # The first may already be on its way, in answer to a fetch from before the freeze.
    for number in range(10):
        last = kafka.send("p", [order("p", f"o{number}", 1)])
    with admin_client(kafka.connection) as admin:
        admin.delete_records(
            {TopicPartition(kafka.topics.events, kafka.topics.partition_of("p")): last}
        )
    worker.wake()
    read = kafka.schedule_covering("p", last)["opening"]["open_orders"]["A"]
    (reject,) = wait_for(lambda: kafka.published(kafka.topics.rejects, "p"), "a reject")
    assert reject["reason"] == "lost" and f"to {last - 1} of" in reject["message"]
    assert worker.metric("lotwise_events_lost_total") == 10 - read > 0
    wait_for(lambda: json.loads(worker.request("/api/plants/p/rejects")[1])["rejects"], "the board")
