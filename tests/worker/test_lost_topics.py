"""Topics that are deleted, cut or grown, and backups."""

import json

import pytest
from kafka import TopicPartition

from benchmarks.rig.events import clock, day, order, plant, plant_on
from benchmarks.rig.kafka import Kafka
from benchmarks.rig.waiting import wait_for
from benchmarks.rig.workers import WorkerProcess
from lotwise.model.errors import InputError
from lotwise.planning.contracts.messages import input_event
from lotwise.planning.ledger.state import PlantState
from lotwise.stream.admin import admin_client
from lotwise.stream.backup import back_up, restore
from lotwise.stream.broker import PrivateBroker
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


def wait_until_stored(kafka, schedule):
    def version():
        return PlantState.restore(schedule["plant"], kafka.ledger().items())[0].version

    wait_for(lambda: version() == schedule["version"], "the schedule to be on the ledger")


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


def test_a_backup_takes_a_plant_back_and_mends_a_ledger_lost_while_no_worker_ran(
    kafka, start_worker
):
    first = start_worker()
    saved = kafka.plan("p", *halfway("p"))
    wait_until_stored(kafka, saved)
    plants = back_up(kafka.connection).plants
    later = kafka.plan("p", far_off("p", "after the backup", 1))
    with pytest.raises(InputError, match="with --replace"):
        restore(kafka.connection, plants, replace=False)
    with pytest.raises(InputError, match="stop the workers"):
        restore(kafka.connection, plants, replace=True)
    first.drain()

    kafka.send("p", [far_off("p", "unread", 2)])
    assert back_up(kafka.connection).unread_events == 1
    restore(kafka.connection, plants, replace=True)
    state, _ = PlantState.restore("p", kafka.ledger().items())
    assert state.version > later["version"] and not state.ledger.winner("order", "after the backup")

    delete_ledger(kafka)
    second = start_worker()
    wait_for(lambda: "missing from the ledger" in second.request("/readyz")[1], "/readyz to fail")
    (reject,) = wait_for(lambda: kafka.published(kafka.topics.rejects, "p"), "a reject")
    assert reject["reason"] == "lost" and "lotwise restore" in reject["message"]
    restore(kafka.connection, plants, replace=False)
    second.ready()
    back = kafka.plan("p", far_off("p", "new", 4))
    assert (essence(back), back["opening"]["open_orders"]["B"]) == (essence(saved), 6)
    contents = {}
    for schedule in kafka.schedules("p"):
        assert contents.setdefault(schedule["version"], schedule) == schedule
    assert back["version"] == max(contents)


def test_an_empty_broker_gets_the_plants_from_a_running_worker_or_a_backup(private_kafka, tmp_path):
    file = tmp_path / "plants.gz"
    with PrivateBroker(tmp_path / "old") as old:
        connection = fresh_connection(old.address)
        with WorkerProcess(connection, tmp_path / "log", solvers=1, stall_timeout=6) as worker:
            with Kafka(connection) as kafka:
                before = kafka.plan("p", *halfway("p"))
                wait_until_stored(kafka, before)
            assert "Plants: 1." in lotwise("backup", file, settings=settings_of(connection)).stdout
            assert file.stat().st_mode & 0o777 == 0o600
            old.kill()
            wait_for(lambda: "Kafka does not" in worker.request("/readyz")[1], "/readyz to fail")
            assert (worker.request("/healthz")[0], worker.metric("lotwise_ready")) == (200, 0)

            with PrivateBroker(tmp_path / "empty", old.port):
                with Kafka(connection) as kafka:
                    from_memory = kafka.plan("p", far_off("p", "new", 4))
                worker.kill()
                other = fresh_connection(old.address).model_copy(update={"partitions": 5})
                assert lotwise("restore", file, settings=settings_of(other)).returncode == 0
                with Kafka(other) as kafka, WorkerProcess(other, tmp_path / "log2", solvers=1):
                    from_file = kafka.plan("p", far_off("p", "new", 4))
    for after in (from_memory, from_file):
        assert (essence(after), after["opening"]["open_orders"]["B"]) == (essence(before), 4)
    assert before["version"] < from_memory["version"] < from_file["version"]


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
