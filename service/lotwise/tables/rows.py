"""A table's rows as typed values. A bad cell is reported, and reading goes on."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from lotwise.model.problem import MAX_AMOUNT
from lotwise.tables.cells import Value, as_choice, as_id, as_moment, as_time_of_day, as_weekdays
from lotwise.tables.columns import Holds
from lotwise.tables.dates import Moment
from lotwise.tables.grid import (
    Cell,
    Findings,
    Padded,
    Position,
    Unreadable,
    shown,
)
from lotwise.tables.headings import Table, filled, other_unit
from lotwise.tables.names import Names
from lotwise.tables.spelling import Spelling

_NOTHING = frozenset(("-", "\u2013", "\u2014", "NULL", "\\N"))
_WORDS_FOR_NOTHING = frozenset(("n/a", "na", "null", "none"))
"""In a column of text, each of these may just as well be a name."""
_NAMES = ("text", "texts")
_SPELLED_AS = {"number": "number", "whole": "number", "instant": "date", "date": "date"}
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

    @cached_property
    def holds(self) -> dict[str, Holds]:
        return {column.name: column.holds for column in self.table.sheet.columns}

    def learn_spelling(self) -> None:
        holds = {name: _SPELLED_AS.get(each, "text") for name, each in self.holds.items()}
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
        for index in (index for index in table.below() if index not in table.left_out):
            yield Row(self, index, {name: (index, at) for name, at in table.columns.items()})

    def _is_data(self, row: "Row") -> bool:
        table = self.table
        cells, headings = table.grid.rows[row.index], table.grid.rows[table.top]
        used = [table.cell(row.index, at) for at in (*table.columns.values(), *table.across)]
        if cells == headings or all(cell is None for cell in used):
            return False
        if table.grid.merged and self._repeats_a_quantity(row):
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

    def _repeats_a_quantity(self, row: "Row") -> bool:
        """A row that adds nothing to the one it is merged with is dropped, any other refused."""
        table, index = self.table, row.index
        used = [*table.columns.values(), *table.across]
        merged = [column for column in used if (index, column) in table.grid.merged]
        is_alike = all(table.cell(index, at) in (None, table.cell(index - 1, at)) for at in used)
        if merged and is_alike:
            return True
        amounts = [table.columns.get("quantity"), *table.across] if table.sheet.kind else []
        for column in (column for column in merged if column in amounts):
            cause = "is merged with the row above, so it would count twice; give each row its own"
            self.findings.fault(table.at(index, column), cause)
        return any(column in amounts for column in merged)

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
    _whole: "Row | None" = None
    _replaced: Mapping[str, Cell] = field(default_factory=dict)

    def with_cell(self, name: str, cell: Cell) -> "Row":
        """To read a part of a cell as if it were all of it. Its faults count for this row."""
        return Row(self.rows, self.index, self.positions, _whole=self, _replaced={name: cell})

    def place_of_field(self, path: str) -> str:
        """Of a field, its parts or its items, as in `.cleaning` or `.needs[0]`."""
        path, columns = re.sub(r"\[\d+\]", "", path).lstrip("."), self.rows.table.sheet.by_field
        if path in columns and columns[path].name not in self.positions:
            return f"{self.place()} ({columns[path].heading})"
        names = (each.name for key, each in columns.items() if f"{key}.".startswith(f"{path}."))
        return self.place(next((name for name in names if name in self.positions), ""))

    def place(self, name: str = "") -> str:
        table = self.rows.table
        if name not in self.positions:
            return table.grid.at(self.index) if self.index >= 0 else table.grid.place
        row, column = self.positions[name]
        if table.top < 0:
            return table.grid.at(row, column, shown(table.cell(row, table.across[1])))
        return table.at(row, column)

    def fault(self, name: str, cause: str) -> None:
        self.is_sound = (self._whole or self).is_sound = False
        self.rows.findings.fault(self.place(name), cause)

    def warn(self, name: str, cause: str) -> None:
        self.rows.findings.warn(self.place(name), cause)

    def cell(self, name: str) -> Cell:
        if name in self._replaced:
            return self._replaced[name]
        return self.rows.table.cell(*self.positions[name]) if name in self.positions else None

    def has(self, name: str) -> bool:
        cell = self.cell(name)
        return cell is not None and cell not in _NOTHING and not self._is_word_for_nothing(name)

    def _is_word_for_nothing(self, name: str) -> bool:
        cell = self.cell(name)
        is_word = isinstance(cell, str) and cell.casefold() in _WORDS_FOR_NOTHING
        return is_word and self.rows.holds.get(name) not in _NAMES

    def refuse_word_for_nothing(self, name: str) -> None:
        """Where an empty cell means 0, `n/a` more likely means that nobody knows."""
        if self._is_word_for_nothing(name):
            self.fault(name, f"{self.cell(name)!r} is not a number; write one, or 0 for none")

    def names(self, name: str, known: Names) -> bool:
        """The cell holds an id, and no sign or word for nothing that is none of the `known`."""
        written = shown(self.cell(name))
        is_nothing = not self.has(name) or written.casefold() in _WORDS_FOR_NOTHING
        return not is_nothing or bool(written and known.find(written))

    def _read(self, name: str, convert: Callable[[Cell], Value], needed: bool) -> Value | None:
        cell = self.cell(name)
        if isinstance(cell, Unreadable):
            self.fault(name, cell.cause)
        elif self.has(name) or (needed and cell is not None):
            try:
                return convert(cell)
            except ValueError as error:
                self.fault(name, str(error))
        elif self._is_word_for_nothing(name):
            self.warn(name, f"{cell!r} is read as an empty cell; if it is not one, write the value")
        elif needed:
            label = name.replace("_", " ").capitalize()
            self.fault(name, "is empty" if name in self.positions else f"{label} is missing")
        return None

    def text(self, name: str, *, needed: bool = False) -> str | None:
        return self._read(name, as_id, needed)

    def reference(self, name: str, known: Names | None, *, needed: bool = True) -> str | None:
        """An id that another sheet defines; without that sheet, any id."""
        if known and not needed and not self.names(name, known):
            return None
        written = self.text(name, needed=needed or known is not None)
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
        zero = self.rows.table.grid.day_zero
        return self._read(name, lambda cell: as_moment(cell, self.rows.spelling, zero), needed)

    def time_of_day(self, name: str, *, needed: bool = False) -> str | None:
        return self._read(name, as_time_of_day, needed)

    def weekdays(self, name: str, *, needed: bool = False) -> list[str] | None:
        return self._read(name, as_weekdays, needed)

    def flag(self, name: str) -> bool | None:
        return self._read(name, lambda cell: as_choice(cell, _FLAGS, "yes or no"), needed=False)

    def choice(self, name: str, choices: Mapping[str, str]) -> str | None:
        """`choices` leads from each spelling's `name_key` to its value."""
        listed = " or ".join(dict.fromkeys(choices.values()))
        return self._read(name, lambda cell: as_choice(cell, choices, listed), needed=False)
