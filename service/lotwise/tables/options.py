"""What a user can say about a spreadsheet that the file itself does not."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

DecimalMark = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy", "ymd"]
MissingRows = Literal["keep", "withdraw"]

TEXT_SUFFIXES = (".csv", ".tsv", ".tab", ".txt")
EXCEL_SUFFIXES = (".xlsx", ".xlsm")
UNREAD_SUFFIXES = (".xls", ".xlsb", ".ods", ".numbers")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    encoding: str | None = None
    mapping: Mapping[str, str] = field(default_factory=dict)
    """Our column (`quantity` of the orders, or `stock.quantity`) to the file's heading."""
    plant: str | None = None
    timezone: str | None = None
    due_after_days: int | None = None
    """An order with no due date is due this many days after it was placed."""
    now: str | None = None
    """The time to plan from, spelled as in a cell."""
    missing_rows: MissingRows | None = None
    """Absent: a file with the plant's master data withdraws them, any other keeps them."""


def is_table(path: Path) -> bool:
    # A .txt file may just as well hold JSON, so it counts only inside a folder.
    suffixes = {*TEXT_SUFFIXES, *EXCEL_SUFFIXES, *UNREAD_SUFFIXES} - {".txt"}
    return path.is_dir() or path.suffix.lower() in suffixes
