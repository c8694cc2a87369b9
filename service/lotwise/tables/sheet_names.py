"""Which of our sheets a sheet or a file is."""

import re
from collections.abc import Iterator, Mapping

from lotwise.model.errors import Fault, InputError
from lotwise.tables import layout
from lotwise.tables.columns import Column, Sheet
from lotwise.tables.grid import Findings, Grid, name_key, shown
from lotwise.tables.headings import heading_row
from lotwise.tables.misspellings import is_slip, suggestion
from lotwise.tables.options import ReadOptions
from lotwise.tables.schedule_pages import TITLES

BY_LINE = (layout.CHANGEOVERS, layout.CHANGEOVER_COSTS)
"""There may be several of these, each with a line's name after its own."""

_FOR_PEOPLE = layout.REMARKS | set(map(name_key, TITLES))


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


def _sheet_in_option(option: str, name: str) -> Sheet:
    if (sheet := sheet_named(name)[0]) is None:
        names = ", ".join(each.name for each in layout.SHEETS if each.columns)
        raise InputError([Fault(option, f"{name} is none of the sheets {names}")])
    return sheet


def mapped_columns(mapping: Mapping[str, str], sheet: Sheet, usual: Sheet) -> dict[str, Column]:
    """The file's headings and the columns that they stand for. A bare field is of `usual`."""
    found: dict[str, Column] = {}
    faults = []
    for name, heading in mapping.items():
        prefix, _, last = name.rpartition(".")
        if (_sheet_in_option("--map", prefix) if prefix else usual) is not sheet:
            continue
        if (column := sheet.column_of.get(name_key(last))) is None:
            names = ", ".join(each.name for each in sheet.columns)
            faults.append(Fault("--map", f"{last} is none of the {sheet.name} fields {names}"))
        elif found.setdefault(heading, column) != column:
            faults.append(Fault("--map", f"{heading} is given for two fields"))
    if faults:
        raise InputError(faults)
    return found


def recognised(grids: list[Grid], findings: Findings) -> Iterator[tuple[Sheet, Grid]]:
    """A sheet that seems to stand for one that the file lacks is an error, any other a warning."""
    named = [sheet_named(grid.name) for grid in grids]
    # "Orders (2)" or "orders old" must not double the demand.
    exact = [sheet if not rest or sheet in BY_LINE else None for sheet, rest in named]
    absent = [sheet for sheet in layout.SHEETS if sheet not in exact or sheet in BY_LINE]
    for grid, sheet, (begun, _) in zip(grids, exact, named, strict=True):
        if sheet:
            yield sheet, grid
        elif name_key(grid.name) in _FOR_PEOPLE or name_key(grid.name).startswith("note"):
            continue
        elif meant := _meant(grid, begun, absent):
            fix = f"name it {meant.title}, or begin its name with Notes to have it left alone"
            findings.fault(grid.place, f"is not a known sheet, but looks like {meant.title}; {fix}")
        else:
            titles = [each.title for each in layout.SHEETS]
            hint = f"; to use it, name it {begun.title}" if begun else suggestion(grid.name, titles)
            findings.warn(grid.place, f"is not read, as its name is not a known sheet's{hint}")


def _meant(grid: Grid, begun: Sheet | None, absent: list[Sheet]) -> Sheet | None:
    """By a slip in its name, by how its name begins, or by its headings."""
    spellings = {name_key(grid.name), name_key(re.split(r"[\W_]", grid.name)[0])}
    for sheet in absent if begun is None else ():
        if any(is_slip(written, name) for written in spellings for name in sheet.names):
            return sheet
    if begun and begun in absent and _fit(grid, begun, least=2):
        return begun
    best = max(layout.SHEETS, key=lambda each: (_fit(grid, each), each not in absent))
    return best if best in absent and _fit(grid, best) else None


def _fit(grid: Grid, sheet: Sheet, least: int = 3) -> int:
    """Products and quantities alone may be anything, and must not pass for a stock count."""
    found = heading_row(grid, sheet.column_of)[1]
    is_whole = least < 3 or all(each.name in found for each in sheet.columns if each.required)
    return len(found) if is_whole and len(found) >= least else 0


def single_table(grid: Grid, file_name: str, options: ReadOptions) -> Sheet:
    """It is what the options or its name say, else what its headings fit best."""
    prefixes = {name.rpartition(".")[0] for name in options.mapping} - {""}
    if stated := options.sheet or min(prefixes, default=None):
        return _sheet_in_option("--sheet" if options.sheet else "--map", stated)
    for name in (grid.name, file_name):
        if "purchas" in name.lower():
            return layout.PURCHASES
        named, rest = sheet_named(name)
        if named and (named.kind or not (rest or options.mapping)):
            return named
    best = max((layout.ORDERS, layout.FORECAST, layout.RUNS), key=lambda each: _fit(grid, each))
    best = layout.ORDERS if options.mapping else best
    headings = {name_key(shown(cell)) for cell in grid.rows[heading_row(grid, best.column_of)[0]]}
    is_bought = (
        headings & {"supplier", "vendor", "po", "purchaseorder"} and "customer" not in headings
    )
    if best is layout.ORDERS and is_bought:
        cause = "may hold orders or purchases; pass --sheet orders or --sheet purchases"
        raise InputError([Fault(grid.place, cause)])
    return best
