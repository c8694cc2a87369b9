"""Topics that an operator has made smaller than lotwise would."""

import random

import pytest
from kafka.admin import ConfigResource, ConfigResourceType

from benchmarks.rig.events import LINE, clock, order, plant
from benchmarks.rig.waiting import wait_for
from lotwise.stream.admin import admin_client

pytestmark = pytest.mark.kafka
KAFKA_DEFAULT = 1_048_588


def limit(kafka, topic, size):
    def resource(configs=None):
        return [ConfigResource(ConfigResourceType.TOPIC, topic, configs)]

    with admin_client(kafka.connection) as admin:
        admin.alter_configs(resource({"max.message.bytes": str(size)}))

        def has_effect():
            configs = admin.describe_configs(resource(), config_filter="all")["topic"][topic]
            return configs["max.message.bytes"]["value"] == str(size)

        wait_for(has_effect, "the new limit")


def incompressible(size, seed=0):
    return random.Random(seed).randbytes(size // 2).hex()


def test_a_plant_and_a_schedule_past_kafkas_default_size_get_through(service, name):
    kafka, _ = service
    products = [incompressible(250, seed) for seed in range(2500)]
    master = plant(
        name,
        products=[{"id": product, "family": "F" * 200} for product in products],
        lines=[{"id": LINE, "makes": {products[0]: {"rate_per_hour": 100}}}],
    )
    schedule = kafka.plan(name, master, clock(name))
    assert len(master) > KAFKA_DEFAULT and len(str(schedule)) > KAFKA_DEFAULT
    assert len(schedule["products"]) == 2500


def test_what_a_topic_cannot_take_is_reported_and_the_worker_goes_on(kafka, start_worker):
    topics = kafka.topics
    limit(kafka, topics.ledger, 200_000)
    limit(kafka, topics.schedules, 20_000)
    limit(kafka, topics.rejects, 20_000)
    worker = start_worker().ready()

    def late_orders(name, number):
        return [order(name, incompressible(250, seed), 10**5) for seed in range(number)]

    kafka.send("master", [plant("master", note=incompressible(500_000))])
    kafka.send("schedule", [plant("schedule"), *late_orders("schedule", 300), clock("schedule")])
    kafka.send("result", [plant("result"), *late_orders("result", 1200), clock("result")])

    for name, topic in [("master", topics.ledger), ("schedule", topics.schedules)]:
        (reject,) = wait_for(lambda n=name: kafka.published(topics.rejects, n), "a reject")
        assert reject["reason"] == "limit" and topic in reject["message"]
    wait_for(lambda: worker.metric("lotwise_plant_consecutive_failures", plant="result"), "a try")
    assert worker.logged("solve failed")[0]["cause"] == "too_large"
    assert worker.metric("lotwise_plant_consecutive_failures", plant="schedule") == 1
    assert kafka.plan("small", plant("small"), clock("small"))["version"] == 1

    limit(kafka, topics.schedules, KAFKA_DEFAULT)
    assert len(kafka.plan("schedule", order("schedule", "one more", 10**5))["late"]) == 301


def test_an_event_that_could_not_be_stored_is_not_committed(kafka, start_worker):
    worker = start_worker().ready()
    kafka.plan("p", plant("p"), clock("p"))
    limit(kafka, kafka.topics.ledger, 2000)
    offset = kafka.send("p", [order("p", "o1", 77, note=incompressible(3000))])
    assert worker.process.wait(240) == 1
    assert "MessageSizeTooLarge" in worker.logged("worker failed")[0]["exception"]

    limit(kafka, kafka.topics.ledger, KAFKA_DEFAULT)
    start_worker()
    assert kafka.schedule_covering("p", offset)["opening"]["open_orders"]["A"] == 77
