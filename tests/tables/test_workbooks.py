"""What only Excel files have."""

from datetime import datetime, time

import pytest
from openpyxl import load_workbook

from lotwise.model.errors import InputError
from lotwise.tables.book import read_book


@pytest.fixture
def path(tmp_path, lotwise):
    lotwise("init", tmp_path / "plant.xlsx", "--start", "2027-03-01")
    return tmp_path / "plant.xlsx"


def test_the_workbook_says_the_same_as_the_folder_in_examples(path, folder):
    assert read_book(path).replay_events() == folder.read().replay_events()
    assert not read_book(path).warnings


def test_typed_and_merged_cells(path):
    book = load_workbook(path)
    book["Shifts"]["C2"], book["Shifts"]["D2"] = time(5, 30), 0.75
    book["Rates"].merge_cells("A2:A4")
    book["Orders"]["A2"], book["Orders"]["A2"].number_format = 42, "00000"
    book["Downtime"]["C2"] = datetime.fromisoformat("2027-03-11 00:00")
    book.save(path)
    read = read_book(path)
    bottles = read.master_data.data["lines"][0]
    assert (bottles["shifts"][0]["start"], bottles["shifts"][0]["end"]) == ("05:30", "18:00")
    assert list(bottles["makes"]) == ["KETCHUP", "BBQ", "MAYO"]
    assert ("order", "00042/KETCHUP") in [fact.name for fact in read.facts]
    (downtime,) = (fact.data for fact in read.facts if fact.kind == "downtime")
    assert downtime["end"] == "2027-03-11T00:00:00+01:00"


def test_errors_and_unsaved_formulas_are_not_taken_for_empty_cells(path):
    book = load_workbook(path)
    book["Products"]["E2"], book["Rates"]["D3"] = "#REF!", "=D2/2"
    book.save(path)
    with pytest.raises(InputError) as raised:
        read_book(path)
    error, formula = (str(each).removeprefix(f"{path}, ") for each in raised.value.faults)
    assert error == "sheet Products, row 2, column E (Safety stock): the cell shows the error #REF!"
    assert formula.startswith("sheet Rates, row 3, column D (Min lot): the formula has no saved")


@pytest.mark.parametrize(
    ("name", "cause"), [("a.xlsx", "not an .xlsx workbook"), ("a.xls", "save it as .xlsx")]
)
def test_other_formats_are_named(tmp_path, name, cause):
    (tmp_path / name).write_text("Product,Quantity")
    with pytest.raises(InputError, match=cause):
        read_book(tmp_path / name)
