"""Publishing a file twice changes nothing, and publishing it edited revises the facts."""

import io
import json
import os
import shutil
from datetime import UTC, datetime, timedelta

import pytest
from openpyxl import load_workbook

from lotwise.model.errors import InputError
from lotwise.planning.contracts.decode import decode
from lotwise.planning.contracts.messages import input_event
from lotwise.planning.contracts.records import Position, content_hash
from lotwise.planning.ledger.state import PlantState
from lotwise.tables import ReadOptions
from lotwise.tables.publishing import Stored, events_of_upload, events_to_publish

ORDER = "SO-1002/SALSA"


class Topic:
    """The service's own ledger, behind an events topic that keeps only what it is told to."""

    def __init__(self):
        self.kept = []
        self.state = PlantState("sauces")
        self.now = datetime(2027, 3, 1, 8, tzinfo=UTC)

    def send(self, event):
        admission = self.state.take(decode(event), Position(0, self.state.position.offset + 1))
        assert admission.rejection is None
        return admission.outcome

    def publish(self, path, after=timedelta(minutes=1), **options):
        """The ids of the facts that were sent."""
        self.now += after
        stored = Stored(self.state.ledger.records.items(), self.kept)
        return self.take(
            events_to_publish(path, ReadOptions(**options), lambda _: stored, self.now)
        )

    def take(self, publication):
        self.last = publication
        outcomes = [self.send(event) for event in publication.events]
        assert outcomes in ([], ["waiting"] * (len(outcomes) - 1) + ["accepted"])
        return [fact.data.id for fact in map(decode, publication.events) if fact.kind != "file"]

    def facts(self, kind):
        winners = (each for each in self.state.ledger.winners() if each.kind == kind)
        return {each.id: json.loads(each.content) for each in winners if not each.is_void}

    def quantities(self, kind, start=""):
        facts = self.facts(kind).items()
        return {name: each["quantity"] for name, each in facts if name.startswith(start)}


@pytest.fixture
def topic(folder):
    topic = Topic()
    assert len(topic.publish(folder.path)) == 31
    return topic


@pytest.fixture
def other(folder):
    """A second planner's copy."""
    return type(folder)(shutil.copytree(folder.path, folder.path.with_name("other")))


@pytest.fixture
def export(topic, tmp_path):
    """Publishes rows under a new file name each time."""

    def publish(sheet, *rows, **options):
        file = tmp_path / f"{sheet} {topic.now:%H%M}.csv"
        file.write_text("\n".join(rows))
        os.utime(file, (topic.now.timestamp(),) * 2)
        topic.publish(file, plant="sauces", **options)
        return file

    return publish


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
        assert topic.publish(folder.path, after) == [ORDER]
        assert topic.facts("order")[ORDER]["quantity"] == new


def test_a_removed_row_is_withdrawn_once_and_can_come_back(topic, folder):
    whole = folder.text("orders")
    folder.replace("orders", "SO-1002,SALSA,1800,2027-03-03,open\n", "")
    assert topic.publish(folder.path, missing_rows="keep") == []
    assert topic.publish(folder.path) == [ORDER]
    assert ORDER not in topic.facts("order")
    assert topic.publish(folder.path) == []
    folder.write("orders", whole)
    assert topic.publish(folder.path) == [ORDER]
    assert ORDER in topic.facts("order")


def test_a_removed_sheet_withdraws_nothing_but_an_emptied_one_does(topic, folder):
    (folder.path / "orders.csv").unlink()
    assert topic.publish(folder.path) == []
    folder.write("orders", "Order,Product,Quantity,Due\n")
    topic.publish(folder.path)
    assert topic.facts("order") == {}


def test_an_edit_changes_only_its_own_field_of_what_the_erp_said_since(topic, folder):
    said = {"id": ORDER, "revision": 7, "product": "SALSA", "quantity": 1800, "due": "2027-03-04"}
    topic.send(input_event("sauces", "order", said, source="erp"))
    assert topic.publish(folder.path) == []
    folder.replace("orders", "SALSA,1800", "SALSA,1900")
    assert topic.publish(folder.path) == [ORDER]
    assert topic.facts("order")[ORDER] == said | {"quantity": 1900, "edit": 1}
    folder.replace("orders", "SO-1002,SALSA,1900,2027-03-03,open\n", "")
    assert topic.publish(folder.path) == []
    assert f"order {ORDER}" in topic.last.warnings[0].cause
    cancelled = said | {"revision": 8, "status": "cancelled"}
    assert topic.send(input_event("sauces", "order", cancelled, source="erp")) == "accepted"


def test_a_stale_copy_undoes_nothing_however_often_it_is_published(topic, folder, other):
    folder.replace("orders", "SALSA,1800", "SALSA,1900")
    folder.replace("orders", "SO-1003,BBQ,3500,2027-03-04,open\n", "A,BBQ,1,2027-03-05,open\n")
    folder.replace("stock", "BBQ,2100", "BBQ,2000")
    topic.publish(folder.path)
    for name in "BC":
        other.write("orders", other.text("orders") + f"{name},BBQ,2,2027-03-05,open\n")
        assert topic.publish(other.path) == [f"{name}/BBQ"]
        assert f"order {ORDER}" in topic.last.warnings[0].cause
        assert topic.publish(folder.path) == []
    other.replace("orders", "SO-1004,AIOLI,1500,2027-03-04,open\n", "")
    assert topic.publish(other.path) == ["SO-1004/AIOLI"]
    orders = topic.quantities("order")
    assert (orders[ORDER], orders["A/BBQ"], orders["B/BBQ"]) == (1900, 1, 2)
    assert "SO-1003/BBQ" not in orders
    assert topic.quantities("count")["stock/BBQ"] == 2000


def test_two_copies_change_one_fact_each_in_its_own_cell(topic, folder, other):
    folder.replace("rates", "Jars,SALSA,350", "Jars,SALSA,360")
    folder.replace("orders", "SALSA,1800", "SALSA,1900")
    topic.publish(folder.path)
    other.replace("rates", "Jars,MAYO,400", "Jars,MAYO,410")
    other.replace("orders", "1800,2027-03-03", "1800,2027-03-04")
    topic.publish(other.path)
    makes = topic.facts("plant")["sauces"]["lines"][1]["makes"]
    assert (makes["SALSA"]["rate_per_hour"], makes["MAYO"]["rate_per_hour"]) == (360, 410)
    order = topic.facts("order")[ORDER]
    assert (order["quantity"], order["due"]) == (1900, "2027-03-04")
    other.replace("orders", "SALSA,1800", "SALSA,1700")
    topic.publish(other.path)
    assert topic.quantities("order")[ORDER] == 1700
    assert "someone else has also changed quantity" in topic.last.warnings[0].cause


def test_a_colleagues_file_saved_over_ones_own_is_still_the_colleagues(topic, folder, other):
    folder.replace("orders", "SALSA,1800", "SALSA,1900")
    topic.publish(folder.path)
    other.replace("stock", "BBQ,2100", "BBQ,2000")
    topic.publish(other.path)
    shutil.copytree(other.path, folder.path, dirs_exist_ok=True)
    assert topic.publish(folder.path) == []


def test_an_older_count_does_not_override_a_newer_one(topic, folder, other):
    folder.replace("stock", "BBQ,2100,", "BBQ,2000,2027-03-01 08:30")
    topic.publish(folder.path)
    other.replace("stock", "BBQ,2100,", "BBQ,1500,2027-03-01 07:00")
    assert topic.publish(other.path, timedelta(days=400)) == []
    assert topic.quantities("count")["stock/BBQ"] == 2000


def test_a_delivery_keeps_its_id_when_others_come_go_or_move(topic, export):
    def dues(*days):
        export("orders", "Order,Product,Quantity,Due", *(f"A,BBQ,5,2027-03-{day}" for day in days))
        return {name: each["due"][-2:] for name, each in topic.facts("order").items() if name < "B"}

    assert dues(10) == {"A/BBQ": "10"}
    assert dues(11) == {"A/BBQ": "11"}
    assert dues(11, 17) == {"A/BBQ": "11", "A/BBQ#2027-03-17": "17"}
    assert dues(11, 18) == {"A/BBQ": "11", "A/BBQ#2027-03-17": "18"}
    assert dues(18, 25) == {"A/BBQ#2027-03-17": "18", "A/BBQ#2027-03-25": "25"}
    assert dues(25) == {"A/BBQ#2027-03-25": "25"}


@pytest.mark.parametrize("is_still_on_the_topic", [True, False])
def test_what_release_1_published_stays_the_same_facts(folder, is_still_on_the_topic):
    topic = Topic()
    deliveries = [
        ("order", {"id": name, "product": "BBQ", "quantity": 5, "due": due, "status": "open"})
        for name, due in (("A/BBQ", "2027-03-02"), ("A/BBQ#2", "2027-03-09"))
    ]
    book = folder.read()
    for kind, row in [
        *((each.kind, each.data) for each in [book.master_data, *book.facts]),
        *deliveries,
    ]:
        data = {"at": topic.now.isoformat(), **row} if kind == "count" else row
        event = json.loads(input_event("sauces", kind, data, topic.now, "lotwise/workbook"))
        event["rowhash"] = content_hash(json.dumps(row, sort_keys=True).encode())
        topic.kept.append(json.dumps(event, separators=(",", ":")).encode())
        topic.send(topic.kept[-1])
    topic.kept = topic.kept if is_still_on_the_topic else []
    folder.write("orders", folder.text("orders") + "A,BBQ,6,2027-03-09,open\n")
    assert topic.publish(folder.path) == ["A/BBQ#2", *["A/BBQ"] * is_still_on_the_topic]
    assert topic.quantities("order")["A/BBQ#2"] == 6


def test_exports_add_orders_and_replace_the_lines_of_those_that_they_list(topic, export):
    def orders(*rows, **options):
        export("orders", "Order,Product,Quantity,Due", *rows, **options)
        assert ORDER in topic.facts("order")
        return {name: each for name, each in topic.quantities("order").items() if name < "C"}

    assert orders("A,BBQ,1,2027-03-02") == {"A/BBQ": 1}
    assert orders("B,BBQ,3,2027-03-02") == {"A/BBQ": 1, "B/BBQ": 3}
    assert orders("A,MAYO,1,2027-03-02") == {"A/MAYO": 1, "B/BBQ": 3}
    assert orders("B,BBQ,3,2027-03-02", missing_rows="withdraw") == {"B/BBQ": 3}


def test_a_forecast_replaces_those_that_it_overlaps(topic, export):
    export("forecast", "Product,2027-03-02,2027-03-09", "BBQ,10,20")
    assert topic.quantities("forecast", "BBQ") == {"BBQ/2027-03-02": 10, "BBQ/2027-03-09": 20}
    export("forecast", "Product,2027-03-10,2027-03-17", "BBQ,30,40")
    assert list(topic.quantities("forecast", "BBQ").values()) == [10, 30, 40]
    assert len(topic.quantities("forecast", "MAYO")) == 2


def test_a_moved_downtime_blocks_only_its_new_day(topic, export):
    for day in ("03", "04"):
        export("downtime", "Line,Start,End", f"jars,2027-03-{day},2027-03-{day}")
    jars = [each["start"] for each in topic.facts("downtime").values() if each["line"] == "Jars"]
    assert jars == ["2027-03-04T06:00:00+01:00"]


def test_each_new_stock_list_is_a_count_of_everything_on_it_or_gone_from_it(topic, export):
    export("stock", "Product,Quantity", "BBQ,5", "MAYO,6")
    file = export("stock", "Product,Quantity", "BBQ,5")
    counts = topic.facts("count")
    assert (counts["stock/BBQ"]["quantity"], counts["stock/MAYO"]["quantity"]) == (5, 0)
    assert counts["stock/BBQ"]["at"] == counts["stock/MAYO"]["at"] == topic.now.isoformat()
    assert counts["stock/SALSA"]["quantity"] == 1500
    assert topic.publish(file, plant="sauces") == []


def test_what_was_shipped_is_stated_as_of_when_it_changed(topic, export):
    for shipped, due in ((4, 2), (4, 3), (7, 3)):
        export(
            "orders", "Order,Product,Quantity,Due,Delivered", f"A,BBQ,10,2027-03-0{due},{shipped}"
        )
        order = topic.facts("order")["A/BBQ"]
        assert (order["quantity"], order["delivered"]) == (10, shipped)
        assert (order["delivered_at"] == topic.now.isoformat()) == ((shipped, due) != (4, 3))


def test_an_upload_gives_a_planners_events_or_errors_by_cell(topic, lotwise, tmp_path):
    def upload(quantity, plant="sauces"):
        book, content = load_workbook(tmp_path / "p.xlsx"), io.BytesIO()
        book["Orders"]["C4"] = quantity
        book.save(content)
        records = topic.state.ledger.records
        return events_of_upload(content.getvalue(), "mine.xlsx", plant, records, topic.now, "tab")

    lotwise("init", tmp_path / "p.xlsx", "--start", "2027-03-01", "--timezone", "Europe/Berlin")
    assert topic.take(upload(1900)) == topic.take(upload(1800)) == [ORDER]
    with pytest.raises(InputError, match=r"^mine.xlsx, sheet Orders, row 4, column C \(Quantity\)"):
        upload("many")
    with pytest.raises(InputError, match="is the workbook of sauces, not of paint"):
        upload(1, plant="paint")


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
    assert topic.quantities("order")[ORDER] == 1800


def test_a_plant_on_its_own_clock_is_sent_its_time(folder):
    folder.write("plant", folder.text("plant") + "Clock,events\n")
    topic = Topic()
    topic.publish(folder.path)
    assert topic.state.request(0).now == folder.read().plan_from.timestamp()
    assert topic.publish(folder.path) == []
    (folder.path / "stock.csv").write_text("Product,Quantity\nBBQ,5\n")
    topic.publish(folder.path / "stock.csv", plant="sauces")
    assert topic.facts("count")["stock/BBQ"]["at"] == "2027-03-01T05:00:00+00:00"


def test_an_undated_stock_list_older_than_the_last_is_refused(topic, export):
    old = export("stock", "Product,Quantity", "BBQ,900")
    export("stock", "Product,Quantity", "BBQ,5", "MAYO,6")
    with pytest.raises(InputError, match="older than the last stock list; add Counted at"):
        topic.publish(old, plant="sauces")


@pytest.mark.parametrize(("day", "quantity", "at"), [("03-02", 0, "03-02"), ("02-20", 6, "03-01")])
def test_what_a_dated_stock_list_lacks_ran_out_by_its_date(topic, export, day, quantity, at):
    headings = "Product,Quantity,Counted at"
    export("stock", headings, "BBQ,5,2027-03-01 09:30", "MAYO,6,2027-03-01 09:30")
    topic.now += timedelta(days=3)
    export("stock", headings, f"BBQ,9,2027-{day} 09:30")
    count = topic.facts("count")["stock/MAYO"]
    assert (count["quantity"], count["at"]) == (quantity, f"2027-{at}T09:30:00+01:00")


def test_an_order_does_not_continue_past_an_empty_row(export):
    rows = ("A,BBQ,10,2027-03-05,cancelled", "", ",MAYO,500,2027-03-09,")
    with pytest.raises(InputError, match=r"row 4, column A \(Order\)"):
        export("orders", "Order,Product,Quantity,Due,Status", *rows)


def test_cancelled_lines_neither_give_nor_take_credit(topic, export):
    rows = ("10,2027-03-05,open", "10,2027-03-09,cancelled", "-4,2027-03-05,open")
    rows += ("-1,2027-03-05,cancelled",)
    export("orders", "Order,Product,Quantity,Due,Status", *(f"A,BBQ,{row}" for row in rows))
    assert topic.quantities("order", "A/") == {"A/BBQ#2027-03-05": 6, "A/BBQ#2027-03-09": 10}


def test_an_export_replaces_what_the_workbook_published(topic, folder, export):
    export("orders", "Order,Product,Quantity,Due", "SO-1002,BBQ,1800,2027-03-05")
    export("purchases", "Order,Position,Product,Quantity,Due", "PO-77,1,MUSTARD,9,2027-03-08")
    export("downtime", "Line,Start,End", "Bottles,2027-03-11 06:00,2027-03-11 14:00")
    assert topic.publish(folder.path) == []
    assert topic.quantities("order", "SO-1002") == {"SO-1002/BBQ": 1800}
    assert len(topic.quantities("order", "SO-1001")) == 2
    assert topic.quantities("purchase") == {"PO-77/1": 9}
    assert list(topic.facts("downtime")) == ["Bottles/2027-03-11T06:00:00+01:00"]


def test_an_export_may_gain_or_lose_its_positions(topic, export):
    for heading, cell, name in (("", "", "BBQ"), (",Position", ",10", "10"), ("", "", "BBQ")):
        export("orders", f"Order,Product,Quantity,Due{heading}", f"D,BBQ,7,2027-03-05{cell}")
        assert topic.quantities("order", "D/") == {f"D/{name}": 7}
