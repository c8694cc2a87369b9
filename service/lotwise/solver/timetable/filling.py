"""Small helpers that turn rows of named values into record arrays."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from lotwise.solver.compiling import Records, records

Row = dict[str, Any]


def table(layout: Mapping[str, str], rows: Sequence[Row], size: int = 0) -> Records:
    """A field that a row lacks is 0, as are any further rows up to `size`."""
    filled = records(max(len(rows), size), **layout)
    for name in layout.keys() & set().union(*rows):
        filled[name][: len(rows)] = [row.get(name, 0) for row in rows]
    return filled


def appended(rows: list[Any], name: str, more: Iterable[Any]) -> Row:
    """Adds to a list, and gives the two fields that say where."""
    first = len(rows)
    rows.extend(more)
    return {name: first, f"{name}_end": len(rows)}
