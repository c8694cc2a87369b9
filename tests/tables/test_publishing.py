"""Publishing a file twice changes nothing, and publishing it edited revises the facts."""

import json
from datetime import UTC, datetime, timedelta

import pytest

from lotwise.model.errors import InputError
from lotwise.planning.contracts.decode import decode
from lotwise.planning.contracts.messages import input_event
from lotwise.planning.contracts.records import Position
from lotwise.planning.ledger.state import PlantState
from lotwise.tables import ReadOptions
from lotwise.tables.publishing import events_to_publish

ORDER = "SO-1002/SALSA"


class Topic:
    """The events topic, with the service's own ledger behind it."""

    def __init__(self):
        self.events = []
        self.state = PlantState("sauces")
        self.now = datetime(2027, 3, 1, 8, tzinfo=UTC)

    def send(self, event):
        self.events.append(event)
        return self.state.take(decode(event), Position(0, len(self.events))).outcome

    def publish(self, path, after=timedelta(minutes=1), **options):
        self.now += after
        self.last = events_to_publish(path, ReadOptions(**options), lambda _: self.events, self.now)
        return [self.send(event) for event in self.last.events]

    def facts(self, kind):
        winners = (each for each in self.state.ledger.winners() if each.kind == kind)
        return {each.id: json.loads(each.content) for each in winners if not each.is_void}


@pytest.fixture
def topic(folder):
    topic = Topic()
    assert topic.publish(folder.path) == ["accepted"] * 31
    return topic


def test_the_same_file_sends_nothing_even_saved_anew_elsewhere(topic, folder):
    assert topic.publish(folder.path) == []
    headings, *rows = folder.text("orders").replace(",", ";").splitlines()
    folder.write("orders", "\r\n".join([headings, *reversed(rows)]))
    assert topic.publish(folder.path.rename(folder.path.with_name("copy"))) == []
    assert topic.last.summary == "0 new, 0 revised, 0 withdrawn, 31 unchanged"


def test_a_published_plant_follows_the_wall_clock_and_counts_stock_now(topic):
    assert topic.state.follows_wall_clock
    assert topic.facts("count")["stock/BBQ"]["at"] == "2027-03-01T08:01:00+00:00"


@pytest.mark.parametrize("after", [timedelta(minutes=1), timedelta(0), timedelta(hours=-5)])
def test_an_edit_and_its_undoing_each_win_whatever_the_clock_says(topic, folder, after):
    for old, new in ((1800, 1900), (1900, 1800)):
        folder.replace("orders", f"SALSA,{old}", f"SALSA,{new}")
        assert topic.publish(folder.path, after) == ["accepted"]
        assert topic.facts("order")[ORDER]["quantity"] == new


def test_a_removed_row_is_withdrawn_once_and_can_come_back(topic, folder):
    whole = folder.text("orders")
    folder.replace("orders", "SO-1002,SALSA,1800,2027-03-03,open\n", "")
    assert topic.publish(folder.path, missing_rows="keep") == []
    assert topic.publish(folder.path) == ["accepted"]
    assert ORDER not in topic.facts("order")
    assert topic.publish(folder.path) == []
    folder.write("orders", whole)
    assert topic.publish(folder.path) == ["accepted"]
    assert ORDER in topic.facts("order")


def test_a_removed_sheet_withdraws_nothing_but_an_emptied_one_does(topic, folder):
    (folder.path / "orders.csv").unlink()
    assert topic.publish(folder.path) == []
    folder.write("orders", "Order,Product,Quantity,Due\n")
    topic.publish(folder.path)
    assert topic.facts("order") == {}


def test_what_the_erp_said_since_is_undone_only_by_an_edit(topic, folder):
    closed = {**topic.facts("order")[ORDER], "status": "closed"}
    topic.send(input_event("sauces", "order", closed, topic.now + timedelta(seconds=1), "erp"))
    assert topic.publish(folder.path) == []
    folder.replace("orders", "SO-1002,SALSA,1800,2027-03-03,open\n", "")
    assert topic.publish(folder.path) == []
    assert f"order {ORDER}" in topic.last.warnings[0].cause
    folder.write("orders", folder.text("orders") + "SO-1002,SALSA,1900,2027-03-03,open\n")
    assert topic.publish(folder.path) == ["accepted"]
    assert topic.facts("order")[ORDER]["status"] == "open"


def test_a_fact_with_counted_revisions_gets_the_next_one(topic, folder):
    order = {"id": "X/BBQ", "revision": 7, "product": "BBQ", "quantity": 1, "due": "2027-03-05"}
    topic.send(input_event("sauces", "order", order, source="erp"))
    folder.write("orders", folder.text("orders") + "X,BBQ,2,2027-03-05,open\n")
    assert topic.publish(folder.path) == ["accepted"]
    assert topic.facts("order")["X/BBQ"] == order | {"revision": 8, "quantity": 2, "status": "open"}


def test_rows_are_repeated_before_the_topic_forgets_them(topic, folder):
    assert topic.publish(folder.path, timedelta(days=31)) == ["repeated"] * 31
    del topic.events[:31]
    assert topic.publish(folder.path) == []


def test_exports_add_to_each_other_unless_told_otherwise(topic, tmp_path):
    def publish(*rows, **options):
        (tmp_path / "e.csv").write_text("\n".join(["Order,Product,Quantity,Due", *rows]))
        topic.publish(tmp_path / "e.csv", plant="sauces", **options)
        orders = topic.facts("order")
        assert ORDER in orders
        return {name: each["quantity"] for name, each in orders.items() if "SO-" not in name}

    assert publish("A,BBQ,1,2027-03-02", "A,BBQ,2,2027-03-09") == {"A/BBQ": 1, "A/BBQ#2": 2}
    assert publish("B,BBQ,3,2027-03-02") == {"A/BBQ": 1, "A/BBQ#2": 2, "B/BBQ": 3}
    assert publish("A,BBQ,2,2027-03-09") == {"A/BBQ": 2, "B/BBQ": 3}
    assert publish("B,BBQ,3,2027-03-02", missing_rows="withdraw") == {"B/BBQ": 3}


def test_an_export_to_a_plant_without_master_data_draws_a_warning(topic, folder):
    topic.publish(folder.path / "orders.csv", plant="sauces")
    assert topic.last.warnings == []
    topic.publish(folder.path / "orders.csv", plant="suaces")
    assert "no master data for 'suaces'" in topic.last.warnings[0].cause


def test_one_bad_row_publishes_nothing(topic, folder):
    folder.replace("orders", "SALSA,1800", "SALSA,1900")
    folder.replace("stock", "900", "many")
    with pytest.raises(InputError):
        topic.publish(folder.path)
    assert len(topic.events) == 31


def test_a_plant_on_its_own_clock_is_sent_its_time(folder):
    folder.write("plant", folder.text("plant") + "Clock,events\n")
    topic = Topic()
    topic.publish(folder.path)
    assert topic.state.request(0).now == folder.read().plan_from.timestamp()
    assert topic.publish(folder.path) == []
