"""Orders and purchases, from a planner's sheet or an ERP's export."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby
from typing import Any

from lotwise.tables.columns import keys
from lotwise.tables.deliveries import delivery_ids
from lotwise.tables.fact_rows import FactReader
from lotwise.tables.grid import name_key, shown
from lotwise.tables.rows import Row, Rows
from lotwise.tables.statements import Statement

_UNCONFIRMED = keys("draft, quotation, quotation sent, rfq, rfq sent, to approve, on hold")
_STATUS = {
    **dict.fromkeys(keys("open, new, confirmed, released, locked, sale, sales order"), "open"),
    **dict.fromkeys(keys("purchase, purchase order, to deliver, to deliver and bill"), "open"),
    **dict.fromkeys(keys("to receive, to receive and bill, partly delivered"), "open"),
    **dict.fromkeys(keys("closed, done, completed, shipped, delivered, received"), "closed"),
    **dict.fromkeys(keys("to bill"), "closed"),
    **dict.fromkeys([*keys("cancelled, canceled, cancel"), *_UNCONFIRMED], "cancelled"),
}
_PRIORITIES = {"urgent": 1.0, "high": 5.0, "normal": 10.0, "medium": 10.0, "low": 20.0}
_DELIVERED = {"order": "shipped", "purchase": "received"}


@dataclass
class _OrderLine:
    row: Row
    name: str
    product: str
    due: str
    status: str
    quantity: float
    delivered: float
    fields: dict[str, Any]

    @property
    def delivery(self) -> tuple[str, str, str]:
        return self.due, self.product, self.status


def read_orders(reader: FactReader, rows: Rows) -> tuple[list[Statement], set[str]]:
    """The facts, and the orders and positions of which the sheet states every delivery."""
    has_due, is_export = _has_due_dates(reader, rows), reader.sheets.is_export(rows.table)
    if is_export and not {"id", "order"} & set(rows.table.columns):
        cause = (
            "no column Order or Id, so a row replaces any earlier one of its product and due date"
        )
        rows.findings.warn(rows.table.grid.at(rows.table.top), f"{cause}; use --map order=HEADING")
    by_name: dict[str, list[_OrderLine]] = {}
    whole: set[str] = set()
    for row in rows:
        if line := _read_line(reader, row, has_due, is_export):
            same = by_name.setdefault(line.name, [])
            if same:
                _check_repeat(line, same[0], is_export)
            same.append(line)
            whole.update(_stated_whole(line))
    left_out: list[_OrderLine] = []
    facts = [fact for lines in by_name.values() for fact in _deliveries(lines, left_out)]
    _tell(rows, list(by_name.values()), left_out)
    return facts, whole


def _stated_whole(line: _OrderLine) -> tuple[str, ...]:
    """Also by the names that it had before the export gained or lost a Position column."""
    order = None if line.row.has("id") else line.row.text("order")
    if not order:
        return (line.name,)
    if line.row.has("position"):
        return line.name, f"{order}/{line.product}"
    return order, f"{order}/"


def _check_repeat(line: _OrderLine, first: _OrderLine, is_export: bool) -> None:
    also = f"{line.name} is also in row {first.row.index + 1}"
    if line.row.has("id"):
        fix = "if it holds order numbers, head the column Order, or map it to order"
        line.row.fault("id", f"{also}; {fix}")
    elif not is_export and line.delivery != first.delivery:
        cause = "so this is a further delivery of it; give a copied row a number of its own"
        line.row.warn("order", f"{also}, {cause}")


def _has_due_dates(reader: FactReader, rows: Rows) -> bool:
    columns, days = rows.table.columns, reader.sheets.options.due_after_days
    if "due" in columns or ("ordered" in columns and days is not None):
        return True
    fix = "add one, name it with --map due=HEADING, or count from the order date with "
    fix += "--due-after DAYS" if "ordered" in columns else "--map ordered=HEADING --due-after DAYS"
    rows.findings.fault(rows.table.grid.at(rows.table.top), f"no column Due; {fix}")
    return False


def _read_line(reader: FactReader, row: Row, has_due: bool, is_export: bool) -> _OrderLine | None:
    # In a planner's own workbook, a minus is a typing error sooner than a credit note.
    product, quantity = reader.product(row), row.number("quantity", needed=True, signed=is_export)
    factor = reader.units.factor(row, product)
    delivered = row.number(_DELIVERED[row.rows.table.sheet.kind], signed=is_export) or 0.0
    due = _due(reader, row) if has_due else None
    status = row.choice("status", _STATUS) or "open"
    priority = _PRIORITIES.get(name_key(shown(row.cell("priority"))))
    fields = reader.fields(row.with_cell("priority", priority) if priority else row)
    if name_key(written := shown(row.cell("status"))) in _UNCONFIRMED:
        row.warn("status", f"{written} is not confirmed; if it is to be planned, make it open")
    name = row.text("id")
    if name is None:
        order = row.text("order", needed="order" in row.positions)
        name = f"{order}/{row.text('position') or product}" if order else f"{product}/{due}"
    if not row.is_sound or product is None or due is None or quantity is None:
        return None
    return _OrderLine(
        row, name, product, due, status, quantity * factor, delivered * factor, fields
    )


def _due(reader: FactReader, row: Row) -> str | None:
    days = reader.sheets.options.due_after_days
    if row.has("due") or days is None or "ordered" not in row.positions:
        return reader.date_or_instant(row, "due")
    ordered = row.moment("ordered", needed=True)
    if ordered is None:
        return None
    return (date.fromordinal(ordered.toordinal()) + timedelta(days=days)).isoformat()


def _deliveries(lines: list[_OrderLine], left_out: list[_OrderLine]) -> Iterator[Statement]:
    """One fact for each due date. Credits come off the same order's latest deliveries."""
    credit_lines = [line for line in lines if line.quantity < 0 and line.status != "cancelled"]
    credits = dict.fromkeys((line.product for line in lines), 0.0)
    for line in credit_lines:
        credits[line.product] -= line.quantity
    wanted = sorted((line for line in lines if line.quantity >= 0), key=lambda line: line.delivery)
    groups = [list(group) for _, group in groupby(wanted, key=lambda line: line.delivery)]
    names = delivery_ids(lines[0].name, [group[0].delivery for group in groups])
    for name, group in reversed(list(zip(names, groups, strict=True))):
        first, total = group[0], sum(line.quantity for line in group)
        credited = 0.0 if first.status == "cancelled" else min(total, credits[first.product])
        credits[first.product] -= credited
        data = {
            "id": name,
            "product": first.product,
            "quantity": round(total - credited, 9),
            "due": first.due,
            "status": first.status,
            **first.fields,
        }
        if (delivered := sum(line.delivered for line in group)) > 0:
            data["delivered"] = round(delivered, 9)
        yield Statement(first.row.rows.table.sheet.kind, data, {"": first.row}, first.row.has("id"))
    left_out += (line for line in credit_lines if credits[line.product] > 1e-9)


def _tell(rows: Rows, repeated: list[list[_OrderLine]], left_out: list[_OrderLine]) -> None:
    if repeats := _repeats(repeated):
        cause = "repeat an order's product and due date, and are added to it"
        rows.findings.warn(repeats[0].row.place(), f"{_these(len(repeats))} {cause}")
    if left_out:
        cause = "are credits for more than their own order holds, and are left out"
        first = min(left_out, key=lambda line: line.row.index)
        rows.findings.warn(first.row.place("quantity"), f"{_these(len(left_out))} {cause}")


def _repeats(repeated: list[list[_OrderLine]]) -> list[_OrderLine]:
    firsts: dict[tuple[str, ...], _OrderLine] = {}
    return [
        line
        for lines in repeated
        for line in lines
        if line.quantity > 0 and firsts.setdefault((line.name, *line.delivery), line) is not line
    ]


def _these(count: int) -> str:
    return f"rows like this one ({count:,} in all)"
