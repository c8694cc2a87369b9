"""What an ERP's export needs before its rows can be read: blanks filled in, and rows left out."""

from lotwise.tables.grid import Findings, name_key, shown
from lotwise.tables.headings import Table, filled
from lotwise.tables.names import loosely
from lotwise.tables.options import ReadOptions

_OF_THE_ORDER = ("order", "status", "customer", "priority", "due", "ordered", "plant")


def filters(table: Table, options: ReadOptions) -> dict[int, set[str]]:
    """For each column that `--where` names, the values that it lets through."""
    headings = {name_key(shown(cell)): at for at, cell in enumerate(table.grid.rows[table.top])}
    found: dict[int, set[str]] = {}
    for heading, value in options.where:
        if name_key(heading) in headings:
            found.setdefault(headings[name_key(heading)], set()).add(loosely(value))
    return found


def continue_orders(table: Table, filtered: dict[int, set[str]]) -> None:
    """ERPNext and Odoo write an order's own cells in its first line only."""
    if "order" not in table.columns:
        return
    own = {*filtered, *(table.columns[name] for name in _OF_THE_ORDER if name in table.columns)}
    first = None
    for row in table.below():
        if table.cell(row, table.columns["order"]) is not None:
            first = row
        elif not filled(table.grid.rows[row]):
            first = None
        elif first is not None and table.cell(row, table.columns["product"]) is not None:
            cells = table.grid.rows[row]
            cells += [None] * (max(own) + 1 - len(cells))
            for column in own:
                if cells[column] is None:
                    cells[column] = table.cell(first, column)


def leave_out(table: Table, filtered: dict[int, set[str]], findings: Findings) -> None:
    """The rows that a filter does not let through."""
    rows = [row for row in table.below() if filled(table.grid.rows[row])]
    for column, values in filtered.items():
        others = {row for row in rows if loosely(shown(table.cell(row, column))) not in values}
        table.left_out |= others
        if rows and len(others) == len(rows):
            cause = f"no row has {' or '.join(sorted(values))} here; correct --where"
            findings.fault(table.at(table.top, column), cause)


def keep_own_plant(table: Table, plant: str | None, findings: Findings) -> None:
    if (column := table.columns.get("plant")) is None:
        return
    cells = {row: table.cell(row, column) for row in table.below() if row not in table.left_out}
    heading = table.cell(table.top, column)
    named = {row: shown(cell) for row, cell in cells.items() if cell not in (None, heading)}
    plants = sorted(set(named.values()))
    if plant and loosely(plant) in map(loosely, plants):
        table.left_out |= {row for row, name in named.items() if loosely(name) != loosely(plant)}
    elif len(plants) > 1:
        cause = f"holds rows of {', '.join(plants[:10])}; pass --where '{heading}={plants[0]}'"
        findings.fault(table.at(table.top, column), f"{cause} to choose")
