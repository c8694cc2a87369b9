"""A row's cells as the fields of an event, each read as its column declares."""

import re
from dataclasses import dataclass, replace
from datetime import UTC, datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from lotwise.tables.columns import Column
from lotwise.tables.dates import Moment
from lotwise.tables.grid import name_key, shown
from lotwise.tables.rows import Row
from lotwise.tables.sheets import Sheets


@dataclass
class LocalTime:
    zone: ZoneInfo | None
    day_start: time = time(0)

    def instant(self, moment: Moment, *, whole_day: bool = False) -> datetime:
        """A date is the start of its production day, or with `whole_day` its end."""
        if not isinstance(moment, datetime):
            moment = datetime.combine(moment + timedelta(days=whole_day), self.day_start)
        if moment.tzinfo is not None:
            return moment
        if self.zone is None:
            raise ValueError("needs the plant's time zone; pass one, as --timezone Europe/Berlin")
        # By way of UTC, so that a time that the clocks skip becomes one that exists.
        return moment.replace(tzinfo=self.zone).astimezone(UTC).astimezone(self.zone)


@dataclass
class FieldReader:
    sheets: Sheets
    local: LocalTime

    def fields(self, row: Row) -> dict[str, Any]:
        """Those whose cells are filled. A bad cell is reported and left out."""
        data: dict[str, Any] = {}
        for column in row.rows.table.sheet.columns:
            if not column.field or column.name not in row.positions:
                continue
            if (value := self._value(row, column)) is not None:
                part = data
                for name in column.field[:-1]:
                    part = part.setdefault(name, {})
                part[column.field[-1]] = value
        return data

    def _value(self, row: Row, column: Column) -> Any:
        name, needed = column.name, column.required
        match column.holds:
            case "text" if column.field == ("product",):
                return self.product(row)
            case "text":
                return row.reference(
                    name, self.sheets.names.get(column.refers or ""), needed=needed
                )
            case "number" | "whole":
                number = row.number(name, needed=needed)
                return (
                    int(number)
                    if column.holds == "whole" and number is not None and number % 1 == 0
                    else number
                )
            case "flag":
                return row.flag(name)
            case "choice":
                return row.choice(name, {name_key(each): each for each in column.choices})
            case "instant":
                return self.instant(row, name, needed=needed)
            case "date":
                return self.date_or_instant(row, name, needed=needed)
            case "time":
                return row.time_of_day(name, needed=needed)
            case "weekdays":
                return row.weekdays(name, needed=needed)
            case "texts" | "dates":
                return self._list(row, column)

    def _list(self, row: Row, column: Column) -> list[Any] | None:
        cell, known = row.cell(column.name), self.sheets.names.get(column.refers or "")
        parts = [cell]
        if isinstance(cell, str) and not (known and known.find(cell)):
            parts = [each.strip() for each in re.split("[;\n]" if ";" in cell else "[,\n]", cell)]
        one = replace(column, holds="text" if column.holds == "texts" else "date")
        values = [
            self._value(row.with_cell(column.name, part), one) for part in parts if part != ""
        ]
        return [value for value in values if value is not None] or None

    def product(self, row: Row) -> str | None:
        """An export may well list products that this plant does not plan."""
        known = self.sheets.names.get("product")
        # Odoo writes a product as "[CODE] Name".
        written = shown(row.cell("product"))
        if known and not known.find(written) and (code := re.match(r"\[(.+?)\] ", written)):
            row = row.with_cell("product", code[1])
        if known is None or not self.sheets.is_export(row.rows.table):
            return row.reference("product", known)
        name = row.text("product", needed=True)
        if name and known.find(name) is None:
            cause = f"{name} is not in the Products sheet, so its rows are not planned"
            self.sheets.findings.warn(row.rows.table.grid.place, cause)
        return name and (known.find(name) or name)

    def lines(self, row: Row) -> list[str]:
        """The line that it names; without one, all."""
        known = self.sheets.names.get("line")
        if known and (row.cell("line") == "*" or not row.names("line", known)):
            return list(known)
        line = row.reference("line", known)
        return [line] if line else []

    def instant(self, row: Row, name: str, *, needed: bool = True) -> str | None:
        return self._placed_in_time(row, name, row.moment(name, needed=needed))

    def date_or_instant(self, row: Row, name: str, *, needed: bool = True) -> str | None:
        """Midnight without an offset is a date, since that is how databases export one."""
        moment = row.moment(name, needed=needed)
        if isinstance(moment, datetime) and moment.tzinfo is None and moment.time() == time(0):
            moment = moment.date()
        if moment is None or isinstance(moment, datetime):
            return self._placed_in_time(row, name, moment)
        return moment.isoformat()

    def _placed_in_time(self, row: Row, name: str, moment: Moment | None) -> str | None:
        if moment is None:
            return None
        try:
            return self.local.instant(moment, whole_day=name == "end").isoformat()
        except ValueError as error:
            row.fault(name, str(error))
            return None
