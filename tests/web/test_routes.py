import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import pytest

from lotwise.model.errors import Fault, InputError, LotwiseError
from lotwise.planning.contracts.limits import MAX_PLANT_BYTES
from lotwise.planning.contracts.schedule import Schedule
from lotwise.planning.what_if import WhatIf
from lotwise.web.changing_routes import MAX_WHAT_IFS_AT_ONCE
from lotwise.web.event_request import MAX_EVENTS, MAX_VALUES
from tests.web import samples

WHAT_IF = "/api/plants/jam/what-if"
ORDER = {"type": "lotwise.order.v1", "data": {"id": "SO-9", "product": "pear", "quantity": 5}}


def test_plants_are_listed_in_order(server, plants):
    plants.publish(samples.schedule(plant="cider"))
    assert server.request("/api/plants").json() == {"plants": ["cider", "jam"]}


@pytest.mark.parametrize("plant", ["jam", "a/b", "Köln 1", "50%25", "{x}?#", "<script>"])
def test_schedule_is_the_published_one_whatever_the_plant_is_called(server, plants, plant):
    plants.publish(samples.schedule(plant=plant))
    reply = server.request(f"/api/plants/{quote(plant, safe='')}/schedule")
    assert Schedule.model_validate_json(reply.body) == plants.schedules[plant]


def test_schedule_is_sent_again_only_once_it_has_changed(server, plants):
    path = "/api/plants/jam/schedule"
    known = {"If-None-Match": server.request(path).headers["ETag"]}
    assert server.request(path, headers=known).status == 304
    plants.publish(samples.schedule(version=8))
    assert server.request(path, headers=known).json()["version"] == 8


def test_rejects_are_listed_by_plant(server, plants):
    plants.rejected += [samples.reject("jam", "ours"), samples.reject(None, "nobody's")]
    for path, message in [("/api/plants/jam/rejects", "ours"), ("/api/rejects", "nobody's")]:
        assert [found["message"] for found in server.request(path).json()["rejects"]] == [message]


@pytest.mark.parametrize(
    ("route", "body"), [("schedule", None), ("board.html", None), ("what-if", {"events": [ORDER]})]
)
def test_unknown_plant_is_named(server, route, body):
    reply = server.request(f"/api/plants/cider/{route}", body)
    assert reply.status == 404
    assert "'cider'" in reply.json()["error"]


def test_wrong_method_is_refused_in_json(server):
    reply = server.request(WHAT_IF)
    assert (reply.status, reply.headers["Allow"], reply.json()["faults"]) == (405, "POST", [])


def test_what_if_completes_the_envelope_and_returns_the_answer(server, plants):
    plants.answer = lambda events: samples.what_if()
    reply = server.request(WHAT_IF, {"events": [ORDER, {**ORDER, "source": "erp"}]})
    assert WhatIf.model_validate_json(reply.body) == samples.what_if()
    [[first, second]] = plants.asked
    assert first.items() >= {"specversion": "1.0", "subject": "jam", **ORDER}.items()
    assert (first["source"], second["source"]) == ("lotwise/http", "erp")
    assert first["id"] != second["id"]


@pytest.mark.parametrize(
    ("body", "said"),
    [
        (b"{", "Invalid JSON"),
        (b"\xff", "Invalid JSON"),
        (b'{"events": ' + b"[" * 5000, "Invalid JSON"),
        ({}, "events: Field required"),
        ([ORDER], '{"events": [...]}'),
        (ORDER, '{"events": [...]}'),
        ({"events": []}, "at least 1"),
        ({"events": [ORDER, 3]}, "events[1]"),
        ({"events": [ORDER] * (MAX_EVENTS + 1)}, f"at most {MAX_EVENTS}"),
    ],
    ids=range(9),
)
def test_bad_what_if_starts_no_solve(server, plants, body, said):
    reply = server.request(WHAT_IF, body)
    assert (reply.status, plants.asked) == (400, [])
    assert said in reply.json()["error"]


def test_what_if_needs_a_content_type_that_other_sites_cannot_send(server, plants):
    reply = server.request(WHAT_IF, {"events": [ORDER]}, {"Content-Type": "text/plain"})
    assert (reply.status, plants.asked) == (415, [])


@pytest.mark.parametrize("filling", [b"[],", b'{"a":0},', b"0.5,"])
def test_a_body_of_14_mib_is_refused_before_it_is_read(server, filling):
    many = filling * (14 * 2**20 // len(filling))
    body = b'{"events": [{"type": "lotwise.plant.v1", "data": {"x": [' + many + b"0]}}]}"
    tracemalloc.start()
    reply = server.request(WHAT_IF, body)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert reply.status == 400 and f"{MAX_VALUES:,} values" in reply.json()["error"]
    assert peak < 4 * len(body)


def test_oversized_what_if_is_refused(server):
    assert server.request(WHAT_IF, b" " * (MAX_PLANT_BYTES + 1)).status == 413


@pytest.mark.parametrize(
    ("error", "status", "faults"),
    [
        (InputError([Fault("due", "missing")]), 400, [{"place": "due", "cause": "missing"}]),
        (LotwiseError("Kafka is away"), 503, []),
    ],
)
def test_what_if_passes_on_the_planners_refusal(server, plants, error, status, faults):
    def refuse(events):
        raise error

    plants.answer = refuse
    reply = server.request(WHAT_IF, {"events": [ORDER]})
    assert (reply.status, reply.json()) == (status, {"error": str(error), "faults": faults})


def test_what_ifs_do_not_pile_up_or_block_reading(server, plants):
    begun, may_finish = threading.Semaphore(0), threading.Event()

    def slow(events):
        begun.release()
        may_finish.wait(60)
        return samples.what_if()

    def ask():
        return server.request(WHAT_IF, {"events": [ORDER]})

    plants.answer = slow
    with ThreadPoolExecutor() as pool:
        running = [pool.submit(ask) for _ in range(MAX_WHAT_IFS_AT_ONCE)]
        assert all(begun.acquire(timeout=60) for _ in running)
        one_too_many, reading = ask(), server.request("/api/plants")
        may_finish.set()
    assert (one_too_many.status, one_too_many.headers["Retry-After"]) == (429, "5")
    assert {reply.status for reply in [reading, *(call.result() for call in running), ask()]} == {
        200
    }
