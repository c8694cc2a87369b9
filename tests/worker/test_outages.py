"""What was sent while no worker was reading comes before the time that has passed."""

import time

import pytest

from benchmarks.rig.events import from_now, order, plant
from lotwise.planning.contracts.messages import input_event

pytestmark = pytest.mark.kafka
SECOND = 1 / 86_400
DUE_IN_SECONDS = 5


@pytest.mark.parametrize("outage", ["stopped", "frozen"])
def test_an_order_cancelled_during_an_outage_is_not_shipped(kafka, start_worker, outage):
    def count(id, product, at):
        fact = {"id": id, "revision": 1, "product": product, "quantity": 1000, "at": at}
        return input_event("p", "count", fact)

    worker = start_worker(debounce=0, max_wait=0, session_timeout=60).ready()
    kafka.plan("p", plant("p", clock="wall", actuals="assumed"))
    due_at, due = time.time() + DUE_IN_SECONDS, from_now(DUE_IN_SECONDS * SECOND)
    before = kafka.plan(
        "p",
        count("opening", "A", from_now(-1)),
        count("makes a re-plan fall due", "B", due),
        order("p", "o1", 600, due=due),
    )
    worker.drain() if outage == "stopped" else worker.freeze()
    if time.time() > due_at:
        pytest.skip("the machine is too busy to begin the outage before the order is due")
    backlog = [order("p", "far off", 1, due=from_now(99), revision=n) for n in range(1, 3000)]
    last = kafka.send(
        "p", [*backlog, order("p", "o1", 600, due=due, status="cancelled", revision=2)]
    )
    time.sleep(max(due_at + 1 - time.time(), 0))
    start_worker(debounce=0, max_wait=0) if outage == "stopped" else worker.wake()

    after = kafka.schedule_covering("p", last)
    assert after["version"] == before["version"] + 1
    assert after["opening"]["inventory"]["A"] == 1000
    assert after["opening"]["inventory"]["B"] == 1000
