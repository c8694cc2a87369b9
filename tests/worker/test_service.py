"""One running worker, as producers, subscribers and planners see it."""

import asyncio
import json
import os
import shutil
import subprocess
import time
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import psutil
import pytest
from aiokafka import AIOKafkaProducer
from kafka.admin import ConfigResource, ConfigResourceType

from benchmarks.rig.events import LINE, busy_plant, clock, day, from_now, order, plant, plant_on
from benchmarks.rig.waiting import wait_for
from benchmarks.rig.workers import has_ended
from lotwise.planning.contracts.messages import input_event
from lotwise.stream.admin import admin_client

pytestmark = pytest.mark.kafka
EVENTS = "lotwise_events_total"


def open_orders(schedule):
    return sum(schedule["opening"]["open_orders"].values())


def wait_for_open_orders(kafka, name, quantity):
    wait_for(lambda: quantity in map(open_orders, kafka.schedules(name)), f"{quantity} on order")


def start_a_long_solve(service, name, events):
    """The process, once it has worked for longer than a small plant's solve takes."""
    kafka, worker = service
    wait_for(
        lambda: not any(each.cpu_percent(0.5) > 3 for each in worker.solvers()), "idle solvers"
    )
    before = {child: child.cpu_times().user for child in worker.solvers()}
    kafka.send(name, events)

    def working():
        return next((c for c, used in before.items() if c.cpu_times().user > used + 0.3), None)

    return wait_for(working, "a solve")


def test_an_order_leads_to_a_schedule_and_its_metrics(service, name):
    kafka, worker = service
    first = kafka.plan(name, plant(name), clock(name))
    second = kafka.plan(name, order(name, "o1", 300, product="B"))
    assert (first["version"], first["runs"], second["version"]) == (1, [], 2)
    assert [(run["product"], run["quantity"]) for run in second["runs"]] == [("B", 300)]
    metrics = wait_for(lambda: kafka.published(kafka.topics.metrics, name)[1:], "metrics")[0]
    assert (metrics["version"], metrics["cost"]) == (2, second["cost"])
    assert metrics["latency_seconds"] >= 0.5
    assert worker.metric("lotwise_schedule_cost", plant=name) == pytest.approx(
        second["cost"]["total"]
    )
    assert worker.metric("lotwise_line_utilization_ratio", plant=name, line=LINE) > 0


def test_a_bad_event_is_rejected_and_the_stream_goes_on(service, name):
    kafka, _ = service
    bad = [b"\xff junk", order(name, "o1", -5), None]
    last = kafka.send(name, [plant(name), clock(name), *bad, order(name, "o2", 7)])
    assert open_orders(kafka.schedule_covering(name, last)) == 7
    rejects = kafka.published(kafka.topics.rejects, name)
    assert [(r["reason"], r["field"], last - r["input_offset"]) for r in rejects] == [
        ("malformed", None, 3),
        ("invalid", "data.quantity", 2),
        ("malformed", None, 1),
    ]
    assert rejects[1]["original"] == bad[1].decode()


def test_a_burst_is_one_solve_and_its_repetition_none(service, name):
    kafka, worker = service
    kafka.plan(name, plant(name), clock(name))
    burst = [order(name, f"o{number}", 1) for number in range(50)]
    assert kafka.plan(name, *burst)["version"] == 2
    repeated = worker.metric(EVENTS, outcome="repeated")
    kafka.send(name, [*burst, order(name, "o1", 9, revision=0)])
    wait_for(lambda: worker.metric(EVENTS, outcome="repeated") == repeated + 50, "the repeats")
    time.sleep(1.5)  # Three times the debounce.
    latest = kafka.plan(name, order(name, "new", 1))
    assert (latest["version"], open_orders(latest)) == (3, 51)


def test_a_steady_stream_does_not_starve_the_solve(service, name):
    kafka, _ = service
    kafka.plan(name, plant(name), clock(name))
    schedules, numbers = kafka.tail(kafka.topics.schedules), iter(range(10**6))

    def send_one_more():
        kafka.send(name, [order(name, f"o{next(numbers)}", 1)])
        return [record for record in schedules.poll(0.01) if record.key == name.encode()]

    assert open_orders(json.loads(wait_for(send_one_more, "a schedule")[0].value)["data"]) > 1


def test_each_clock_advance_is_planned_before_the_next_event(service, name):
    kafka, _ = service
    days = [event for n in range(3) for event in (order(name, f"o{n}", 10), clock(name, n))]
    kafka.plan(name, plant(name), *days)
    assert [(s["as_of"][:10], open_orders(s)) for s in kafka.schedules(name)] == [
        (day(n)[:10], 10 * (n + 1)) for n in range(3)
    ]


def test_events_without_a_key_or_in_binary_mode_reach_their_plant(service, name):
    kafka, _ = service
    elsewhere = 1 - kafka.topics.partition_of(name)
    kafka.plan(name, plant(name), clock(name))
    kafka.send(None, [order(name, "no key", 1)], partition=elsewhere)
    kafka.send("another plant", [order(name, "wrong key", 2)], partition=elsewhere)
    event = json.loads(order(name, "binary", 4))
    data = json.dumps(event.pop("data")).encode()
    headers = [(f"ce_{attribute}", value.encode()) for attribute, value in event.items()]
    kafka.send(None, [data], partition=elsewhere, headers=headers)
    wait_for_open_orders(kafka, name, 7)


def test_events_that_librdkafka_hashed_and_compressed_reach_their_plant(service):
    kafka, worker = service
    if not shutil.which("kcat"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("kcat is not installed")
    names = [f"kcat-{number}" for number in range(8)]
    forwarded = worker.metric(EVENTS, outcome="forwarded")
    for number, codec in enumerate(["none", "gzip", "snappy", "lz4", "zstd"]):
        events = [
            (name, event)
            for name in names
            for event in (plant(name), order(name, codec, 2**number), clock(name))
        ]
        lines = b"".join(b"%s|%s\n" % (name.encode(), event) for name, event in events)
        where = ["-b", kafka.connection.broker, "-t", kafka.topics.events]
        # A header whose name is not UTF-8 must not stop the stream either.
        options = ["-K|", "-z", codec, *(["-H", b"\xff\xfe=1"] if number in (0, 3) else [])]
        subprocess.run(["kcat", "-P", *where, *options], input=lines, check=True)
    for name in names:
        wait_for_open_orders(kafka, name, 31)
    assert worker.metric(EVENTS, outcome="forwarded") > forwarded


def test_a_plant_is_replanned_with_the_papers_method(service, name):
    kafka, _ = service
    master = plant(name, method="glsp-te", time_limit_seconds=6)
    first = kafka.plan(name, master, order(name, "o1", 300, product="B"), clock(name))
    second = kafka.plan(name, order(name, "o2", 200, product="C"))
    assert (first["method"], second["method"]) == ("glsp-te", "glsp-te")
    assert second["opening"]["open_orders"] == {"A": 0, "B": 300, "C": 200} and second["runs"]


def test_a_solve_that_a_breakdown_overtakes_is_not_published(service, name):
    kafka, _worker = service
    start_a_long_solve(service, name, busy_plant(name, seconds=6))
    repaired = datetime.now(UTC).replace(microsecond=0) + timedelta(days=5)
    down = {"id": "d", "revision": 1, "line": LINE, "start": day(-5000), "end": repaired}
    first = kafka.plan(name, input_event(name, "downtime", down))
    assert first["version"] == 1
    assert min(datetime.fromisoformat(run["start"]) for run in first["runs"]) >= repaired


def test_a_long_solve_delays_no_other_plant_and_new_master_data_cancels_it(service):
    kafka, worker = service
    slow, quick = plant_on(0, 2, "slow"), plant_on(0, 2, "quick")
    solver = start_a_long_solve(service, slow, busy_plant(slow, seconds=600))
    kafka.plan(quick, plant(quick), clock(quick))
    assert kafka.schedules(slow) == []
    assert kafka.plan(slow, plant(slow, revision=2, clock="wall"))["version"] == 1
    wait_for(lambda: has_ended(solver), "the old solve to end")
    assert worker.metric("lotwise_plant_consecutive_failures", plant=slow) == 0


def test_a_withdrawal_ends_the_solve_of_a_clock_advance(service, name):
    kafka, _worker = service
    now = {"id": "now", "revision": 1, "now": from_now(0)}
    events = [*busy_plant(name, 600, clock="events"), input_event(name, "clock", now)]
    solver = start_a_long_solve(service, name, events)
    kafka.send(name, [order(name, "held"), plant(name, revision=2, void=True)])
    wait_for(lambda: has_ended(solver), "the solve to end")
    assert kafka.schedules(name) == []


def test_a_plant_whose_solver_keeps_dying_says_so_and_recovers(service, name):
    kafka, worker = service
    good = kafka.plan(name, plant(name, clock="wall"), order(name, "o1", due=from_now(2)))
    crashes = worker.metric("lotwise_solve_failures_total", cause="crashed")
    kafka.send(name, busy_plant(name, seconds=600, revision=2))

    def kill_solvers_until_it_says_so():
        for solver in worker.solvers():
            if worker.metric("lotwise_solve_failures_total", cause="crashed") < crashes + 2:
                with suppress(psutil.NoSuchProcess):
                    if solver.cpu_percent(0.2) > 5:
                        solver.kill()
        return [schedule for schedule in kafka.schedules(name) if schedule["failure"]]

    (failed,) = wait_for(kill_solvers_until_it_says_so, "a schedule that tells of the failure")
    assert "died" in failed["failure"] and failed["version"] > good["version"]
    assert failed["runs"] == good["runs"] != []
    assert worker.metric("lotwise_schedule_failed", plant=name) == 1
    assert kafka.plan(name, plant(name, revision=3, clock="wall"))["failure"] is None
    assert worker.metric("lotwise_plant_consecutive_failures", plant=name) == 0


def test_a_withdrawn_plant_leaves_the_board_and_the_metrics_until_it_is_back(service, name):
    kafka, worker = service

    def shown():
        return [f'"{name}"' in worker.request(path)[1] for path in ("/api/plants", "/metrics")]

    first = kafka.plan(name, plant(name), b"junk", clock(name))
    wait_for(lambda: all(shown()), "the plant to be shown")
    kafka.send(name, [plant(name, revision=2, void=True)])
    wait_for(lambda: not any(shown()), "the plant to go")
    assert kafka.schedules(name) == [first, first]
    assert kafka.plan(name, plant(name, revision=3))["version"] == 2
    wait_for(lambda: all(shown()), "the plant to be back")


def test_mistyped_subjects_are_counted_and_make_no_series(service):
    kafka, worker = service
    before = worker.metric("lotwise_plants_unknown")
    for number in range(20):
        kafka.send(f"typo-{number}", [order(f"typo-{number}", "o1")])
    wait_for(lambda: worker.metric("lotwise_plants_unknown") == before + 20, "the count")
    assert "typo-" not in worker.request("/metrics")[1]


def test_an_aborted_transaction_is_neither_read_nor_lag(service, name):
    kafka, worker = service
    kafka.plan(name, plant(name), clock(name))

    async def send():
        options = kafka.connection.aiokafka_options()
        async with AIOKafkaProducer(**options, transactional_id=name) as producer:
            for quantity, end in [
                (1, producer.commit_transaction),
                (2, producer.abort_transaction),
            ]:
                await producer.begin_transaction()
                event = order(name, f"o{quantity}", quantity)
                await producer.send_and_wait(kafka.topics.events, event, name.encode())
                await end()

    asyncio.run(send())
    wait_for_open_orders(kafka, name, 1)
    wait_for(lambda: worker.metric("lotwise_consumer_lag_events") == 0, "the lag to go")
    assert open_orders(kafka.plan(name, order(name, "o4", 4))) == 5
    assert worker.metric("lotwise_events_lost_total") == 0


def test_a_batch_that_unpacks_past_the_limit_is_rejected_and_the_stream_goes_on(service, name):
    kafka, _ = service
    options = {"compression_type": "zstd", "max_request_size": 2**27}

    async def send():
        async with AIOKafkaProducer(**kafka.connection.aiokafka_options(), **options) as producer:
            return await producer.send_and_wait(
                kafka.topics.events, bytes(65 * 2**20), name.encode()
            )

    offset = asyncio.run(send()).offset
    kafka.plan(name, plant(name), clock(name))
    (reject,) = (r for r in kafka.published(kafka.topics.rejects) if "unpacks" in r["message"])
    assert (reject["reason"], reject["input_offset"]) == ("limit", offset)


@pytest.mark.parametrize("key", ["its own", None, "another plant"])
def test_large_master_data_reaches_its_plant_whatever_its_key(service, name, key):
    kafka, _ = service
    products = [{"id": product} for product in ("A", "B", "C", *map(str, range(1500)))]
    kafka.send(name if key == "its own" else key, [plant(name, products=products)])
    kafka.send(name, [order(name, "o1", 7), clock(name)])
    wait_for_open_orders(kafka, name, 7)


def test_what_if_answers_over_http_and_touches_no_topic(service, name):
    kafka, worker = service
    kafka.plan(name, plant(name), order(name, "o1"), clock(name))
    wait_for(lambda: kafka.published(kafka.topics.metrics, name), "the last message")
    topics = [*kafka.topics.public(), kafka.topics.ledger, kafka.topics.results]
    sizes = [kafka.tail(topic).size() for topic in topics]

    def ask(quantity):
        events = [json.loads(order(name, "asked", quantity, product="B"))]
        status, answer = worker.request(f"/api/plants/{name}/what-if", {"events": events})
        return status, json.loads(answer)

    (_, small), (_, huge), (status, refusal) = ask(200), ask(50_000), ask(-1)
    assert (small["orders"][0]["on_time"], huge["orders"][0]["on_time"]) == (True, False)
    assert open_orders(huge["before"]) == 100
    assert status == 400 and "data.quantity" in json.dumps(refusal)
    assert worker.request("/api/plants/nobody/what-if", {"events": [{}]})[0] == 404
    assert [kafka.tail(topic).size() for topic in topics] == sizes


def test_a_stale_workers_result_and_schedule_do_not_prevail(service, name):
    kafka, _ = service
    kafka.plan(name, plant(name), clock(name))
    newest = kafka.plan(name, order(name, "o1"))
    for topic in (kafka.topics.results, kafka.topics.schedules):
        old = next(record for record in kafka.tail(topic).to_end() if record.key == name.encode())
        kafka.producer.send(topic, old.value, old.key, old.headers).get(60)
    wait_for(lambda: kafka.schedules(name)[3:], "the newest schedule again")
    assert [schedule["version"] for schedule in kafka.schedules(name)] == [1, 2, 1, 2]
    assert kafka.schedules(name)[-1] == newest


def test_http_is_local_guarded_and_shows_no_table_or_order_id(service, name):
    kafka, worker = service
    kafka.plan(name, plant(name), order(name, "late-order", 10**6), clock(name))
    sockets = psutil.Process(worker.process.pid).net_connections()
    assert [s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN] == ["127.0.0.1"]
    paths = ["/healthz", "/readyz", "/", "/metrics", "/api/plants", "/table", "/table/ledger"]
    statuses = [worker.request(path, headers={})[0] for path in paths]
    assert statuses == [200, 200, 200, 401, 401, 404, 404]
    assert worker.metric("lotwise_schedule_late_quantity", plant=name) > 0
    assert "late-order" not in worker.request("/metrics")[1]


def test_logs_are_json_and_hold_no_secret(service, name):
    kafka, worker = service
    kafka.plan(name, plant(name), clock(name))
    wait_for(lambda: name in [entry["plant"] for entry in worker.logged("scheduled")], "the log")
    log = worker.log.read_text()
    for line in log.split("\n")[:-1]:
        assert {"event", "level", "timestamp"} <= json.loads(line).keys()
    assert "open-sesame" not in log


def test_the_topics_keep_what_they_acknowledge(service):
    kafka, _ = service
    topics = kafka.topics
    names = [*topics.public(), topics.ledger, topics.results]
    with admin_client(kafka.connection) as admin:
        resources = [ConfigResource(ConfigResourceType.TOPIC, name) for name in names]
        configs = admin.describe_configs(resources, config_filter="all")["topic"]
    compacted = {name for name in names if configs[name]["cleanup.policy"]["value"] == "compact"}
    assert compacted == {topics.schedules, topics.ledger}
    assert {configs[name]["flush.messages"]["value"] for name in names} == {"1"}
    old = kafka.producer.send(topics.events, b"junk", timestamp_ms=1).get(60)
    assert old.timestamp > 10**12  # Retention counts from its arrival.
