"""Reading the sheets of a workbook."""

import io
from datetime import date, datetime, time
from typing import Any

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook

from lotwise.tables.cell_marks import Marks, read_marks
from lotwise.tables.grid import Cell, Grid, Padded, Position, check_size, tidy


def read_workbook(content: bytes, name: str) -> list[Grid]:
    """Raises ValueError with a message for the user."""
    marks = read_marks(content)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        return [
            _grid(book.get_sheet_by_name(title), name, marks.get(title, Marks()))
            for title in book.sheet_names
        ]
    except CalamineError as error:
        raise ValueError(f"this is no workbook, or a damaged one ({error})") from None


def _grid(sheet: CalamineSheet, name: str, marks: Marks) -> Grid:
    check_size(0 if marks.is_sized else sheet.height * sheet.width)
    values = sheet.to_python(skip_empty_area=False)
    rows = [[_cell(value) for value in row] for row in values]
    for (row, column), mark in marks.cells.items():
        rows += ([] for _ in range(len(rows), row + 1))
        rows[row] += [None] * (column + 1 - len(rows[row]))
        rows[row][column] = _marked(rows[row][column], mark)
    merged = _fill_merged(rows, sheet.merged_cell_ranges or [])
    place = f"{name}, sheet {sheet.name}"
    return Grid(sheet.name, place, rows, merged=merged, day_zero=marks.day_zero)


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        return tidy(value)
    return float(value) if type(value) is int else value


def _marked(cell: Cell, mark: Any) -> Cell:
    if mark is time:
        # Excel keeps a date as its midnight, and only the format tells which was meant.
        return datetime.combine(cell, time(0)) if type(cell) is date else cell
    if isinstance(mark, int):
        is_whole = isinstance(cell, float) and cell.is_integer()
        return Padded(cell, f"{cell:0{mark}.0f}") if isinstance(cell, float) and is_whole else cell
    return mark  # type: ignore[no-any-return]


def _fill_merged(rows: list[list[Cell]], ranges: list[tuple[Position, Position]]) -> set[Position]:
    """One line's name merged down beside its rates holds for each of those rows."""
    filled = set()
    for (top, column), (bottom, _) in ranges:
        if top < len(rows) and column < len(rows[top]) and rows[top][column] is not None:
            for row in range(top + 1, min(bottom + 1, len(rows))):
                if column < len(rows[row]):
                    rows[row][column] = rows[top][column]
                    filled.add((row, column))
    return filled
