from datetime import UTC, datetime

from kafka import KafkaProducer

from lotwise.planning.contracts.messages import (
    Rejection,
    describe_reject,
    reject_message,
    schedule_message,
)
from lotwise.planning.contracts.records import Position
from lotwise.planning.contracts.schedule import Schedule
from lotwise.stream.client import event
from lotwise.stream.topics import Topics, create_topics

NOW = datetime(2027, 3, 1, 6, tzinfo=UTC)


def order(name, plant="north", **changes):
    fact = {"id": name, "revision": 1, "product": "white", "quantity": 5, "due": "2027-03-03"}
    return event(plant, "order", fact | changes)


def schedule(version, plant="north", product="white"):
    run = {"id": "r1", "line": "mixer", "product": product, "quantity": 1200, "frozen": False}
    return Schedule(
        plant=plant,
        version=version,
        as_of=NOW,
        timezone="Asia/Tokyo",
        horizon={"start": NOW, "end": NOW},
        input_partition=0,
        input_offset=version,
        opening={"inventory": {}, "open_orders": {}, "setups": {}},
        runs=[run | {"changeover_start": NOW, "start": NOW, "end": NOW}],
        lines=[{"id": "mixer", "closed": [], "downtime": [], "utilisation": 0.5}],
        purchases=[],
        late=[],
        changes={},
        cost={},
        lower_bound=None,
        status="feasible",
        method="auto",
        warnings=[],
    )


def reject(message, plant="north"):
    return describe_reject(Rejection(plant, "invalid", None, message), b"{}", Position(0, 7))


def announce(connection, *messages):
    """Publish schedules and rejects as a worker would."""
    topics = Topics(connection.topic_prefix)
    create_topics(connection, topics.public())
    producer = KafkaProducer(**connection.client_options())
    try:
        for each in messages:
            if isinstance(each, Schedule):
                topic, value = topics.schedules, schedule_message(each)
            else:
                topic, value = topics.rejects, reject_message(each)
            producer.send(topic, value, each.plant.encode()).get(60)
    finally:
        producer.close()
