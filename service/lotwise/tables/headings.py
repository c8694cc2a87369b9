"""Finding a table in a grid: which sheet it is, and what its columns mean."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches

from lotwise.model.errors import Fault, InputError
from lotwise.tables import layout
from lotwise.tables.grid import Cell, Findings, Grid, column_letters, name_key, shown
from lotwise.tables.layout import Column, Sheet

_TITLE_ROWS = 50
_BRACKETS = re.compile(r"\s*[(\[]([^)\]]*)[)\]]\s*$")
_TIME_UNITS = {
    "second": "s sec secs second seconds",
    "minute": "min mins minute minutes",
    "hour": "h hr hrs hour hours",
    "day": "d day days",
    "shift": "shift shifts",
    "week": "wk week weeks",
    "month": "month months",
    "year": "yr year years",
}


@dataclass
class Table:
    sheet: Sheet
    grid: Grid
    top: int
    """The row of the headings."""
    columns: dict[str, int] = field(default_factory=dict)
    across: list[int] = field(default_factory=list)
    """The columns of a matrix, whose headings are products or dates."""
    is_mapped: bool = False

    def cell(self, row: int, column: int) -> Cell:
        cells = self.grid.rows[row]
        return cells[column] if column < len(cells) else None

    def at(self, row: int, column: int) -> str:
        heading = "" if row == self.top else shown(self.cell(self.top, column))
        return self.grid.at(row, column, " ".join(heading.split()))

    def below(self) -> range:
        return range(self.top + 1, len(self.grid.rows))


def suggestion(name: str, known: Iterable[str]) -> str:
    by_key = {each.casefold(): each for each in known}
    close = get_close_matches(name.casefold(), by_key, n=1, cutoff=0.75)
    return f"; did you mean {by_key[close[0]]}?" if close else ""


def sheet_named(name: str) -> tuple[Sheet | None, str]:
    """The sheet, and the rest of its name: `Changeovers Line 2` has the line's."""
    # Google Sheets saves each sheet as "Book - Sheet.csv", and people number their files.
    for candidate in (name, re.sub(r"^(?:.* - |\d+[\W_]*)", "", name)):
        ends = [word.end() for word in re.finditer(r"[^\W_]+", candidate)]
        for end in reversed(ends):
            for sheet in layout.SHEETS:
                if name_key(candidate[:end]) in sheet.names:
                    return sheet, candidate[end:].strip(" _-()")
    return None, ""


def mappings_by_sheet(mapping: Mapping[str, str]) -> dict[str, dict[str, Column]]:
    """For each sheet's name, the file's headings and the columns that they stand for."""
    found: dict[str, dict[str, Column]] = {}
    faults = []
    for name, heading in mapping.items():
        prefix, _, last = name.rpartition(".")
        sheet = sheet_named(prefix)[0] if prefix else layout.ORDERS
        if sheet is None:
            names = ", ".join(each.name for each in layout.SHEETS if each.columns)
            faults.append(Fault("--map", f"{prefix} is none of the sheets {names}"))
        elif column := sheet.column_of.get(name_key(last)):
            headings = found.setdefault(sheet.name, {})
            if headings.setdefault(heading, column) != column:
                faults.append(Fault("--map", f"{heading} is given for two fields"))
        else:
            names = ", ".join(each.name for each in sheet.columns)
            faults.append(Fault("--map", f"{last} is none of the {sheet.name} fields {names}"))
    if faults:
        raise InputError(faults)
    return found


def heading_row(grid: Grid, known: Mapping[str, Column]) -> tuple[int, set[str]]:
    """The first row with the most known headings, and their columns."""
    matches = [
        {column.name for cell in row if (column := _column(shown(cell), known))}
        for row in grid.rows[:_TITLE_ROWS]
    ]
    top = max(range(len(matches)), key=lambda row: len(matches[row]))
    if not matches[top]:
        top = max(range(len(matches)), key=lambda row: len(filled(grid.rows[row])))
    return top, matches[top]


def filled(cells: list[Cell]) -> list[int]:
    return [column for column, cell in enumerate(cells) if cell is not None]


def _column(heading: str, known: Mapping[str, Column]) -> Column | None:
    return known.get(name_key(heading)) or known.get(name_key(_BRACKETS.sub("", heading)))


def find_table(
    sheet: Sheet, grid: Grid, mapped: Mapping[str, Column], findings: Findings
) -> Table | None:
    """None if a column that the sheet needs is missing."""
    known = {key: each for key, each in sheet.column_of.items() if each not in mapped.values()}
    known |= {name_key(heading): column for heading, column in mapped.items()}
    top, _ = heading_row(grid, known)
    table = Table(sheet, grid, top, is_mapped=bool(mapped))
    unused = _assign_columns(table, known, findings)
    if missing := _missing_columns(table, mapped):
        headings = ", ".join(shown(cell) for cell in grid.rows[top][:30] if cell is not None)
        prefix = "" if sheet is layout.ORDERS else f"{sheet.name}."
        asked = {column.name: heading for heading, column in mapped.items()}
        for column in missing:
            fix = f"add it, or name it with --map {prefix}{column.name}=HEADING"
            if column.name in asked:
                fix = f"correct --map {prefix}{column.name}"
            name = asked.get(column.name, column.heading)
            findings.fault(grid.at(top), f"no column {name} among {headings[:300]}; {fix}")
        return None
    for index in () if mapped else unused:
        absent = (each.heading for each in sheet.columns if each.name not in table.columns)
        heading = shown(table.cell(top, index))
        cause = f"the column {heading} is not read{suggestion(heading, absent)}"
        findings.warn(grid.at(top, index), cause)
    return table


def _assign_columns(table: Table, known: Mapping[str, Column], findings: Findings) -> list[int]:
    """Return the columns that are left over."""
    unused = []
    rivals: dict[Column, list[int]] = {}
    headings = [shown(cell) for cell in table.grid.rows[table.top]]
    for index, heading in enumerate(headings):
        if column := _column(heading, known):
            rivals.setdefault(column, []).append(index)
        elif heading and name_key(heading) not in layout.REMARKS | {"index", "unnamed0"}:
            unused.append(index)
    for column, indices in rivals.items():
        exact = [index for index in indices if name_key(headings[index]) == name_key(column.name)]
        chosen, *others = exact or indices
        table.columns[column.name] = chosen
        unused += (index for index in indices if index not in (chosen, *others))
        for index in others:
            cause = f"this and column {column_letters(chosen)} both stand for {column.heading}"
            findings.fault(table.grid.at(table.top, index), f"{cause}; rename one")
        if cause := other_unit(headings[chosen], column.name):
            findings.fault(table.grid.at(table.top, chosen), cause)
    return unused


def other_unit(heading: str, name: str) -> str:
    """Why `Rate (per day)` cannot be read as a rate per hour, or nothing."""
    bracket = _BRACKETS.search(heading)
    words = re.findall(r"[a-z]+", bracket[1].casefold()) if bracket else []
    stated = [unit for unit, names in _TIME_UNITS.items() if set(words) & set(names.split())]
    ours = next((unit for unit in _TIME_UNITS if unit in name), None)
    if ours and stated and ours not in stated:
        return f"{heading} counts in {stated[0]}s, but is read in {ours}s; convert the values"
    return ""


def _missing_columns(table: Table, mapped: Mapping[str, Column]) -> list[Column]:
    return [
        column
        for column in table.sheet.columns
        if (column.required or column in mapped.values()) and column.name not in table.columns
    ]
