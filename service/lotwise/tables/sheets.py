"""The sheets of a workbook or folder, each recognised and ready to be read."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from lotwise.tables import export_rows, layout
from lotwise.tables.columns import Column, Sheet
from lotwise.tables.grid import Findings, Grid, name_key
from lotwise.tables.headings import Table, filled
from lotwise.tables.names import Names
from lotwise.tables.options import ReadOptions
from lotwise.tables.rows import Row, Rows
from lotwise.tables.shapes import table_in
from lotwise.tables.sheet_names import (
    BY_LINE,
    mapped_columns,
    recognised,
    sheet_named,
    single_table,
)
from lotwise.tables.sources import files_of, read_grids
from lotwise.tables.spelling import Spelling


class Sheets:
    def __init__(
        self, path: Path, content: bytes | None, options: ReadOptions, findings: Findings
    ) -> None:
        self.path, self.options, self.findings = path, options, findings
        self.names: dict[str, Names] = {}
        """The plant's products, lines and resources, as far as they are known."""
        self.own_units: dict[str, str] = {}
        self._habits: dict[str | None, Spelling] = {}
        self._tables: dict[Sheet, list[Rows]] = {}
        self._unreadable: set[Sheet] = set()
        self._filtered: set[str] = set()
        is_folder = content is None and path.is_dir()
        files = files_of(path) if is_folder else [path]
        grids = [grid for grid in self._grids(files, content) if any(map(filled, grid.rows))]
        if not grids and not findings.faults:
            what = "no CSV files with rows" if is_folder else "no rows"
            findings.fault(str(path), f"holds {what}; lotwise init writes an example")
        if len(grids) == 1 and not is_folder:
            sheet = single_table(grids[0], path.stem, options)
            self._add(sheet, grids[0], mapped_columns(options.mapping, sheet, sheet))
        else:
            for sheet, grid in recognised(grids, findings):
                self._add(sheet, grid, mapped_columns(options.mapping, sheet, layout.ORDERS))
        for heading, _ in options.where:
            if name_key(heading) not in self._filtered and not findings.faults:
                findings.fault("--where", f"no sheet has a column {heading}")

    def _grids(self, files: list[Path], content: bytes | None) -> Iterator[Grid]:
        prefix = _book_prefix(files)
        for file in files:
            faults = len(self.findings.faults)
            grids = read_grids(file, content, self.options.encoding, self.findings)
            sheet, rest = sheet_named(file.stem.removeprefix(prefix))
            is_empty = not any(filled(row) for grid in grids for row in grid.rows)
            if sheet and not rest and grids and is_empty:
                self.findings.fault(str(file), "is empty, without even headings; save it again")
            if sheet and len(self.findings.faults) > faults:
                self._tables.setdefault(sheet, [])
                self._unreadable.add(sheet)
            yield from (replace(grid, name=grid.name.removeprefix(prefix)) for grid in grids)

    def _add(self, sheet: Sheet, grid: Grid, mapped: Mapping[str, Column]) -> None:
        tables = self._tables.setdefault(sheet, [])
        if tables and sheet not in BY_LINE:
            other = tables[0].table.grid.name
            self.findings.fault(grid.place, f"this and {other} both stand for {sheet.title}")
        elif table := table_in(sheet, grid, mapped, self.findings):
            if sheet.kind:
                filtered = export_rows.filters(table, self.options)
                self._filtered |= {name_key(str(table.cell(table.top, at))) for at in filtered}
                export_rows.continue_orders(table, filtered)
                export_rows.leave_out(table, filtered, self.findings)
            # A file from another program says nothing about this one's numbers and dates.
            wider = self._habits.setdefault(grid.delimiter, Spelling(self.options))
            spelling = Spelling(self.options, None if mapped else wider, grid.delimiter == ",")
            tables.append(Rows(table, spelling, self.findings))
            tables[-1].learn_spelling()
        else:
            self._unreadable.add(sheet)

    def keep_own_plant(self, plant: str | None) -> None:
        for rows in (rows for sheet in layout.FACT_SHEETS for rows in self.tables(sheet)):
            export_rows.keep_own_plant(rows.table, plant, self.findings)

    def has(self, sheet: Sheet) -> bool:
        return sheet in self._tables

    def is_export(self, table: Table) -> bool:
        """Another program wrote it, and not the planner."""
        return table.is_mapped or not self.has(layout.PRODUCTS)

    def is_readable(self, sheet: Sheet) -> bool:
        """It is absent, or its headings were understood."""
        return sheet not in self._unreadable

    def tables(self, sheet: Sheet) -> list[Rows]:
        return self._tables.get(sheet, [])

    def rows(self, sheet: Sheet) -> Iterator[Row]:
        return (row for table in self.tables(sheet) for row in table)

    def place(self, sheet: Sheet) -> str:
        tables = self.tables(sheet)
        return tables[0].table.grid.place if tables else str(self.path)


def _book_prefix(files: list[Path]) -> str:
    """LibreOffice saves the sheets of plant.xlsx as plant-Products.csv, and so on."""
    found = (re.fullmatch(r"(.*[-_ ])?products", file.stem, re.IGNORECASE) for file in files)
    return min((each[1] or "" for each in found if each), key=len, default="")
