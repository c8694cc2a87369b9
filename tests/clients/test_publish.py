import json
import shutil
import socket
from contextlib import closing
from pathlib import Path

import pytest
from kafka import KafkaConsumer, KafkaProducer, TopicPartition

from lotwise.model.errors import InputError
from lotwise.stream.admin import admin_client
from lotwise.stream.client import BrokerError, Connection, history, publish, publishing, watch
from lotwise.stream.topics import Topics, create_topics, partition_for
from tests.clients.commands import PATIENCE, lotwise, serving, settings_of
from tests.clients.samples import order

pytestmark = pytest.mark.kafka


def test_events_arrive_in_order_on_their_plants_partition(connection):
    plants = ("north", "south", "Süd")
    events = {plant: [order(f"o{n}", plant) for n in range(800)] for plant in plants}
    mixed = [each for group in zip(*events.values(), strict=True) for each in group]
    receipt = publish(mixed, connection)
    assert receipt.count == 2400
    for plant in plants:
        assert list(history(plant, connection)) == events[plant]
        assert receipt.positions[plant].partition == partition_for(plant.encode(), 2)


def test_one_bad_event_holds_back_all(connection):
    with pytest.raises(InputError, match=r"event 2: data\.quantity"):
        publish([order("a"), order("b", quantity=-1)], connection)
    assert list(history("north", connection)) == []


def test_a_refusal_by_kafka_says_how_far_it_came(connection):
    topic = Topics(connection.topic_prefix).events
    tiny = {"num_partitions": 1, "replication_factor": 1, "configs": {"max.message.bytes": "64"}}
    with admin_client(connection) as admin:
        admin.create_topics({topic: tiny})
        admin.wait_for_topics([topic], timeout_ms=60_000)
    with pytest.raises(BrokerError, match="confirmed only the first 0 of 1 events"):
        publish([order("a")], connection)


def test_a_missing_broker_is_explained(monkeypatch):
    monkeypatch.setattr(publishing, "CLIENT_WAIT_SECONDS", 2)
    with socket.socket() as deaf, pytest.raises(BrokerError, match="nothing listens there"):
        deaf.bind(("127.0.0.1", 0))
        publish([order("a")], Connection(broker=f"127.0.0.1:{deaf.getsockname()[1]}"))


def test_the_command_checks_unless_told_not_to(connection):
    events = [order("a"), order("b", quantity=-1)]
    options = {"settings": settings_of(connection), "input": b"\n".join(events).decode()}
    refused = lotwise("publish", "-", **options)
    assert refused.returncode == 2
    assert "standard input, line 2: data.quantity" in refused.stderr
    sent = lotwise("publish", "-", "--no-check", **options)
    assert sent.returncode == 0
    assert "Published 2 events of 'north'" in sent.stdout
    assert list(history("north", connection)) == events


@pytest.mark.parametrize("codec", ["lz4", "snappy", "zstd"])
def test_history_reads_compressed_batches_and_binary_mode(connection, codec):
    topic = Topics(connection.topic_prefix).events
    create_topics(connection, {topic: {}})
    event = json.loads(order("a" * 200))
    headers = [(f"ce_{name}", value.encode()) for name, value in event.items() if name != "data"]
    with closing(KafkaProducer(**connection.client_options(), compression_type=codec)) as producer:
        producer.send(topic, json.dumps(event["data"]).encode(), b"north", headers).get(60)
    (found,) = map(json.loads, history("north", connection))
    assert found == event | {"datacontenttype": "application/json"}


def test_two_planners_keep_each_others_work_after_the_events_have_expired(connection, tmp_path):
    def edit(copy, sheet, old, new):
        file = tmp_path / copy / f"{sheet}.csv"
        file.write_text(file.read_text().replace(old, new))

    def published(copy):
        """The schedule that covers it. The events topic then forgets everything."""
        result = lotwise("publish", tmp_path / copy, settings=settings_of(connection))
        assert result.returncode == 0, result.stderr
        last = partition_for(b"sauces", connection.partitions)
        events = TopicPartition(Topics(connection.topic_prefix).events, last)
        with closing(KafkaConsumer(**connection.client_options())) as consumer:
            end = consumer.end_offsets([events])[events]
        schedules = watch("sauces", connection, timeout=PATIENCE)
        schedule = next(each for each in schedules if each.input_offset == end - 1)
        with admin_client(connection) as admin:
            admin.delete_records({events: end})
        assert list(history("sauces", connection)) == []
        return schedule.opening

    shutil.copytree(Path(__file__).parents[2] / "examples/plant", tmp_path / "ann")
    edit("ann", "plant", "Frozen hours,0", "Clock,events")
    shutil.copytree(tmp_path / "ann", tmp_path / "bob")
    with serving(settings_of(connection) | {"time_limit": 0.1}, tmp_path / "log"):
        assert published("ann").open_orders["SALSA"] == 4300
        edit("ann", "orders", "SALSA,1800", "SALSA,1900")
        edit("ann", "orders", "Status\n", "Status\nA,AIOLI,10,2027-03-09,open\n")
        edit("ann", "stock", "BBQ,2100", "BBQ,2000")
        published("ann")
        edit("bob", "orders", "Status\n", "Status\nB,MUSTARD,20,2027-03-09,open\n")
        opening = published("bob")
    assert [opening.open_orders[name] for name in ("SALSA", "AIOLI", "MUSTARD")] == [
        4400,
        1510,
        2220,
    ]
    assert opening.inventory["BBQ"] == 2000


def test_a_file_is_sent_again_when_the_ledger_has_lost_what_the_workers_took(connection):
    def publish():
        folder = Path(__file__).parents[2] / "examples/plant"
        assert lotwise("publish", folder, settings=settings_of(connection)).returncode == 0
        return len(list(history("sauces", connection)))

    sent, topics = publish(), Topics(connection.topic_prefix)
    assert publish() == sent
    events = TopicPartition(topics.events, partition_for(b"sauces", connection.partitions))
    with closing(KafkaConsumer(**connection.client_options(), group_id=topics.group)) as consumer:
        consumer.assign([events])
        consumer.seek(events, consumer.end_offsets([events])[events])
        consumer.commit()
    assert publish() == 2 * sent


def test_a_missing_file_is_bad_input(connection, tmp_path):
    result = lotwise("publish", tmp_path / "none.jsonl", settings=settings_of(connection))
    assert result.returncode == 2
    assert "none.jsonl: No such file" in result.stderr


def test_an_order_export_is_published_once_and_revised_when_edited(connection, tmp_path):
    export = tmp_path / "export.csv"
    mapping = "id=Beleg,product=Artikel,quantity=Menge,due=Termin"

    def published(quantity):
        export.write_text(
            "Beleg;Artikel;Menge;Termin\n007;white;12,5;24.03.2027\n"
            f"008;cream;{quantity};25.03.2027\n"
        )
        arguments = "publish", export, "--plant", "north", "--map", mapping
        result = lotwise(*arguments, settings=settings_of(connection))
        assert result.returncode == 0, result.stderr
        events = map(json.loads, history("north", connection))
        facts = [each["data"] for each in events if each["type"] == "lotwise.order.v1"]
        return [(fact["id"], fact["quantity"]) for fact in facts]

    assert published(40) == [("007", 12.5), ("008", 40)]
    assert published(40) == [("007", 12.5), ("008", 40)]
    assert published(55) == [("007", 12.5), ("008", 40), ("008", 55)]
