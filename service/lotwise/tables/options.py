"""What a user can say about a spreadsheet that the file itself does not."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

DecimalMark = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy", "ymd"]
MissingRows = Literal["keep", "withdraw"]

TEXT_SUFFIXES = (".csv", ".tsv", ".tab", ".txt")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    encoding: str | None = None
    mapping: Mapping[str, str] = field(default_factory=dict)
    """Our column (`quantity` of the orders, or `stock.quantity`) to the file's heading."""
    sheet: str | None = None
    """What a single table holds."""
    where: Sequence[tuple[str, str]] = ()
    """Headings and values. A row is read if it has one of the values under each heading."""
    units: Mapping[str, float] = field(default_factory=dict)
    """`UNIT` or `PRODUCT:UNIT` to the number of the product's own units in it."""
    plant: str | None = None
    usual_plant: str | None = None
    """For a file that names none."""
    timezone: str | None = None
    due_after_days: int | None = None
    """An order with no due date is due this many days after it was placed."""
    now: str | None = None
    """The time to plan from, spelled as in a cell."""
    missing_rows: MissingRows | None = None
    """Absent: a workbook withdraws them, and an export those that it replaces."""


def is_table(path: Path) -> bool:
    # A .txt file may just as well hold JSON, so it counts only inside a folder.
    suffixes = {*TEXT_SUFFIXES, *WORKBOOK_SUFFIXES} - {".txt"}
    return path.is_dir() or path.suffix.lower() in suffixes
