"""The facts of every sheet but those of orders and purchases."""

import calendar
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import Any

from lotwise.tables import layout
from lotwise.tables.columns import Sheet
from lotwise.tables.fields import FieldReader
from lotwise.tables.rows import Row, Rows
from lotwise.tables.statements import Statement, given
from lotwise.tables.units import Units

Stated = Iterator[tuple[Row, str, dict[str, Any]]]
"""Each fact's row, its name should the row have no Id, and its fields."""

_RUN_STATUS = {
    **{status: status for status in ("firm", "running", "done", "cancelled")},
    "canceled": "cancelled",
    "proposed": "firm",
}


@dataclass
class FactReader(FieldReader):
    units: Units

    def facts(self) -> list[Statement]:
        return [
            *self._counts(),
            *_each_once(layout.FORECAST, self._forecasts()),
            *_each_once(layout.DOWNTIME, self._spans_of_lines(layout.DOWNTIME)),
            *_each_once(layout.EXTRA_SHIFTS, self._spans_of_lines(layout.EXTRA_SHIFTS)),
            *_each_once(layout.RUNS, self._runs()),
            *_each_once(layout.SETUPS, self._setups()),
            *_each_once(layout.TERMS, self._terms()),
        ]

    def _counts(self) -> list[Statement]:
        """Rows of one product and time add up, as from several warehouses or lots."""
        counts: dict[str | None, tuple[Row, Statement]] = {}
        for row in self.sheets.rows(layout.STOCK):
            product, lot = self.product(row), self.fields(row)
            quantity = (row.number("quantity", needed=True) or 0) * self.units.factor(row, product)
            at = self.instant(row, "counted_at", needed=False)
            if not row.is_sound:
                continue
            data = given(id=f"stock/{product}", product=product, quantity=0, at=at)
            first, count = counts.setdefault(product, (row, Statement("count", data, {"": row})))
            count.data["quantity"] = round(count.data["quantity"] + quantity, 9)
            if lot:
                lots = [*count.data.get("lots", ()), {"quantity": round(quantity, 9), **lot}]
                count.data["lots"] = sorted(lots, key=str)
            if count.data.get("at") != at:
                cause = f"{product} is counted at another time in row {first.index + 1}"
                row.fault(
                    "counted_at", f"{cause}; keep the latest, or give both one time to add them"
                )
            elif first is not row and "lots" not in count.data:
                row.warn(
                    "product", f"{product} is also in row {first.index + 1}; they are added up"
                )
        return [count for _, count in counts.values()]

    def _forecasts(self) -> Stated:
        for rows in self.sheets.tables(layout.FORECAST):
            spans = _spans_of_headings(rows) if rows.table.across else None
            for row in rows:
                stated = self.fields(row)
                factor = self.units.factor(row, stated.get("product"))
                buckets = [(row, stated)] if spans is None else _buckets(row, stated, spans)
                for cell, fields in buckets if row.is_sound else ():
                    fields["quantity"] = round(fields["quantity"] * factor, 9)
                    yield cell, f"{fields['product']}/{fields['start']}", fields

    def _spans_of_lines(self, sheet: Sheet) -> Stated:
        for row in self.sheets.rows(sheet):
            fields, lines, written = self.fields(row), self.lines(row), row.text("id")
            if row.is_sound and fields["start"] == fields.get("end"):
                row.fault("end", "equals the start; for whole days, write dates without a time")
            is_for_all = row.cell("line") in (None, "*") or len(lines) > 1
            for line in lines if row.is_sound else ():
                name = f"{line}/{written or fields['start']}"
                own = row.with_cell("id", name) if written and is_for_all else row
                yield own, name, {"line": line, **fields}

    def _runs(self) -> Stated:
        for row in self.sheets.rows(layout.RUNS):
            fields = self.fields(row) | given(status=row.choice("status", _RUN_STATUS))
            made = row.number("made") or 0.0
            if row.is_sound:
                # An exported run shows what is still to be made, and an event states the whole.
                fields["quantity"] += made
                yield row, f"{fields['line']}/{fields['start']}", fields

    def _setups(self) -> Stated:
        for row in self.sheets.rows(layout.SETUPS):
            if (fields := self.fields(row)) and row.is_sound:
                yield row, f"{fields['line']}/{fields['at']}", fields

    def _terms(self) -> Stated:
        for row in self.sheets.rows(layout.TERMS):
            if (fields := self.fields(row)) and row.is_sound:
                yield row, f"{min(fields['products'])}/{fields['start']}", fields


def _each_once(sheet: Sheet, stated: Stated) -> list[Statement]:
    found: dict[str, tuple[Row, Statement]] = {}
    for row, made_up, fields in stated:
        name = row.text("id") or made_up
        statement = Statement(sheet.kind, {"id": name, **fields}, {"": row}, row.has("id"))
        if (first := found.setdefault(name, (row, statement))[0]) is not row:
            row.fault("id", f"the {sheet.kind} {name} is also in row {first.index + 1}")
    return [statement for _, statement in found.values()]


def _buckets(
    row: Row, stated: dict[str, Any], spans: dict[int, tuple[date, date]]
) -> list[tuple[Row, dict[str, Any]]]:
    cells = {
        column: Row(row.rows, row.index, {"quantity": (row.index, column)}) for column in spans
    }
    return [
        (cells[column], stated | {"quantity": quantity, "start": str(start), "end": str(end)})
        for column, (start, end) in spans.items()
        if (quantity := cells[column].number("quantity")) is not None
    ]


def _spans_of_headings(rows: Rows) -> dict[int, tuple[date, date]]:
    """Each column runs to the day before the next; the last is as long as the one before it."""
    top = rows.table.top
    starts: dict[date, int] = {}
    for column in rows.table.across:
        heading = Row(rows, top, {"start": (top, column)})
        if moment := heading.moment("start", needed=True):
            day = moment.date() if isinstance(moment, datetime) else moment
            if starts.setdefault(day, column) != column:
                heading.fault("start", f"{day} heads two columns")
    days = sorted(starts)
    if len(days) < 2:
        if len(rows.table.across) < 2:
            cause = "one date does not tell how long its column lasts; add the next one"
            rows.findings.fault(rows.table.grid.at(top), cause)
        return {}
    last, length = days[-1], days[-1] - days[-2]
    if all(day.day == 1 for day in days) and length.days <= 31:
        length = timedelta(days=calendar.monthrange(last.year, last.month)[1])
    return {
        starts[start]: (start, following - timedelta(days=1))
        for start, following in pairwise([*days, last + length])
    }
