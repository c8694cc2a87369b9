"""The rules of the floor, from the sheets of the example plants."""

from datetime import date
from typing import get_args

import pytest

from lotwise.planning.contracts.decode import decode
from lotwise.planning.contracts.facts import KINDS
from lotwise.tables import layout
from lotwise.tables.book import read_book
from lotwise.tables.examples import Example, example_book


@pytest.fixture
def example(folder, lotwise):
    def write(name):
        for file in folder.path.iterdir():
            file.unlink()
        lotwise(
            "init", folder.path, "--example", name, "--start", "2027-03-01", "--timezone", "UTC"
        )
        assert folder.warnings() == []
        return folder

    return write


def test_every_event_that_a_planner_states_has_a_sheet():
    without = KINDS.keys() - {sheet.kind for sheet in layout.FACT_SHEETS}
    assert without == {"plant", "clock", "movement", "file"}


@pytest.mark.parametrize("name", get_args(Example))
def test_a_plants_events_are_written_as_a_workbook_that_says_the_same(name, lotwise, tmp_path):
    def said(book):
        return [decode(event).data for event in book.replay_events()]

    book = example_book(name, date(2027, 3, 1), "Europe/Berlin")
    (tmp_path / "events.jsonl").write_bytes(b"\n".join(book.replay_events()))
    lotwise("init", tmp_path / "plant.xlsx", "--from", tmp_path / "events.jsonl")
    assert said(read_book(tmp_path / "plant.xlsx")) == said(book)


def test_a_dairy(example):
    dairy = example("dairy")
    plant, line = dairy.read().master_data.data, dairy.line("Filler 1")
    assert plant["resources"] == [{"id": "Wash crew", "count": 1}]
    assert (plant["shipping_days"][-1], plant["run_tolerance"]) == ("sat", 0.03)
    assert (
        plant["products"][0].items()
        >= {
            **{"name": "Natural yoghurt 150 g", "unit": "case", "value": 6},
            **{"hold_hours": 24, "shelf_life_days": 12, "waste_cost": 6},
        }.items()
    )
    assert line["cleaning"] == {"after_hours": 20, "minutes": 120, "cost": 300}
    assert line["changeover_needs"] == ["Wash crew"]
    assert line["makes"]["NAT-150"]["lot_multiple"] == 900
    assert line["shifts"][2] == {
        "days": ["sat"],
        "start": "06:00",
        "end": "14:00",
        "cost_per_hour": 180,
    }
    count = dairy.facts("count")["stock/STR-150"]
    assert (count["quantity"], count["lots"][0]) == (
        3160,
        {"quantity": 1560, "expires": "2027-03-10", "usable_from": "2027-03-01T18:00:00+00:00"},
    )
    order = dairy.facts("order")["4101/NAT-150"]
    assert (order["priority"], order["customer"]) == (5, "Freshway")


def test_a_moulding_shop(example):
    shop = example("moulding")
    press = shop.line("Press 150 t")
    assert press["startup"] == {"after_idle_hours": 12, "minutes": 45, "cost": 60}
    assert press["makes"]["LID-R"]["needs"] == ["Lid mould"]
    (shift,) = shop.facts("shift").values()
    assert (shift["line"], shift["end"], shift["cost_per_hour"]) == (
        "Press 250 t",
        "2027-03-06T14:00:00+00:00",
        70,
    )
    shop.write("line_setups", "Line,Product,At,Cleaning\nPress 150 t,CAP-B,2027-03-01 05:00,yes\n")
    assert [each["cleaning"] for each in shop.facts("setup").values()] == [True]


def test_make_and_pack(example):
    drinks = example("make-and-pack")
    products = {each["id"]: each for each in drinks.read().master_data.data["products"]}
    assert products["COLA-L"]["components"] == {"SYR-COLA": 1.5, "BOTTLE-L": 6}
    assert products["SYR-COLA"]["max_stock"] == 12000
    assert products["SUGAR"]["external"] == {
        **{"unit_cost": 0.7, "lead_time_days": 2, "min_quantity": 5000, "multiple": 1000},
        "working_days": ["mon", "tue", "wed", "thu", "fri"],
    }
    rows = "COLA-S,SUGAR,1,,\nCOLA-S,SUGAR,900,g,2027-03-08\n"
    drinks.write("components", f"Product,Component,Quantity,Unit,Valid from\n{rows}")
    before, after = drinks.read().master_data.data["products"][0]["recipes"]
    assert before["components"] == {"SUGAR": 1}
    assert after == {"valid_from": "2027-03-08T06:00:00+00:00", "components": {"SUGAR": 0.9}}


def test_a_continuous_plant(example):
    polymers = example("continuous")
    reactor = polymers.line("Reactor")
    assert (reactor["idle_cost_per_hour"], reactor["makes"]["PP-2"]["min_rate_per_hour"]) == (
        2500,
        9,
    )
    assert reactor["changeovers"][0]["yields"] == {"product": "OFFSPEC", "quantity": 35}
    assert len(polymers.read().master_data.data["stores"][0]["products"]) == 5
    assert [each["rate_factor"] for each in polymers.facts("downtime").values()] == [0.7]
    terms = polymers.facts("terms")["Sister plant"]
    assert (terms["products"], terms["deliveries"]) == (["PP-12", "PP-25"], ["2027-03-12"])


@pytest.mark.parametrize(
    ("name", "sheet", "old", "new", "fault"),
    [
        (
            "dairy",
            "lines",
            "0,Wash crew",
            "0,Wash krew",
            "row 2, column C (Changeover needs): Wash krew",
        ),
        (
            "dairy",
            "lines",
            "20,120,300",
            "20,,300",
            "row 2, column F (Cleaning minutes): is missing",
        ),
        ("dairy", "products", "600,24", "600,400", "row 2, column H (Hold hours): "),
        ("dairy", "rates", "900,900", "900,9000", "row 2, column E (Lot multiple): "),
        ("dairy", "orders", "01,5", "01,500", "row 2, column F (Priority): must be less"),
        ("dairy", "resources", "crew,1", "crew,0", "row 2, column B (Count): must be greater"),
        ("make-and-pack", "components", "A,SUGAR", "A,COLA-S", "column B (Component): "),
        (
            "make-and-pack",
            "components",
            "A,SUGAR",
            "A,SUGER",
            "row 12, column B (Component): SUGER",
        ),
        (
            "make-and-pack",
            "components",
            "SUGAR,0.6",
            "SUGAR,0",
            "row 12, column C (Quantity): must",
        ),
        ("continuous", "rates", "12,8", "12,13", "row 2, column D (Min rate per hour): "),
        ("continuous", "stores", "PP-45", "PP-46", "row 2, column B (Products): PP-46 is not in"),
        ("continuous", "changeovers", "SPEC,20", "SPECK,20", "row 2, column E (Yields product)"),
        ("continuous", "downtime", "0.7", "7", "row 2, column D (Rate factor): must be less"),
    ],
)
def test_a_fault_names_its_cell(example, name, sheet, old, new, fault):
    plant = example(name)
    plant.replace(sheet, old, new)
    assert any(each.startswith(sheet) and fault in each for each in plant.faults()), plant.faults()
