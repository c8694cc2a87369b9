"""What only Excel files have."""

import zipfile
from datetime import datetime, time

import pytest
import xlsxwriter
import xlwt
from openpyxl import load_workbook

from lotwise.model.errors import InputError
from lotwise.tables.book import read_book


@pytest.fixture
def path(tmp_path, lotwise):
    lotwise("init", tmp_path / "plant.xlsx", "--start", "2027-03-01", "--timezone", "Europe/Berlin")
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


@pytest.fixture
def orders(tmp_path):
    """Reads a sheet of orders as XlsxWriter saves it."""

    def read(*rows, merge=None, **options):
        with xlsxwriter.Workbook(tmp_path / "o.xlsx", options) as book:
            sheet = book.add_worksheet("Orders")
            if merge:
                sheet.merge_range(merge, "")
            for number, row in enumerate([("Order", "Product", "Quantity", "Due"), *rows]):
                sheet.write_row(number, 0, row)
        return [fact.data for fact in read_book(tmp_path / "o.xlsx").facts]

    return read


def test_a_formula_that_was_never_calculated_is_not_0(orders):
    with pytest.raises(InputError, match=r"column C \(Quantity\): the formula has no saved result"):
        orders(("A", "BBQ", "=2*3", "2027-03-02"))


def test_a_merged_quantity_counts_once(orders):
    first = ("A", "BBQ", 5, "2027-03-02")
    (order,) = orders(first, ("A", "BBQ", None, "2027-03-02"), merge="C2:C3")
    assert order["quantity"] == 5
    with pytest.raises(InputError, match=r"row 3, column C \(Quantity\): is merged with the row"):
        orders(first, ("A", "BBQ", None, "2027-03-09"), merge="C2:C3")


def test_day_numbers_from_1904_and_escaped_line_ends(orders):
    (order,) = orders(("A", "BBQ\r", 5, 44986), date_1904=True)
    assert (order["product"], order["due"]) == ("BBQ", "2027-03-02")


def rewritten(path, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in parts.items():
            archive.writestr(name, content.replace(old, new) if "sheet3" in name else content)


def test_whole_columns_may_be_merged(path):
    clean = read_book(path).replay_events()
    merge = b'<mergeCells><mergeCell ref="T1:Z1048576"/></mergeCells>'
    rewritten(path, b"</sheetData>", b"</sheetData>" + merge)
    assert read_book(path).replay_events() == clean


@pytest.mark.parametrize(
    ("row", "times", "cause"),
    [
        (b"<row>" + b"<c><v>1</v></c>" * 100 + b"</row>", 60_000, "limit of 5,000,000 cells"),
        (b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>', 1, "spans 1,048,576 rows of"),
    ],
    ids=["full", "far"],
)
def test_too_many_cells_are_refused_before_they_are_laid_out(path, row, times, cause):
    rewritten(path, b"</sheetData>", row * times + b"</sheetData>")
    with pytest.raises(InputError, match=cause):
        read_book(path)


def test_libreoffices_own_format_is_read(tmp_path):
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    rows = "".join(
        f"<table:table-row>{''.join(map(cell.format, row))}</table:table-row>"
        for row in (("Product", "Quantity"), ("BBQ", 5))
    )
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="Stock">{rows}</table:table>')
    assert read_book(tmp_path / "a.ods").facts[0].data["quantity"] == 5


def test_excels_old_format_is_read_with_its_errors(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Stock")
    for number, cell in enumerate(("Product", "Quantity", "Expires", "BBQ", 5)):
        sheet.write(*divmod(number, 3), cell)
    book.save(tmp_path / "a.xls")
    assert read_book(tmp_path / "a.xls").facts[0].data["quantity"] == 5
    sheet.row(1).set_cell_error(2, "#REF!")
    book.save(tmp_path / "a.xls")
    with pytest.raises(InputError, match=r"column C \(Expires\): the cell shows the error #REF!"):
        read_book(tmp_path / "a.xls")


def test_what_is_no_workbook_is_named(tmp_path):
    (tmp_path / "a.xlsx").write_text("Product,Quantity")
    with pytest.raises(InputError, match="this is no workbook"):
        read_book(tmp_path / "a.xlsx")
