"""Reading the sheets of an Excel workbook."""

import re
import warnings
import zipfile
from datetime import datetime, time
from pathlib import Path
from typing import Any

from lotwise.tables.grid import MAX_CELLS, Cell, Grid, Padded, Unreadable, tidy

_MAX_UNPACKED_BYTES = 256 * 2**20
_NOT_CALCULATED = Unreadable(
    "the formula has no saved result; open the workbook in Excel or LibreOffice and save it"
)


def read_workbook(path: Path) -> list[Grid]:
    """Raises ValueError with a message for the user."""
    _check_archive(path)
    results, formulas = _load(path, data_only=True), _load(path, data_only=False)
    return [
        Grid(sheet.title, f"{path}, sheet {sheet.title}", _rows(sheet, formulas[sheet.title]))
        for sheet in results.worksheets
    ]


def _check_archive(path: Path) -> None:
    try:
        with zipfile.ZipFile(path) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
    except zipfile.BadZipFile:
        raise ValueError(
            "not an .xlsx workbook, or one with a password; save it again as .xlsx without one"
        ) from None
    if unpacked > _MAX_UNPACKED_BYTES:
        raise ValueError(f"unpacks to more than the limit of {_MAX_UNPACKED_BYTES // 2**20} MiB")


def _load(path: Path, *, data_only: bool) -> Any:
    from openpyxl import load_workbook  # Slow to import, and most commands never need it.

    try:
        with warnings.catch_warnings(action="ignore"), path.open("rb") as file:
            return load_workbook(file, data_only=data_only, keep_links=False)
    except Exception as error:  # openpyxl lets out whatever its parsers raise.
        raise ValueError(f"the workbook is damaged ({error})") from None


def _rows(results: Any, formulas: Any) -> list[list[Cell]]:
    # `iter_rows` would create every cell up to the last one that merely has a colour.
    cells = {
        position: value
        for position, cell in results._cells.items()
        if (value := _value(cell, formulas._cells.get(position))) is not None
    }
    height = max((row for row, _ in cells), default=0)
    width = max((column for _, column in cells), default=0)
    if height * width > MAX_CELLS:
        raise ValueError(f"sheet {results.title} spans more than {MAX_CELLS:,} cells")
    for merged in results.merged_cells.ranges:
        # One line's name merged down beside its rates holds for each of those rows.
        for row in range(merged.min_row + 1, min(merged.max_row, height) + 1):
            cells[row, merged.min_col] = cells.get((merged.min_row, merged.min_col))
    return [
        [cells.get((row, column)) for column in range(1, width + 1)] for row in range(1, height + 1)
    ]


def _value(cell: Any, formula: Any) -> Any:
    value = cell.value
    if value is None:
        # A formula whose result is empty text is saved with the type "str".
        unsaved = formula is not None and formula.data_type == "f" and cell.data_type == "n"
        return _NOT_CALCULATED if unsaved else None
    if cell.data_type == "e":
        return Unreadable(f"the cell shows the error {value}")
    if isinstance(value, str):
        return tidy(value)
    if isinstance(value, datetime) and value.time() == time(0):
        # Excel keeps a date as its midnight, and only the format tells which was meant.
        return value if "h:" in cell.number_format.lower() else value.date()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return value
    if value % 1 == 0 and re.fullmatch("00+", cell.number_format):
        return Padded(float(value), str(int(value)).zfill(len(cell.number_format)))
    return float(value)
