"""What each sheet means, and how its errors are reported."""

import json

import pytest

from lotwise.planning.contracts.decode import Fact, decode


def rules(line):
    return {(rule.pop("from"), rule.pop("to")): rule for rule in line["changeovers"]}


def test_the_example_becomes_events_that_the_service_accepts(folder):
    book = folder.read()
    facts = [decode(event) for event in book.replay_events()]
    assert all(isinstance(fact, Fact) and not fact.warnings for fact in facts)
    assert not book.warnings
    assert facts[-1].data.now.isoformat() == "2027-03-01T06:00:00+01:00"
    assert {fact.data.at for fact in facts if fact.kind == "count"} == {facts[-1].data.now}


def test_all_errors_come_at_once_each_with_its_cell(folder):
    folder.replace("plant", "Horizon days,14", "Horizon days,0")
    folder.replace("products", "0.025", "cheap")
    folder.replace("rates", "Jars,SALSA,350", "Jars,SALSA,0")
    folder.replace("shifts", "Sat,06:00", "Caturday,25:00")
    folder.replace("orders", "SO-1002,SALSA,1800", "SO-1002,SALZA,-1800")
    folder.replace("forecast", "BBQ,7000,2027-03-01", "BBQ,7000,2027-03-09")
    folder.replace("stock", "900", "")
    assert folder.faults() == [
        "forecast.csv, row 3, column D (End): must be after start",
        "orders.csv, row 4, column B (Product): SALZA is not in the Products sheet; "
        "did you mean SALSA?",
        "orders.csv, row 4, column C (Quantity): -1800 is negative",
        "plant.csv, row 6, column B (Horizon days): must be greater than or equal to 1",
        "products.csv, row 3, column C (Holding cost per day): 'cheap' is not a number",
        "rates.csv, row 5, column C (Rate per hour): is 0; "
        "remove the row if the line cannot make this",
        "shifts.csv, row 4, column B (Days): 'Caturday' names no days; write Mon-Fri, or Sat, Sun",
        "shifts.csv, row 4, column C (Start): '25:00' is not a time of day, such as 06:00",
        "stock.csv, row 6, column B (Quantity): is empty",
    ]


@pytest.mark.parametrize(
    ("sheet", "old", "new", "fault"),
    [
        ("changeovers_jars", "SALSA,0,60", "SALSA,0,", "for Jars: no rule for changing from SALSA"),
        ("changeovers_jars", "SALSA,0,60", "SALSA,0,-", "column C (MAYO): '-' may mean none or"),
        ("changeovers_jars", "From/To", "To/From", "transpose it"),
        ("changeovers", "Bottles,*,*", "Bottles,egg,*", "row 4: the rule from egg to * is also in"),
        ("products", "MUSTARD,seed", "MUSTARD,BBQ", "row 7, column B (Family): BBQ is also a"),
        ("products", "1.4,4", "1.4,4000", "row 7, column G (Lead time days): must be less"),
        ("products", "SALSA,", "BBQ,", "row 4, column A (Product): BBQ is also in row 3"),
        ("rates", "Rate per hour", "Rate (per day)", "counts in days, but is read in hours"),
        ("rates", "Rate per hour", "Speed", "no column Rate per hour among Line, Product, Speed"),
        ("rates", "2400,0.5", "2400,0,5", "row 2: more cells than headings"),
        ("products", "Safety stock", "Safty stock", "column E: Safty stock is not a known column"),
        ("products", "1.4,4", "1.4,n/a", "column G (Lead time days): 'n/a' is not a number"),
        ("orders", "Status", "Stauts", "Stauts is not a known column; did you mean Status?"),
        ("rates", "Min lot", "Min lot kg", "did you mean Min lot?"),
        ("changeovers", "Cost", "Forbiden", "did you mean Forbidden?"),
        ("changeovers", "Minutes", "Duration", "column D: Duration is not a known column"),
        ("plant", "Frozen hours", "Frozen huors", "is no setting; did you mean Frozen hours?"),
        ("orders", "2027-03-03", "3 Marketing 2027", "'3 Marketing 2027' is not a date"),
        ("plant", "Europe/Berlin", "Europe/Berln", "did you mean Europe/Berlin?"),
        ("orders", "SO-1002", "1.23457E+11", "Excel has rounded this id"),
        ("orders", "SO-1002", '"SO-1002', "a quote is left open"),
        ("orders", "1800", "NaN", "'NaN' is not a number"),
        ("stock", "SALSA,1500,", "BBQ,1500,2027-03-01", "BBQ is counted at another time in row 3"),
    ],
)
def test_a_fault_names_its_place_and_cause(folder, sheet, old, new, fault):
    folder.replace(sheet, old, new)
    assert any(each.startswith(sheet) and fault in each for each in folder.faults()), (
        folder.faults()
    )


def test_an_empty_file_is_a_failed_export(folder):
    folder.write("shifts", "")
    assert folder.faults() == ["shifts.csv: is empty, without even headings; save it again"]


def test_what_is_foreign_draws_a_warning(folder):
    folder.write("orders old", folder.text("orders"))
    folder.replace("products", "Safety stock", "Weight")
    assert len(folder.facts("order")) == 10
    sheet, column = folder.warnings()
    assert sheet.startswith("orders old.csv: is not read")
    assert column.endswith("the column Weight is not read")


@pytest.mark.parametrize("name", ["shift_pattern", "shfits", "calendar"])
def test_a_misnamed_sheet_is_refused(folder, name):
    (folder.path / "shifts.csv").rename(folder.path / f"{name}.csv")
    (fault,) = folder.faults()
    assert fault.startswith(f"{name}.csv: is not a known sheet, but looks like Shifts")


def test_a_row_copied_with_its_order_number_draws_a_warning(folder):
    folder.write("orders", folder.text("orders") + "SO-1002,SALSA,50,2027-03-09,open\n")
    (warning,) = folder.warnings()
    assert warning.startswith(
        "orders.csv, row 12, column A (Order): SO-1002/SALSA is also in row 4"
    )


def test_changeovers_cost_their_hours_unless_a_cost_is_given(folder):
    folder.write("changeover_costs_jars", "From/To,SALSA,MAYO\nSALSA,,7\nMAYO,,\n")
    bottles, jars = rules(folder.line("Bottles")), rules(folder.line("Jars"))
    assert bottles["tomato", "tomato"] == {"minutes": 20, "cost": 60}
    assert bottles["egg", "*"] == {"minutes": 90, "cost": 400}
    assert jars["SALSA", "MAYO"] == {"minutes": 60, "cost": 7}
    assert jars["MAYO", "SALSA"] == {"minutes": 90, "cost": 180}
    assert jars["AIOLI", "MAYO"] == {"forbidden": True}


def test_a_lines_own_rule_replaces_the_one_for_all_lines(folder):
    folder.write("changeovers", "Line,From,To,Minutes\nBottles,*,*,30\n,*,*,45\n")
    assert rules(folder.line("Bottles"))["*", "*"]["minutes"] == 30
    assert rules(folder.line("Jars"))["*", "*"]["minutes"] == 45


def test_a_large_matrix_of_numbered_products_stays_a_matrix(folder):
    for file in folder.path.iterdir():
        file.unlink()
    names = [str(number) for number in range(10, 35)]
    folder.write("products", "Product\n" + "\n".join(names))
    folder.write("rates", "Line,Product,Rate\n" + "\n".join(f"L,{name},5" for name in names))
    rows = [",".join([a, *(str(int(a) + 2 * int(b)) for b in names)]) for a in names]
    folder.write("changeovers", "\n".join(["Minutes," + ",".join(names), *rows]))
    plant = json.loads(folder.read(timezone="UTC").replay_events()[0])["data"]
    matrix = plant["lines"][0]["changeover_matrix"]
    assert matrix["between"] == names
    assert matrix["minutes"][0][:3] == [0, 32, 34]


def test_a_forecast_may_have_a_column_for_each_month(folder):
    folder.write("forecast", "Product,2027-02-01,2027-03-01\nBBQ,5,6\nMAYO,,7\n")
    found = [
        (each["quantity"], each["start"], each["end"]) for each in folder.facts("forecast").values()
    ]
    assert found == [
        (5, "2027-02-01", "2027-02-28"),
        (6, "2027-03-01", "2027-03-31"),
        (7, "2027-03-01", "2027-03-31"),
    ]


def test_a_holiday_closes_every_line_for_whole_production_days(folder):
    folder.write("downtime", "Start,End\n2027-03-08,2027-03-09\n")
    assert [
        (each["line"], each["start"], each["end"]) for each in folder.facts("downtime").values()
    ] == [
        (line, "2027-03-08T06:00:00+01:00", "2027-03-10T06:00:00+01:00")
        for line in ("Bottles", "Jars")
    ]


def test_stock_in_two_places_adds_up(folder):
    folder.write("stock", "Product,On hand\nBBQ,5\nBBQ,6\n")
    assert folder.facts("count")["stock/BBQ"]["quantity"] == 11


def test_a_plant_without_changeovers_is_told_the_simplest(folder):
    for file in folder.path.glob("changeovers*"):
        file.unlink()
    (fault,) = folder.faults()
    assert fault.endswith("From, To, Minutes and the row *, *, 30")
