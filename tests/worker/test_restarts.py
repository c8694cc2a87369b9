"""Workers come and go, and the plants stay as they were."""

import json

import pytest

from benchmarks.rig.events import clock, day, order, plant, plant_on
from benchmarks.rig.waiting import wait_for
from benchmarks.rig.workers import has_ended

pytestmark = pytest.mark.kafka


def test_a_restarted_worker_finds_the_same_state(kafka, start_worker):
    first = start_worker().ready()
    events = [
        plant("p", actuals="assumed", frozen_hours=24),
        order("p", "shipped", 300, product="B", due=day(1)),
        order("p", "open", 500, product="C", due=day(3)),
        clock("p"),
        order("p", "open", 400, product="C", due=day(3), revision=2),
        clock("p", 1.5),
    ]
    before = kafka.plan("p", *events)
    assert before["opening"]["open_orders"] == {"A": 0, "B": 0, "C": 400}
    solvers = first.children()
    assert first.drain() == 0
    wait_for(lambda: solvers and all(map(has_ended, solvers)), "the solvers to end")
    ledger, published = kafka.ledger(), kafka.schedules("p")

    second = start_worker().ready()
    assert json.loads(second.request("/api/plants/p/schedule")[1]) == before
    assert second.metric("lotwise_plant_records", plant="p") == len(ledger)
    assert second.metric("lotwise_events_total") == 0  # The first one committed as it drained.
    kafka.send("p", events)
    wait_for(lambda: second.metric("lotwise_events_total") == len(events), "the repeated events")
    assert (kafka.ledger(), kafka.schedules("p")) == (ledger, published)

    after = kafka.plan("p", order("p", "far off", 1, due=day(100)))
    assert after["version"] == before["version"] + 1
    assert after["opening"] == {**before["opening"], "open_orders": {"A": 1, "B": 0, "C": 400}}
    assert [run["id"] for run in after["runs"]] == [run["id"] for run in before["runs"]]


def test_workers_share_the_plants_answer_for_all_and_take_over(kafka, start_worker):
    # One more than there are partitions.
    workers = [start_worker(stall_timeout=5) for _ in range(3)]
    names = [plant_on(partition, 2) for partition in (0, 1)]
    for name in names:
        kafka.send(name, [plant(name), order(name, "o1"), clock(name)])

    def owners():
        owned = {worker: worker.metric("lotwise_plants") for worker in workers if worker.is_ready()}
        return sorted(owned.values()) == [0, 1, 1] and sorted(owned, key=owned.get)

    spare, victim, _ = wait_for(owners, "each plant to have a worker of its own", 600)
    for name in names:
        kafka.schedule_covering(name, 2)
        asked = {"events": [json.loads(order(name, "asked", 60))]}
        for worker in (spare, victim):
            path = f"/api/plants/{name}"
            wait_for(lambda w=worker, p=path: w.request(f"{p}/schedule")[0] == 200, "the board")
            answer = json.loads(worker.request(f"{path}/what-if", asked)[1])
            assert answer["after"]["opening"]["open_orders"]["A"] == 160

    solvers = victim.children()
    victim.kill()
    wait_for(lambda: all(map(has_ended, solvers)), "the solvers to die with their worker")
    for name in names:
        schedule = kafka.plan(name, order(name, "o2", 11))
        assert (schedule["version"], schedule["opening"]["open_orders"]["A"]) == (2, 111)
    wait_for(lambda: spare.request("/healthz")[0] == 200, "the spare worker to be healthy")
