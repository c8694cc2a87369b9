"""One cell as an id, a time or a choice. Each raises ValueError with a message for the user."""

import re
from collections.abc import Mapping
from datetime import date, datetime, time, timedelta
from typing import TypeVar

from lotwise.tables import dates
from lotwise.tables.dates import Moment
from lotwise.tables.grid import DAY_ZERO, Cell, name_key, shown
from lotwise.tables.spelling import Spelling

Value = TypeVar("Value")


def as_id(cell: Cell) -> str:
    if isinstance(cell, date | time | timedelta):
        raise ValueError(f"the id has become the date {cell}; format it as text and retype it")
    name = shown(cell)
    is_rounded = isinstance(cell, float) and abs(cell) >= 1e15
    if is_rounded or re.fullmatch(r"\d[.,]\d+E\+\d\d", name):
        raise ValueError(f"Excel has rounded this id to {name}; format it as text and retype it")
    if len(name) > 256:
        raise ValueError("is longer than 256 characters")
    # The apostrophe is how exports, ours too, keep text from being taken for a formula.
    return re.sub(r"^'(?=[-=+@]|\d+$)", "", name)


def as_moment(cell: Cell, spelling: Spelling, day_zero: date | None = DAY_ZERO) -> Moment:
    moment: Moment | None = cell if isinstance(cell, date) else None
    if isinstance(cell, str) and re.fullmatch(r"\d{5}", cell):
        cell = float(cell)
    if isinstance(cell, str):
        moment = spelling.moment(cell)
    elif isinstance(cell, float):
        moment = dates.from_number(cell, day_zero)
    if moment is None or not 1970 < moment.year < 2199:
        raise ValueError(f"{shown(cell)} is not a date between 1971 and 2198; format it as one")
    return moment


def as_time_of_day(cell: Cell) -> str:
    if isinstance(cell, datetime):
        cell = cell.time()
    if isinstance(cell, float) and 0 < cell < 1:
        cell = timedelta(days=cell)
    elif isinstance(cell, str) and re.fullmatch(r"0[.,]\d{3,}|0[.,]25", cell):
        cell = timedelta(days=float(cell.replace(",", ".")))
    since = cell if isinstance(cell, timedelta) else dates.time_of_day(shown(cell))
    if since is None or not timedelta(0) <= since <= timedelta(days=1):
        raise ValueError(f"{shown(cell)!r} is not a time of day, such as 06:00")
    hours, minutes = divmod(round(since.total_seconds() / 60), 60)
    return f"{hours % 24:02}:{minutes:02}"


def as_weekdays(cell: Cell) -> list[str]:
    if days := dates.weekdays(shown(cell)):
        return days
    raise ValueError(f"{shown(cell)!r} names no days; write Mon-Fri, or Sat, Sun")


def as_choice(cell: Cell, choices: Mapping[str, Value], listed: str) -> Value:
    if (key := name_key(shown(cell))) not in choices:
        raise ValueError(f"{shown(cell)!r} is not {listed}")
    return choices[key]
