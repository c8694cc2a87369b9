"""An ERP's order lines, through a column mapping."""

import pytest

from lotwise.model.errors import InputError
from lotwise.tables import ReadOptions
from lotwise.tables.book import read_book

EXPORT = """\
DocNo,Art,Pcs,Entered,Price
900,007,12,2027-03-01 09:10:00,1.65
900,BBQ,5,2027-03-01 09:10:00,2
900,007,3,2027-03-01 09:11:00,1.65
901,BBQ,10,2027-03-02 23:59:00,2
901,BBQ,-4,2027-03-03 08:00:00,2
C902,BBQ,-2,2027-03-03 10:00:00,2
"""
MAPPING = {"order": "DocNo", "product": "Art", "quantity": "Pcs", "ordered": "Entered"}


@pytest.fixture
def read(tmp_path):
    def read(text=EXPORT, name="export.csv", **options):
        (tmp_path / name).write_text(text)
        return read_book(tmp_path / name, ReadOptions(**options))

    return read


def orders(book):
    return {each.data["id"]: (each.data["quantity"], each.data["due"]) for each in book.facts}


def test_repeated_lines_add_up_and_credits_come_off_their_own_order(read):
    book = read(mapping=MAPPING, due_after_days=3)
    assert orders(book) == {
        "900/007": (15, "2027-03-04"),
        "900/BBQ": (5, "2027-03-04"),
        "901/BBQ": (6, "2027-03-05"),
    }
    repeated, credit = map(str, book.warnings)
    assert "row 4: " in repeated
    assert "row 7, column C (Pcs): " in credit
    assert "left out" in credit


def test_the_order_of_the_rows_does_not_matter(read):
    rows = ["A,BBQ,1,2027-03-09", "A,BBQ,2,2027-03-02"]
    for lines in (rows, rows[::-1]):
        book = read("\n".join(["Order no,SKU,Qty,Delivery date", *lines]))
        assert orders(book) == {
            "A/BBQ#2027-03-02": (2, "2027-03-02"),
            "A/BBQ#2027-03-09": (1, "2027-03-09"),
        }


def test_a_position_names_the_line(read):
    book = read("Order,Pos,Product,Qty,Due\nA,10,BBQ,1,2027-03-02\nA,20,BBQ,2,2027-03-02\n")
    assert list(orders(book)) == ["A/10", "A/20"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "no column Product among DocNo, Art, Pcs, Entered, Price; add it, or name it with"),
        ({"mapping": MAPPING}, "no column Due; .* --due-after DAYS"),
        ({"mapping": MAPPING | {"due": "Wanted"}}, "no column Wanted .*; correct --map due"),
        ({"mapping": {"colour": "Art"}}, "colour is none of the orders fields"),
    ],
)
def test_what_is_missing_is_named_with_its_option(read, options, cause):
    with pytest.raises(InputError, match=cause):
        read(**options)


def test_order_numbers_mapped_as_ids_are_refused_once(read):
    mapping = {"id": "DocNo", "product": "Art", "quantity": "Pcs", "ordered": "Entered"}
    with pytest.raises(InputError) as raised:
        read(mapping=mapping, due_after_days=0)
    (fault,) = raised.value.faults
    assert fault.cause.endswith("or map it to order (and 2 more in this column)")


def test_an_export_may_stand_in_a_folder_with_products_of_other_plants(folder):
    folder.write("orders", EXPORT)
    options = {"mapping": MAPPING, "due_after_days": 3}
    assert folder.facts("order", **options)["901/BBQ"]["quantity"] == 6
    assert "007 is not in the Products sheet" in folder.warnings(**options)[0]


def test_rows_without_order_numbers_draw_a_warning(read):
    book = read("Product,Quantity,Due\nBBQ,1,2027-03-02\n")
    assert list(orders(book)) == ["BBQ/2027-03-02"]
    assert "no column Order or Id" in book.warnings[0].cause


def test_one_fault_in_hundreds_of_rows_is_said_once(read):
    rows = (f"{number},BBQ,1,2027-03-02,REL" for number in range(300))
    with pytest.raises(InputError) as raised:
        read("\n".join(["Order,Product,Quantity,Due,Status", *rows]))
    assert [fault.cause for fault in raised.value.faults] == [
        "'REL' is not open or closed or cancelled (and 299 more in this column)"
    ]


ERPNEXT = """\
ID,Customer,Status,Delivery Date,ID (Items),Item Code (Items),Quantity (Items),Delivery Date (Items)
S-1,Ann,To Deliver and Bill,2027-03-09,x1,BBQ,5,2027-03-02
,,,,x2,MAYO,6,2027-03-03
S-2,Bob,To Bill,2027-03-09,x3,BBQ,7,2027-03-04
,,,,x4,MAYO,8,2027-03-04
"""
ODOO = """\
Order Reference,Customer,Status,Delivery Date,Order Lines/Product,Order Lines/Quantity
S-1,Ann,Sales Order,2027-03-02,[BBQ] Barbecue sauce,5
,,,,[MAYO] Mayonnaise,6
S-2,Bob,Cancelled,2027-03-04,[BBQ] Barbecue sauce,7
,,,,[MAYO] Mayonnaise,8
"""


@pytest.mark.parametrize(
    ("text", "due", "status"), [(ERPNEXT, "03", "closed"), (ODOO, "02", "cancelled")]
)
def test_further_lines_belong_to_the_order_above(folder, text, due, status):
    folder.write("orders", text)
    found = folder.facts("order")
    assert list(found) == ["S-1/BBQ", "S-1/MAYO", "S-2/BBQ", "S-2/MAYO"]
    assert [found["S-1/MAYO"][name] for name in ("quantity", "due", "status", "customer")] == [
        6,
        f"2027-03-{due}",
        "open",
        "Ann",
    ]
    assert found["S-2/MAYO"]["status"] == status
    assert list(folder.facts("order", where=[("customer", "Bob")])) == ["S-2/BBQ", "S-2/MAYO"]


def test_a_mapping_drops_no_column_that_matters_in_silence(read):
    text = "Doc,Art,Pcs,Due,Delivered,Plant,Open qty,Unit price\n"
    text += "1,BBQ,10,2027-03-02,4,north,6,1\n2,BBQ,9,2027-03-02,0,south,9,1\n"
    mapping = {"order": "Doc", "product": "Art", "quantity": "Pcs"}
    book = read(text, mapping=mapping, plant="north")
    assert [(each.data["id"], each.data["delivered"]) for each in book.facts] == [("1/BBQ", 4)]
    assert [each.cause.split(";")[0] for each in book.warnings] == [
        "the column Open qty is not read"
    ]
    with pytest.raises(InputError, match="holds rows of north, south; pass --where 'Plant=north'"):
        read(text, mapping=mapping, plant="sauces")
    assert list(orders(read(text, mapping=mapping, where=[("Plant", "south")]))) == ["2/BBQ"]
    with pytest.raises(InputError, match="no row has suoth here"):
        read(text, mapping=mapping, where=[("Plant", "suoth")])


def test_units_are_converted_to_the_products_own(folder):
    folder.write(
        "products",
        folder.text("products")
        .replace("Family", "Unit,Family")
        .replace(",tomato", ",kg,tomato")
        .replace(",egg", ",,egg")
        .replace(",seed", ",,seed"),
    )
    folder.write(
        "orders", "Id,Product,Qty,Due,UOM\nA,BBQ,2,2027-03-02,t\nB,BBQ,3,2027-03-02,Cases\n"
    )
    assert "row 3, column E (UOM): BBQ counts in kg; pass --unit Cases=FACTOR" in folder.faults()[0]
    assert folder.facts("order", units={"BBQ:case": 5})["B"]["quantity"] == 15
    folder.write("units", "Product,Unit,Factor\n,case,12\n")
    assert [each["quantity"] for each in folder.facts("order").values()] == [2000, 36]


def test_purchases_are_never_read_as_demand(read):
    mapping = {"mapping": MAPPING, "due_after_days": 3}
    for name in ("purchase order.csv", "Open purchase orders (3).csv"):
        assert read(name=name, **mapping).kinds == {"purchase"}
    text = "Order,Supplier,Product,Quantity,Due\n1,Acme,BBQ,5,2027-03-02\n"
    with pytest.raises(InputError, match="pass --sheet orders or --sheet purchases"):
        read(text)
    assert read(text, sheet="purchases").kinds == {"purchase"}


def test_a_priority_may_be_a_word(read):
    book = read("Id,Product,Qty,Due,Priority\nA,BBQ,1,2027-03-02,High\nB,BBQ,1,2027-03-02,7\n")
    assert [each.data["priority"] for each in book.facts] == [5, 7]
