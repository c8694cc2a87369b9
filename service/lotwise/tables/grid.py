"""A sheet or CSV file as plain cells, and the names of places in it."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from typing import NamedTuple

from lotwise.model.errors import Fault, InputError

MAX_FILE_BYTES = 64 * 2**20
MAX_CELLS = 5_000_000
MAX_SPAN = 10_000_000
"""Of a workbook's cells, the empty ones between them included."""
DAY_ZERO = date(1899, 12, 30)

Position = tuple[int, int]

_ALIKE_LISTED = 50
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))


class Unreadable(NamedTuple):
    """A cell such as #REF!, which is a fault only if its column is used."""

    cause: str


class Padded(NamedTuple):
    """The number 7 that Excel shows as 007."""

    number: float
    shown: str


Cell = str | float | bool | date | time | timedelta | Padded | Unreadable | None


@dataclass(frozen=True)
class Grid:
    name: str
    """The sheet's name, or the file's without its suffix."""
    place: str
    rows: list[list[Cell]]
    """Empty rows too, so that a row's index gives the number that a spreadsheet shows."""
    delimiter: str | None = None
    merged: Collection[Position] = ()
    """Cells that only repeat the one above, with which they are merged."""
    day_zero: date | None = DAY_ZERO
    """What its day numbers count from, if that is known."""

    def at(self, row: int, column: int | None = None, heading: str = "") -> str:
        place = f"{self.place}, row {row + 1}"
        if column is not None:
            place += f", column {column_letters(column)}"
        return f"{place} ({heading})" if heading else place


@dataclass
class Findings:
    """Collects what is wrong, so that the user hears all of it at once."""

    faults: list[Fault] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)

    def fault(self, place: str, cause: str) -> None:
        self.faults.append(Fault(place, cause))

    def warn(self, place: str, cause: str) -> None:
        self.warnings.append(Fault(place, cause))

    def raise_faults(self) -> None:
        if self.faults:
            raise InputError(condensed(self.faults))


def condensed(faults: list[Fault]) -> list[Fault]:
    """In reading order. What is wrong with a whole column is said once."""
    alike: dict[tuple[str, ...], list[Fault]] = {}
    ordered = sorted(dict.fromkeys(faults), key=_reading_order)
    causes = Counter(fault.cause for fault in ordered)
    for fault in ordered:
        sheet, _, column = _reading_order(fault)
        fix = fault.cause.rpartition("; ")[2]
        is_systematic = fix.startswith(("pass ", "if it "))
        key: tuple[str, ...] = (sheet, column, fix) if is_systematic else fault
        if not is_systematic and causes[fault.cause] > _ALIKE_LISTED:
            key = (sheet, column, fault.cause)
        alike.setdefault(key, []).append(fault)
    kept = []
    for first, *others in alike.values():
        more = f" (and {len(others):,} more in this column)" if others else ""
        kept.append(Fault(first.place, first.cause + more))
    return kept


def _reading_order(fault: Fault) -> tuple[str, int, str]:
    found = re.fullmatch(r"(.*), row (\d+)(.*)", fault.place)
    return (found[1], int(found[2]), found[3]) if found else (fault.place, 0, "")


def check_size(cells: int) -> None:
    if cells > MAX_CELLS:
        raise ValueError(f"has more than the limit of {MAX_CELLS:,} cells; export fewer rows")


def column_letters(column: int) -> str:
    higher, last = divmod(column, 26)
    return (column_letters(higher - 1) if higher else "") + chr(ord("A") + last)


def tidy(text: str) -> str | None:
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_INVISIBLE).replace("\xa0", " ")
    return text.strip() or None


def shown(cell: Cell) -> str:
    """A cell as its owner sees it: 12 and not 12.0."""
    if isinstance(cell, Padded):
        return cell.shown
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None or isinstance(cell, Unreadable) else str(cell)


def name_key(name: str) -> str:
    """The same for `Min. lot`, `min_lot` and `MinLot`."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).casefold()))
