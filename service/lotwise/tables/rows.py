"""A table's rows as typed values. A bad cell is reported, and reading goes on."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import TypeVar

from lotwise.model.problem import MAX_AMOUNT
from lotwise.tables import dates
from lotwise.tables.dates import Moment
from lotwise.tables.grid import Cell, Findings, Padded, Unreadable, name_key, shown
from lotwise.tables.headings import Table, filled, other_unit
from lotwise.tables.names import Names
from lotwise.tables.spelling import Spelling

Value = TypeVar("Value")
Position = tuple[int, int]

_NOTHING = frozenset(("-", "\u2013", "\u2014", "n/a", "na", "null", "none", "\\n"))
_TOTAL = re.compile(r"(?:grand |sub-? ?)?(?:totals?|sum|summe|gesamt):?", re.IGNORECASE)
_FLAGS = {
    **dict.fromkeys(("yes", "y", "true", "t", "1", "x", "on", "ja", "wahr", "oui", "vrai"), True),
    **dict.fromkeys(("no", "n", "false", "f", "0", "off", "nein", "falsch", "non", "faux"), False),
}


@dataclass
class Rows:
    table: Table
    spelling: Spelling
    findings: Findings

    def learn_spelling(self) -> None:
        holds = {column.name: column.holds for column in self.table.sheet.columns}
        texts: dict[str, set[Cell]] = {"text": set(), "number": set(), "date": set()}
        for row in self._candidates():
            for name in row.positions:
                texts[holds.get(name, "text")].add(row.cell(name))
        if self.table.top >= 0:
            for column in self.table.across:
                texts["number"].update(self.table.cell(row, column) for row in self.table.below())
                if "start" in holds:
                    texts["date"].add(self.table.cell(self.table.top, column))
        for kind, see in (("number", self.spelling.see_number), ("date", self.spelling.see_date)):
            for cell in texts[kind]:
                if isinstance(cell, str):
                    see(cell)

    def __iter__(self) -> Iterator["Row"]:
        return (row for row in self._candidates() if self.table.top < 0 or self._is_data(row))

    def _candidates(self) -> Iterator["Row"]:
        table = self.table
        if table.top < 0:
            yield Row(self, -1, {name: (at, table.across[0]) for name, at in table.columns.items()})
            return
        for index in table.below():
            yield Row(self, index, {name: (index, at) for name, at in table.columns.items()})

    def _is_data(self, row: "Row") -> bool:
        table = self.table
        cells, headings = table.grid.rows[row.index], table.grid.rows[table.top]
        used = [table.cell(row.index, at) for at in (*table.columns.values(), *table.across)]
        if cells == headings or all(cell is None for cell in used):
            return False
        if row.index == table.top + 1 and self._is_units(row):
            return False
        if self._is_remark(cells):
            cause = f"{shown(cells[filled(cells)[0]])[:60]!r} is taken for a total or a remark"
            self.findings.warn(row.place(), f"{cause}, and the row is not read")
            return False
        if table.grid.delimiter and filled(cells)[-1] > filled(headings)[-1]:
            cause = (
                f"more cells than headings; put quotes round a value with {table.grid.delimiter!r}"
            )
            self.findings.fault(row.place(), cause)
            return False
        return True

    def _is_units(self, row: "Row") -> bool:
        """A row such as `, kg, EUR` under the headings, with no id and no number."""
        cells = self.table.grid.rows[row.index]
        texts = [shown(cells[column]) for column in filled(cells)]
        ids = [row.cell(name) for name in ("product", "line", "from") if name in row.positions]
        if not ids or any(ids) or any(re.search(r"\d", text) for text in texts):
            return False
        for name, (_, column) in row.positions.items():
            if cause := other_unit(f"({shown(self.table.cell(row.index, column))})", name):
                row.fault(name, cause)
        self.findings.warn(row.place(), "is taken for a row of units, and is not read")
        return True

    def _is_remark(self, cells: list[Cell]) -> bool:
        first, *others = (shown(cells[column]) for column in filled(cells))
        if _TOTAL.fullmatch(first):
            return not any(re.search(r"[^\W\d]", each) for each in others)
        if others:
            return False
        needed = sum(column.required for column in self.table.sheet.columns)
        is_prose = len(first.split()) > (1 if needed > 1 else 3)
        return is_prose or first.startswith(("# ", "--", "==", "```"))


@dataclass
class Row:
    rows: Rows
    index: int
    positions: Mapping[str, Position]
    is_sound: bool = True

    def place(self, name: str = "") -> str:
        table = self.rows.table
        if name not in self.positions:
            return table.grid.at(self.index) if self.index >= 0 else table.grid.place
        row, column = self.positions[name]
        if table.top < 0:
            return table.grid.at(row, column, shown(table.cell(row, table.across[1])))
        return table.at(row, column)

    def fault(self, name: str, cause: str) -> None:
        self.is_sound = False
        self.rows.findings.fault(self.place(name), cause)

    def warn(self, name: str, cause: str) -> None:
        self.rows.findings.warn(self.place(name), cause)

    def cell(self, name: str) -> Cell:
        return self.rows.table.cell(*self.positions[name]) if name in self.positions else None

    def has(self, name: str) -> bool:
        cell = self.cell(name)
        return cell is not None and not (isinstance(cell, str) and cell.casefold() in _NOTHING)

    def _read(self, name: str, convert: Callable[[Cell], Value], needed: bool) -> Value | None:
        cell = self.cell(name)
        if isinstance(cell, Unreadable):
            self.fault(name, cell.cause)
        elif self.has(name) or (needed and cell is not None):
            try:
                return convert(cell)
            except ValueError as error:
                self.fault(name, str(error))
        elif needed:
            label = name.replace("_", " ").capitalize()
            self.fault(name, "is empty" if name in self.positions else f"{label} is missing")
        return None

    def text(self, name: str, *, needed: bool = False) -> str | None:
        return self._read(name, _as_id, needed)

    def reference(self, name: str, known: Names | None, *, needed: bool = True) -> str | None:
        """An id that another sheet defines; without that sheet, any id."""
        written = self.text(name, needed=needed)
        if written is None or known is None:
            return written
        found = known.find(written)
        if found is None:
            self.fault(name, known.why_unknown(written))
        return found

    def number(self, name: str, *, needed: bool = False, signed: bool = False) -> float | None:
        return self._read(name, lambda cell: self._as_number(cell, signed), needed)

    def _as_number(self, cell: Cell, signed: bool) -> float:
        if isinstance(cell, str):
            cell = self.rows.spelling.number(cell)
        number = cell.number if isinstance(cell, Padded) else cell
        if not isinstance(number, float):
            raise ValueError(f"{shown(cell)} is not a number; format the cell as one and retype it")
        if not math.isfinite(number) or abs(number) > MAX_AMOUNT:
            raise ValueError(f"{number:g} is above the limit of {MAX_AMOUNT:g}")
        if number < 0 and not signed:
            raise ValueError(f"{number:g} is negative")
        return number

    def moment(self, name: str, *, needed: bool = False) -> Moment | None:
        return self._read(name, lambda cell: as_moment(cell, self.rows.spelling), needed)

    def time_of_day(self, name: str, *, needed: bool = False) -> str | None:
        return self._read(name, _as_time_of_day, needed)

    def weekdays(self, name: str) -> list[str] | None:
        return self._read(name, _as_weekdays, needed=True)

    def flag(self, name: str) -> bool | None:
        return self._read(name, lambda cell: _as_choice(cell, _FLAGS, "yes or no"), needed=False)

    def choice(self, name: str, choices: Mapping[str, str]) -> str | None:
        """`choices` leads from each spelling's `name_key` to its value."""
        listed = " or ".join(dict.fromkeys(choices.values()))
        return self._read(name, lambda cell: _as_choice(cell, choices, listed), needed=False)


def _as_id(cell: Cell) -> str:
    if isinstance(cell, date | time | timedelta):
        raise ValueError(f"the id has become the date {cell}; format it as text and retype it")
    name = shown(cell)
    is_rounded = isinstance(cell, float) and abs(cell) >= 1e15
    if is_rounded or re.fullmatch(r"\d[.,]\d+E\+\d\d", name):
        raise ValueError(f"Excel has rounded this id to {name}; format it as text and retype it")
    if len(name) > 256:
        raise ValueError("is longer than 256 characters")
    # The apostrophe is how exports, ours too, keep text from being taken for a formula.
    return re.sub(r"^'(?=[-=+@]|\d+$)", "", name)


def as_moment(cell: Cell, spelling: Spelling) -> Moment:
    moment: Moment | None = cell if isinstance(cell, date) else None
    if isinstance(cell, str):
        moment = spelling.moment(cell)
    elif isinstance(cell, float):
        moment = dates.from_number(cell)
    if moment is None or not 1970 < moment.year < 2199:
        raise ValueError(f"{shown(cell)} is not a date between 1971 and 2198")
    return moment


def _as_time_of_day(cell: Cell) -> str:
    if isinstance(cell, datetime):
        cell = cell.time()
    if isinstance(cell, float) and 0 < cell < 1:
        cell = timedelta(days=cell)
    elif isinstance(cell, str) and re.fullmatch(r"0[.,]\d{3,}|0[.,]25", cell):
        cell = timedelta(days=float(cell.replace(",", ".")))
    since = cell if isinstance(cell, timedelta) else dates.time_of_day(shown(cell))
    if since is None or not timedelta(0) <= since <= timedelta(days=1):
        raise ValueError(f"{shown(cell)!r} is not a time of day, such as 06:00")
    hours, minutes = divmod(round(since.total_seconds() / 60), 60)
    return f"{hours % 24:02}:{minutes:02}"


def _as_weekdays(cell: Cell) -> list[str]:
    if days := dates.weekdays(shown(cell)):
        return days
    raise ValueError(f"{shown(cell)!r} names no days; write Mon-Fri, or Sat, Sun")


def _as_choice(cell: Cell, choices: Mapping[str, Value], listed: str) -> Value:
    if (key := name_key(shown(cell))) not in choices:
        raise ValueError(f"{shown(cell)!r} is not {listed}")
    return choices[key]
