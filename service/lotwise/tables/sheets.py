"""The sheets of a workbook or folder, each recognised and ready to be read."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from lotwise.tables import layout
from lotwise.tables.grid import Findings, Grid, name_key
from lotwise.tables.headings import filled, heading_row, mappings_by_sheet, sheet_named, suggestion
from lotwise.tables.layout import Column, Sheet
from lotwise.tables.options import ReadOptions
from lotwise.tables.rows import Row, Rows
from lotwise.tables.shapes import table_in
from lotwise.tables.sources import files_of, read_grids
from lotwise.tables.spelling import Spelling


class Sheets:
    def __init__(self, path: Path, options: ReadOptions, findings: Findings) -> None:
        self.path, self.options, self.findings = path, options, findings
        self._habits: dict[str | None, Spelling] = {}
        self._tables: dict[str, list[Rows]] = {}
        self._unreadable: set[str] = set()
        mappings = mappings_by_sheet(options.mapping)
        grids = [grid for grid in self._grids() if any(map(filled, grid.rows))]
        if not grids and not findings.faults:
            what = "no CSV files with rows" if path.is_dir() else "no rows"
            findings.fault(str(path), f"holds {what}; lotwise init writes an example")
        for grid in grids:
            is_alone = len(grids) == 1 and not path.is_dir()
            if sheet := _guess(grid, mappings) if is_alone else self._recognise(grid):
                self._add(sheet, grid, mappings.get(sheet.name, {}))

    def _grids(self) -> Iterator[Grid]:
        files = files_of(self.path)
        prefix = _book_prefix(files)
        for file in files:
            faults = len(self.findings.faults)
            grids = read_grids(file, self.options.encoding, self.findings)
            sheet, rest = sheet_named(file.stem.removeprefix(prefix))
            is_empty = not any(filled(row) for grid in grids for row in grid.rows)
            if sheet and not rest and grids and is_empty:
                self.findings.fault(str(file), "is empty, without even headings; save it again")
            if sheet and len(self.findings.faults) > faults:
                self._tables.setdefault(sheet.name, [])
                self._unreadable.add(sheet.name)
            yield from (replace(grid, name=grid.name.removeprefix(prefix)) for grid in grids)

    def _recognise(self, grid: Grid) -> Sheet | None:
        sheet, rest = sheet_named(grid.name)
        # "Orders (2)" or "orders old" must not double the demand.
        if sheet and (not rest or sheet in (layout.CHANGEOVERS, layout.CHANGEOVER_COSTS)):
            return sheet
        if name_key(grid.name) not in layout.REMARKS:
            titles = [each.title for each in layout.SHEETS]
            hint = f"; to use it, name it {sheet.title}" if sheet else suggestion(grid.name, titles)
            self.findings.warn(grid.place, f"is not read, as its name is not a known sheet's{hint}")
        return None

    def _add(self, sheet: Sheet, grid: Grid, mapped: Mapping[str, Column]) -> None:
        tables = self._tables.setdefault(sheet.name, [])
        if tables and sheet not in (layout.CHANGEOVERS, layout.CHANGEOVER_COSTS):
            other = tables[0].table.grid.name
            self.findings.fault(grid.place, f"this and {other} both stand for {sheet.title}")
        elif table := table_in(sheet, grid, mapped, self.findings):
            # A file from another program says nothing about this one's numbers and dates.
            wider = self._habits.setdefault(grid.delimiter, Spelling(self.options))
            spelling = Spelling(self.options, None if mapped else wider, grid.delimiter == ",")
            tables.append(Rows(table, spelling, self.findings))
            tables[-1].learn_spelling()
        else:
            self._unreadable.add(sheet.name)

    def has(self, sheet: Sheet) -> bool:
        return sheet.name in self._tables

    def is_readable(self, sheet: Sheet) -> bool:
        """It is absent, or its headings were understood."""
        return sheet.name not in self._unreadable

    def tables(self, sheet: Sheet) -> list[Rows]:
        return self._tables.get(sheet.name, [])

    def rows(self, sheet: Sheet) -> Iterator[Row]:
        return (row for table in self.tables(sheet) for row in table)

    def place(self, sheet: Sheet) -> str:
        tables = self.tables(sheet)
        return tables[0].table.grid.place if tables else str(self.path)


def _book_prefix(files: list[Path]) -> str:
    """LibreOffice saves the sheets of plant.xlsx as plant-Products.csv, and so on."""
    found = (re.fullmatch(r"(.*[-_ ])?products", file.stem, re.IGNORECASE) for file in files)
    return min((each[1] or "" for each in found if each), key=len, default="")


def _guess(grid: Grid, mappings: Mapping[str, object]) -> Sheet:
    """A single table is what the mapping or its name says, else what its headings fit best."""
    if len(mappings) == 1:
        return next(sheet for sheet in layout.SHEETS if sheet.name in mappings)
    named, rest = sheet_named(grid.name)
    if named and (not rest or named in layout.FACT_SHEETS):
        return named

    def fit(sheet: Sheet) -> int:
        found = heading_row(grid, sheet.column_of)[1]
        is_whole = all(each.name in found for each in sheet.columns if each.required)
        # Products and quantities alone may be anything, and must not pass for a stock count.
        return len(found) if is_whole and len(found) > 2 else 0

    return max((layout.ORDERS, layout.FORECAST, layout.RUNS), key=fit)
