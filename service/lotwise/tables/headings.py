"""Finding a table in a grid: which sheet it is, and what its columns mean."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from lotwise.tables import layout
from lotwise.tables.columns import Column, Sheet
from lotwise.tables.grid import Cell, Findings, Grid, column_letters, name_key, shown
from lotwise.tables.misspellings import column_meant, suggestion

_TITLE_ROWS = 50
_BRACKETS = re.compile(r"\s*[(\[]([^)\]]*)[)\]]\s*$")
# How Odoo and ERPNext head the columns of an order's lines.
_OF_THE_LINE = re.compile(r"^order[ _]lines?/|\s*\((?:[\w ]+ )?items?\)$", re.IGNORECASE)
_MATTERS = re.compile(
    r"deliver|shipp|receiv|remain|outstanding|open|cancel|status|uom|unit|plant|site|warehouse|prio"
)
_DOES_NOT_MATTER = re.compile(r"price|cost|amount|address|term|invoic|bill|method")
_DESCRIPTIVE = ("customer", "name")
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
    left_out: set[int] = field(default_factory=set)
    """Rows that are filtered out."""

    def cell(self, row: int, column: int) -> Cell:
        cells = self.grid.rows[row]
        return cells[column] if column < len(cells) else None

    def at(self, row: int, column: int) -> str:
        heading = "" if row == self.top else shown(self.cell(self.top, column))
        return self.grid.at(row, column, " ".join(heading.split()))

    def below(self) -> range:
        return range(self.top + 1, len(self.grid.rows))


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
    spellings = heading, _BRACKETS.sub("", heading), _OF_THE_LINE.sub("", heading)
    return next((known[key] for key in map(name_key, spellings) if key in known), None)


def find_table(
    sheet: Sheet, grid: Grid, mapped: Mapping[str, Column], findings: Findings
) -> Table | None:
    """None if a column that the sheet needs is missing."""
    known = {key: each for key, each in sheet.column_of.items() if each not in mapped.values()}
    known |= {name_key(heading): column for heading, column in mapped.items()}
    top, _ = heading_row(grid, known)
    if "order" in known and any(shown(cell).endswith("Items)") for cell in grid.rows[top]):
        known["id"] = known["order"]  # ERPNext's name for the order's number.
    table = Table(sheet, grid, top, is_mapped=bool(mapped))
    unused = _assign_columns(table, known, findings)
    if missing := _missing_columns(table, mapped):
        listed = ", ".join(shown(cell) for cell in grid.rows[top][:30] if cell is not None)
        prefix = "" if sheet is layout.ORDERS else f"{sheet.name}."
        asked = {column.name: heading for heading, column in mapped.items()}
        for column in missing:
            fix = f"add it, or name it with --map {prefix}{column.name}=HEADING"
            if column.name in asked:
                fix = f"correct --map {prefix}{column.name}"
            name = asked.get(column.name, column.heading)
            findings.fault(grid.at(top), f"no column {name} among {listed[:300]}; {fix}")
        return None
    for index in unused:
        _report_unused(table, index, findings)
    return table


def _report_unused(table: Table, index: int, findings: Findings) -> None:
    heading, place = shown(table.cell(table.top, index)), table.grid.at(table.top, index)
    absent = [each for each in table.sheet.columns if each.name not in table.columns]
    key, is_outranked = name_key(heading), _column(heading, table.sheet.column_of) is not None
    if table.is_mapped:
        if _MATTERS.search(key) and not _DOES_NOT_MATTER.search(key):
            fix = "if it matters, name it with --map, or filter on it with --where"
            findings.warn(place, f"the column {heading} is not read; {fix}")
    elif meant := column_meant(_BRACKETS.sub("", heading), [] if is_outranked else absent):
        findings.fault(place, f"{heading} is not a known column; did you mean {meant.heading}?")
    elif table.sheet is layout.CHANGEOVERS and "minutes" not in table.columns:
        findings.fault(place, f"{heading} is not a known column, and there is none named Minutes")
    else:
        hint = suggestion(heading, (each.heading for each in absent))
        findings.warn(place, f"the column {heading} is not read{hint}")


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
        # An order's line has the last word on its due date, and the order on its number.
        lines = [index for index in indices if _OF_THE_LINE.search(headings[index])]
        if column.name == "order":
            lines = [index for index in indices if index not in lines]
        chosen, *others = (lines if lines != indices else []) or exact or indices
        table.columns[column.name] = chosen
        unused += (index for index in indices if index not in (chosen, *others))
        if others and column.name in _DESCRIPTIVE:
            continue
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
