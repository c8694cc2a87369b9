"""Stock, forecasts, downtime and firm runs, from their sheets."""

import calendar
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import Any

from lotwise.tables import layout
from lotwise.tables.dates import Moment
from lotwise.tables.master_data import MasterData
from lotwise.tables.rows import Row, Rows
from lotwise.tables.settings import LocalTime
from lotwise.tables.sheets import Sheets
from lotwise.tables.statements import Statement, given

_RUN_STATUS = {
    **{status: status for status in ("firm", "running", "done", "cancelled")},
    "canceled": "cancelled",
    "proposed": "firm",
}


@dataclass
class FactReader:
    sheets: Sheets
    master: MasterData
    local: LocalTime

    def product(self, row: Row) -> str | None:
        """A mapped export may well list products that this plant does not plan."""
        known = self.master.products
        if known is None or not row.rows.table.is_mapped:
            return row.reference("product", known)
        written = row.text("product", needed=True)
        if written and known.find(written) is None:
            cause = f"{written} is not in the Products sheet, so its rows are not planned"
            self.sheets.findings.warn(row.rows.table.grid.place, cause)
        return written and (known.find(written) or written)

    def instant(
        self, row: Row, name: str, *, needed: bool = True, whole_day: bool = False
    ) -> str | None:
        return self._placed_in_time(row, name, row.moment(name, needed=needed), whole_day)

    def date_or_instant(self, row: Row, name: str, *, needed: bool = True) -> str | None:
        """Midnight without an offset is a date, since that is how databases export one."""
        moment = row.moment(name, needed=needed)
        if isinstance(moment, datetime) and moment.tzinfo is None and moment.time() == time(0):
            moment = moment.date()
        if moment is None or isinstance(moment, datetime):
            return self._placed_in_time(row, name, moment, whole_day=False)
        return moment.isoformat()

    def _placed_in_time(
        self, row: Row, name: str, moment: Moment | None, whole_day: bool
    ) -> str | None:
        try:
            return self.local.instant(moment, whole_day=whole_day).isoformat() if moment else None
        except ValueError as error:
            row.fault(name, str(error))
            return None

    def counts(self) -> list[Statement]:
        """Rows of one product and time add up, as from several warehouses or batches."""
        counts: dict[str, Statement] = {}
        first_rows: dict[str | None, Row] = {}
        for row in self.sheets.rows(layout.STOCK):
            product, quantity = self.product(row), row.number("quantity", needed=True)
            at = self.instant(row, "counted_at", needed=False)
            if not row.is_sound:
                continue
            first = first_rows.setdefault(product, row)
            stated = _statement(
                "count", row, f"stock/{product}", product=product, quantity=0, at=at
            )
            count = counts.setdefault(stated.data["id"], stated)
            count.data["quantity"] = round(count.data["quantity"] + quantity, 9)
            if count.data.get("at") != at:
                cause = f"{product} is counted at another time in row {first.index + 1}"
                row.fault(
                    "counted_at", f"{cause}; keep the latest, or give both one time to add them"
                )
            elif first is not row:
                row.warn(
                    "product", f"{product} is also in row {first.index + 1}; they are added up"
                )
        return list(counts.values())

    def forecasts(self) -> list[Statement]:
        found = []
        for rows in self.sheets.tables(layout.FORECAST):
            for row, product, start, end in self._buckets(rows):
                quantity = row.number("quantity", needed=True)
                name = row.text("id") or f"{product}/{start}"
                if row.is_sound and product and start and end:
                    fields = {"product": product, "quantity": quantity, "start": start, "end": end}
                    found.append((row, _statement("forecast", row, name, **fields)))
        return _each_once(found)

    def _buckets(self, rows: Rows) -> Iterator[tuple[Row, str | None, str | None, str | None]]:
        spans = _spans_of_headings(rows) if rows.table.across else None
        for row in rows:
            product = self.product(row)
            if spans is None:
                yield (
                    row,
                    product,
                    self.date_or_instant(row, "start"),
                    self.date_or_instant(row, "end"),
                )
                continue
            for column, (start, end) in spans.items():
                cell = Row(rows, row.index, {"quantity": (row.index, column)})
                if cell.has("quantity"):
                    yield cell, product, start.isoformat(), end.isoformat()

    def downtimes(self) -> list[Statement]:
        found = []
        for row in self.sheets.rows(layout.DOWNTIME):
            is_for_all = self.master.line_ids and (not row.has("line") or row.cell("line") == "*")
            lines = (
                self.master.line_ids if is_for_all else [row.reference("line", self.master.lines)]
            )
            start = self.instant(row, "start")
            end = self.instant(row, "end", needed=False, whole_day=True)
            written = row.text("id")
            if start and start == end:
                row.fault("end", "equals the start; for whole days, write dates without a time")
            for line in lines if row.is_sound else ():
                name = written if written and not is_for_all else f"{line}/{written or start}"
                found.append(
                    (row, _statement("downtime", row, name, line=line, start=start, end=end))
                )
        return _each_once(found)

    def runs(self) -> list[Statement]:
        found = []
        for row in self.sheets.rows(layout.RUNS):
            fields = given(
                line=row.reference("line", self.master.lines),
                product=self.product(row),
                quantity=row.number("quantity", needed=True),
                start=self.instant(row, "start"),
                status=row.choice("status", _RUN_STATUS),
            )
            name = row.text("id") or f"{fields.get('line')}/{fields.get('start')}"
            if row.is_sound:
                found.append((row, _statement("run", row, name, **fields)))
        return _each_once(found)


def _statement(kind: str, row: Row, name: str, **fields: Any) -> Statement:
    places = {"": row.place(), **{each: row.place(each) for each in row.positions}}
    return Statement(kind, given(id=name, **fields), places)


def _each_once(found: list[tuple[Row, Statement]]) -> list[Statement]:
    rows: dict[str, Row] = {}
    for row, statement in found:
        name = statement.data["id"]
        if (first := rows.setdefault(name, row)) is not row:
            row.fault("id", f"the {statement.kind} {name} is also in row {first.index + 1}")
    return [statement for _, statement in found]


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
