"""The invented plants that `lotwise init` writes.

Each is a text file of sheets in CSV, in which `+3` is the third day after the start.
"""

import csv
import re
from datetime import date, datetime, time, timedelta
from importlib.resources import files
from itertools import takewhile
from typing import Literal

from lotwise.tables.book import Book, read_book
from lotwise.tables.writing import Page, Value, workbook_bytes

Example = Literal["sauces", "dairy", "moulding", "make-and-pack", "continuous"]


def example_pages(example: Example, start: date, timezone: str, *, is_dated: bool) -> list[Page]:
    """One that is not dated plans from the moment at which it is solved."""
    plan_from = "+0 06:00" if is_dated else ""
    return _pages(_text(example).format(timezone=timezone, plan_from=plan_from), start)


def example_book(example: Example, start: date, timezone: str) -> Book:
    """Planned from 06:00 on `start`, which should be a Monday."""
    content = workbook_bytes(example_pages(example, start, timezone, is_dated=True))
    return read_book(f"{example}.xlsx", content=content)


def first_day(example: Example, today: date) -> date:
    """The coming Monday, unless the plant never closes."""
    has_shifts = "[Shifts]" in _text(example)
    return today + timedelta(days=7 - today.weekday() if has_shifts else 1)


def guide() -> Page:
    lines = _text("guide").splitlines()
    return Page("Read me", ("Sheet", "What it holds"), [line.split("|") for line in lines])


def _text(name: str) -> str:
    return files(__name__).joinpath(f"{name}.txt").read_text("utf-8")


def _pages(text: str, start: date) -> list[Page]:
    pages = []
    for title, table in re.findall(r"^\[(.+)\]\n((?:.+\n)+)", text, re.MULTILINE):
        headings, *rows = (
            [_value(cell, start) for cell in row] for row in csv.reader(table.splitlines())
        )
        ids = takewhile(lambda cell: isinstance(cell, str), rows[0])
        id_columns = 0 if title == "Plant" else len(list(ids))
        pages.append(Page(title, headings, rows, id_columns))
    return pages


def _value(cell: str, start: date) -> Value:
    if found := re.fullmatch(r"\+(\d+)(?: (\d\d:\d\d))?", cell):
        day = start + timedelta(days=int(found[1]))
        return datetime.combine(day, time.fromisoformat(found[2])) if found[2] else day
    return float(cell) if re.fullmatch(r"\d+(\.\d+)?", cell) else cell or None
