"""Files as people save them give the same facts, or a message that names the cause."""

import csv
import io
import re

import pytest


def rewritten(text, delimiter=",", cell=lambda each: each, row=lambda each: each):
    out = io.StringIO()
    rows = csv.reader(io.StringIO(text))
    csv.writer(out, delimiter=delimiter).writerows(
        row([cell(each) for each in cells]) for cells in rows
    )
    return out.getvalue()


def dates_as(pattern):
    return lambda text: re.sub(r"(\d{4})-(\d\d)-(\d\d)", pattern, text)


def german(cell):
    if re.fullmatch(r"\d+\.\d+", cell):
        return cell.replace(".", ",")
    return f"{int(cell):,}".replace(",", ".") if cell.isdigit() else dates_as(r"\3.\2.\1")(cell)


def upper_headings(text):
    headings, rest = text.split("\n", 1)
    return f"{headings.upper().replace(' ', '_')}\n{rest}"


SAVED_AS = {
    "german": lambda text: rewritten(text, ";", german),
    "tabs": lambda text: rewritten(text, "\t"),
    "thousands": lambda text: rewritten(text, cell=lambda c: f"{int(c):,}" if c.isdigit() else c),
    "bom": lambda text: f"\ufeff{text}",
    "separator hint": lambda text: f"sep=|\n{rewritten(text, '|')}",
    "title": lambda text: f"Export of Monday\n\n{text}",
    "empty rows": lambda text: text.replace("\n", "\n,,\n\n"),
    "offset": lambda text: rewritten(text, row=lambda cells: ["", *cells, ""]),
    "reversed": lambda text: rewritten(text, row=lambda cells: cells[::-1]),
    "spaces": lambda text: rewritten(text, cell=lambda each: f" {each}\xa0"),
    "upper case": upper_headings,
    "day first": dates_as(r"\3/\2/\1"),
    "month first": dates_as(r"\2/\3/\1"),
    "month name": dates_as(r"\3-Mar-\1"),
    "code fence": lambda text: f"```csv\n{text}```\n",
}


@pytest.mark.parametrize("name", SAVED_AS)
def test_a_folder_saved_another_way_reads_the_same(folder, name):
    clean = folder.content()
    for file in folder.path.iterdir():
        folder.write(file.stem, SAVED_AS[name](folder.text(file.stem)))
    assert folder.content() == clean


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings(folder, encoding):
    folder.write("orders", "Id,Product,Quantity,Due\nMüller-1,BBQ,5,2027-03-02\n", encoding)
    assert list(folder.facts("order")) == ["Müller-1"]


def test_a_guessed_code_page_is_shown_and_can_be_named(folder):
    folder.write("orders", "Id,Product,Quantity,Due\nŁódź,BBQ,5,2027-03-02\n", "cp1250")
    assert "pass --encoding" in folder.warnings()[0]
    assert list(folder.facts("order", encoding="cp1250")) == ["Łódź"]


def test_a_semicolon_file_does_not_borrow_the_decimal_mark_of_comma_files(folder):
    folder.write("stock", "Product;Quantity\nBBQ;2.100\nMAYO;3.600\n")
    assert folder.faults() == [
        "stock.csv, row 2, column B (Quantity): 2.100 may be 2.1 or 2100; "
        "pass --decimal point or --decimal comma (and 1 more in this column)"
    ]
    assert folder.facts("count", decimal="point")["stock/BBQ"]["quantity"] == 2.1
    folder.write("stock", "Product;Quantity\nBBQ;2.100\nMAYO;3.600,5\n")
    assert folder.facts("count")["stock/BBQ"]["quantity"] == 2100


def test_an_ambiguous_date_is_never_guessed(folder):
    folder.write("orders", "Id,Product,Quantity,Due\nA,BBQ,5,02/03/2027\n")
    assert "02 March 2027 or 03 February 2027; pass --date-order" in folder.faults()[0]
    assert folder.facts("order", date_order="mdy")["A"]["due"] == "2027-02-03"


@pytest.mark.parametrize(
    ("written", "due"),
    [
        ("2027-03-02 00:00:00", "2027-03-02"),
        ("Di 2027-03-02", "2027-03-02"),
        ("20270302", "2027-03-02"),
        ("46448", "2027-03-02"),
        ("2. März 2027", "2027-03-02"),
        ("Dienstag, 2. März 2027", "2027-03-02"),
        ("mardi 2 mars 2027", "2027-03-02"),
        ("martes, 2 de marzo de 2027", "2027-03-02"),
        ("2027年3月2日", "2027-03-02"),
        ("2. 3.27", "2027-03-02"),
        ("2027-03-02 2 PM", "2027-03-02T14:00:00+01:00"),
        ("2.3.2027 14.30", "2027-03-02T14:30:00+01:00"),
        ("2.3.2027 14:30 Uhr", "2027-03-02T14:30:00+01:00"),
        ("2 mars 2027 14h30", "2027-03-02T14:30:00+01:00"),
        ("20270302 14:30", "2027-03-02T14:30:00+01:00"),
        ("20270302143015", "2027-03-02T14:30:15+01:00"),
        ("20270302T143000Z", "2027-03-02T14:30:00+00:00"),
        ("2027-03-02 2:30 PM", "2027-03-02T14:30:00+01:00"),
        ("2027-07-02 14:30", "2027-07-02T14:30:00+02:00"),
        ("2027-03-28 02:30", "2027-03-28T03:30:00+02:00"),
        ("2027-03-02T00:00:00Z", "2027-03-02T00:00:00+00:00"),
    ],
)
def test_due_dates(folder, written, due):
    folder.write("orders", f'Id,Product,Quantity,Due\nA,BBQ,5,"{written}"\n')
    assert folder.facts("order")["A"]["due"] == due


def test_ids_keep_their_zeros_and_are_found_without_them(folder):
    for file in folder.path.iterdir():
        folder.write(file.stem, folder.text(file.stem).replace("BBQ", "007"))
    folder.write("orders", "Id,Product,Quantity,Due\n0042,7,5,2027-03-02\n42,mayo,5,2027-03-02\n")
    assert {name: order["product"] for name, order in folder.facts("order").items()} == {
        "0042": "007",
        "42": "MAYO",
    }
    folder.write("products", folder.text("products") + "07,tomato,1,1,0,1,1\n")
    assert "7 may be 007 or 07" in folder.faults()[0]


def test_a_family_in_another_letter_case_is_the_same_family(folder):
    clean = folder.content()
    folder.replace("products", "BBQ,tomato", "BBQ,Tomato")
    assert folder.content() == clean


def test_units_and_totals_are_skipped_with_a_warning(folder):
    folder.write("stock", "Product,Quantity\n,kg\nBBQ,5\nMAYO,6\nTotal,11\n")
    assert [count["quantity"] for count in folder.facts("count").values()] == [5, 6]
    assert [each.split(":")[0] for each in folder.warnings()] == [
        "stock.csv, row 2",
        "stock.csv, row 5",
    ]


@pytest.mark.parametrize("prefix", ["my plant-", "Plant - ", "01_"])
def test_file_names_may_begin_with_their_workbooks(folder, prefix):
    clean = folder.content()
    for file in list(folder.path.iterdir()):
        file.rename(file.with_name(prefix + file.name.title()))
    assert folder.content() == clean


def test_words_for_nothing_can_be_names(folder):
    for file in folder.path.iterdir():
        folder.write(
            file.stem, folder.text(file.stem).replace("Bottles", "NA").replace("egg", "none")
        )
    assert folder.read().master_data.data["products"][3]["family"] == "none"
    assert [len(folder.line(name)["shifts"]) for name in ("NA", "Jars")] == [1, 2]
    assert [each["line"] for each in folder.facts("downtime").values()] == ["NA"]


def test_a_point_beside_german_dates_is_not_taken_for_a_decimal_point(folder):
    folder.write("orders", "Id,Product,Quantity,Due\nA,BBQ,5.000,10.03.2027\n")
    assert "5.000 may be 5 or 5000; pass --decimal" in folder.faults()[0]


def test_dates_with_points_do_not_decide_dates_with_slashes(folder):
    folder.write("purchases", "Id,Product,Quantity,Due\nA,BBQ,5,10.03.2027\n")
    folder.write("orders", "Id,Product,Quantity,Due\nA,BBQ,5,03/04/2027\n")
    assert "03/04/2027 may be 03 April 2027 or 04 March 2027" in folder.faults()[0]
