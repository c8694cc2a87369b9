"""The shapes that a sheet takes: a list, a matrix, or settings beside their names."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date

from lotwise.tables import layout
from lotwise.tables.columns import Column, Sheet
from lotwise.tables.dates import date_readings
from lotwise.tables.grid import Cell, Findings, Grid, name_key, shown
from lotwise.tables.headings import Table, filled, find_table, heading_row, other_unit
from lotwise.tables.misspellings import column_meant, suggestion

_SETTING_HEADINGS = ("setting", "settings", "key", "field", "name", "parameter")


def table_in(
    sheet: Sheet, grid: Grid, mapped: Mapping[str, Column], findings: Findings
) -> Table | None:
    top, found = heading_row(grid, sheet.column_of)
    if sheet is layout.PLANT:
        return _settings(grid, findings) if len(found) < 3 else _across(grid, findings)
    if mapped:
        return find_table(sheet, grid, mapped, findings)
    if sheet is layout.CHANGEOVER_COSTS or (sheet is layout.CHANGEOVERS and "to" not in found):
        return _changeover_matrix(sheet, grid, findings)
    if sheet is layout.FORECAST and "product" in found and "quantity" not in found:
        headings = grid.rows[top]
        if dated := [column for column, cell in enumerate(headings) if _is_date(cell)]:
            return _forecast_matrix(grid, top, dated, findings)
    return find_table(sheet, grid, mapped, findings)


def _is_date(cell: Cell) -> bool:
    return isinstance(cell, date) or bool(date_readings(shown(cell)))


def _forecast_matrix(grid: Grid, top: int, dated: list[int], findings: Findings) -> Table:
    table = Table(layout.FORECAST, grid, top, across=dated)
    for column in filled(grid.rows[top]):
        heading = shown(table.cell(top, column))
        known = layout.FORECAST.column_of.get(name_key(heading))
        if known and known.name in ("product", "unit", "plant"):
            table.columns.setdefault(known.name, column)
        elif column not in dated and name_key(heading) not in layout.REMARKS:
            findings.warn(grid.at(top, column), f"the column {heading} is not read: it is no date")
    table.columns.setdefault("product", 0)
    return table


def _changeover_matrix(sheet: Sheet, grid: Grid, findings: Findings) -> Table | None:
    """Its headings are the first row whose names come again down a column beside them."""
    for top, cells in enumerate(grid.rows[:50]):
        names = {_matrix_key(cell) for cell in cells} - {""}
        for side in (*range(min(len(cells) - 1, 10)), *filled(cells)[-1:]):
            table = Table(sheet, grid, top, {"from": side})
            down = {_matrix_key(table.cell(row, side)) for row in table.below()} - {""}
            others = [column for column in filled(cells) if column != side]
            table.across = [column for column in others if column > side] or others
            if table.across and 2 * len(names & down) > len(table.across):
                return _without_remarks(table, findings)
    if sheet is layout.CHANGEOVERS and heading_row(grid, sheet.column_of)[1]:
        return find_table(sheet, grid, {}, findings)
    findings.fault(
        grid.place,
        "neither a list with the columns From, To and Minutes, nor a matrix with the same "
        "products or families down its first column and along its top",
    )
    return None


def _matrix_key(cell: Cell) -> str:
    name = shown(cell).casefold()
    return name.lstrip("0") or name


def _without_remarks(table: Table, findings: Findings) -> Table:
    corner = shown(table.cell(table.top, table.columns["from"]))
    place = table.grid.at(table.top, table.columns["from"])
    if table.sheet is layout.CHANGEOVERS and (cause := other_unit(corner, "minutes")):
        findings.fault(place, cause)
    if name_key(corner).startswith("tofrom"):
        findings.fault(place, "the matrix is read from row to column; transpose it, as From/To")
    headings = {column: name_key(shown(table.cell(table.top, column))) for column in table.across}
    return replace(
        table, across=[each for each in headings if headings[each] not in layout.REMARKS]
    )


def _across(grid: Grid, findings: Findings) -> Table | None:
    return find_table(layout.PLANT, grid, {}, findings)


def _settings(grid: Grid, findings: Findings) -> Table | None:
    """A table on its side: `columns` are each setting's row, `across` the values and names."""
    known = layout.PLANT.column_of
    labels = [
        (row, column)
        for row, cells in enumerate(grid.rows)
        for column in filled(cells)[:3]
        if name_key(shown(cells[column])) in known
    ]
    if len({row for row, _ in labels}) < 2:
        return _across(grid, findings)
    sides = [column for _, column in labels]
    side = max(sorted(sides), key=sides.count)
    headed = (at for row in grid.rows for at in filled(row) if name_key(shown(row[at])) == "value")
    values = next(headed, side + 1)
    table = Table(layout.PLANT, grid, -1, across=[values, side])
    for row in table.below():
        label, value = shown(table.cell(row, side)), table.cell(row, values)
        if value is None or name_key(label) in _SETTING_HEADINGS:
            continue
        setting = known.get(name_key(label))
        if setting is None and (meant := column_meant(label, layout.PLANT.columns)):
            findings.fault(
                grid.at(row, side), f"{label} is no setting; did you mean {meant.heading}?"
            )
        elif setting is None:
            hint = suggestion(label, (each.heading for each in layout.PLANT.columns))
            findings.warn(grid.at(row, side), f"the setting {label} is not read{hint}")
        elif (first := table.columns.setdefault(setting.name, row)) != row:
            findings.fault(grid.at(row, side), f"{label} is also set in row {first + 1}")
    return table
