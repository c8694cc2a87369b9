"""Orders and purchases, from a planner's sheet or an ERP's export."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby

from lotwise.tables.fact_rows import FactReader
from lotwise.tables.rows import Row, Rows
from lotwise.tables.statements import Statement

DELIVERY_MARK = "#"

_STATUS = {
    **dict.fromkeys(("open", "new", "confirmed", "released"), "open"),
    **dict.fromkeys(("closed", "done", "completed", "shipped", "delivered", "received"), "closed"),
    **dict.fromkeys(("cancelled", "canceled"), "cancelled"),
}


@dataclass
class _Line:
    row: Row
    name: str
    product: str
    due: str
    status: str
    quantity: float

    @property
    def delivery(self) -> tuple[str, str, str]:
        return self.due, self.product, self.status


def read_orders(reader: FactReader, rows: Rows, kind: str) -> tuple[list[Statement], set[str]]:
    """The facts, and the ids of all that the sheet mentions, even those that come to nothing."""
    has_due = _has_due_dates(reader, rows)
    if reader.master.statement is None and not {"id", "order"} & set(rows.table.columns):
        cause = (
            "no column Order or Id, so a row replaces any earlier one of its product and due date"
        )
        rows.findings.warn(rows.table.grid.at(rows.table.top), f"{cause}; use --map order=HEADING")
    by_name: dict[str, list[_Line]] = {}
    for row in rows:
        if line := _read_line(reader, row, has_due):
            same = by_name.setdefault(line.name, [])
            if same and row.has("id"):
                fix = "if it holds order numbers, head the column Order, or map it to order"
                row.fault("id", f"{line.name} is also in row {same[0].row.index + 1}; {fix}")
            same.append(line)
    left_out: list[_Line] = []
    facts = [fact for lines in by_name.values() for fact in _deliveries(kind, lines, left_out)]
    _tell(rows, [lines for lines in by_name.values() if len(lines) > 1], left_out)
    return facts, set(by_name)


def _has_due_dates(reader: FactReader, rows: Rows) -> bool:
    columns, days = rows.table.columns, reader.sheets.options.due_after_days
    if "due" in columns or ("ordered" in columns and days is not None):
        return True
    fix = "add one, name it with --map due=HEADING, or count from the order date with "
    fix += "--due-after DAYS" if "ordered" in columns else "--map ordered=HEADING --due-after DAYS"
    rows.findings.fault(rows.table.grid.at(rows.table.top), f"no column Due; {fix}")
    return False


def _read_line(reader: FactReader, row: Row, has_due: bool) -> _Line | None:
    # In a planner's own workbook, a minus is a typing error sooner than a credit note.
    is_export = row.rows.table.is_mapped or reader.master.statement is None
    product, quantity = reader.product(row), row.number("quantity", needed=True, signed=is_export)
    due = _due(reader, row) if has_due else None
    status = row.choice("status", _STATUS) or "open"
    name = row.text("id")
    if name is None:
        order = row.text("order", needed="order" in row.positions)
        name = f"{order}/{row.text('position') or product}" if order else f"{product}/{due}"
    if not row.is_sound or product is None or due is None or quantity is None:
        return None
    return _Line(row, name, product, due, status, quantity)


def _due(reader: FactReader, row: Row) -> str | None:
    days = reader.sheets.options.due_after_days
    if row.has("due") or days is None or "ordered" not in row.positions:
        return reader.date_or_instant(row, "due")
    ordered = row.moment("ordered", needed=True)
    if ordered is None:
        return None
    return (date.fromordinal(ordered.toordinal()) + timedelta(days=days)).isoformat()


def _deliveries(kind: str, lines: list[_Line], left_out: list[_Line]) -> Iterator[Statement]:
    """One fact for each due date. Credits come off the same order's latest deliveries."""
    credits: dict[str, float] = {}
    for line in lines:
        credits[line.product] = credits.get(line.product, 0.0) + max(-line.quantity, 0.0)
    wanted = sorted((line for line in lines if line.quantity >= 0), key=lambda line: line.delivery)
    groups = [list(group) for _, group in groupby(wanted, key=lambda line: line.delivery)]
    for number, group in reversed(list(enumerate(groups, 1))):
        first, total = group[0], sum(line.quantity for line in group)
        credited = min(total, credits[first.product])
        credits[first.product] -= credited
        data = {
            "id": first.name if number == 1 else f"{first.name}{DELIVERY_MARK}{number}",
            "product": first.product,
            "quantity": round(total - credited, 9),
            "due": first.due,
            "status": first.status,
        }
        yield Statement(kind, data, {"": first.row.place()})
    left_out += (line for line in lines if line.quantity < 0 and credits[line.product] > 1e-9)


def _tell(rows: Rows, repeated: list[list[_Line]], left_out: list[_Line]) -> None:
    if repeats := _repeats(repeated):
        cause = "repeat an order's product and due date, and are added to it"
        rows.findings.warn(repeats[0].row.place(), f"{_these(len(repeats))} {cause}")
    if left_out:
        cause = "are credits for more than their own order holds, and are left out"
        first = min(left_out, key=lambda line: line.row.index)
        rows.findings.warn(first.row.place("quantity"), f"{_these(len(left_out))} {cause}")


def _repeats(repeated: list[list[_Line]]) -> list[_Line]:
    firsts: dict[tuple[str, ...], _Line] = {}
    return [
        line
        for lines in repeated
        for line in lines
        if line.quantity > 0 and firsts.setdefault((line.name, *line.delivery), line) is not line
    ]


def _these(count: int) -> str:
    return f"rows like this one ({count:,} in all)"
