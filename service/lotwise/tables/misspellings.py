"""Telling a misspelt name, which is an error, from one that is merely foreign to us."""

from collections.abc import Iterable
from difflib import get_close_matches

from lotwise.tables.columns import Column, keys
from lotwise.tables.grid import name_key


def suggestion(name: str, known: Iterable[str]) -> str:
    by_key = {each.casefold(): each for each in known}
    close = get_close_matches(name.casefold(), by_key, n=1, cutoff=0.75)
    return f"; did you mean {by_key[close[0]]}?" if close else ""


def column_meant(heading: str, absent: Iterable[Column]) -> Column | None:
    """`Forbiden` is meant for Forbidden, and `Min lot kg` for Min lot."""
    key = name_key(heading)
    for column in absent:
        own = name_key(column.name)
        is_inside = "_" in column.name and column.holds == "number" and own in key
        if (
            is_inside
            or is_slip(key, own)
            or any(is_slip(key, each, 1) for each in keys(column.aliases))
        ):
            return column
    return None


def is_slip(written: str, meant: str, most: int = 2) -> bool:
    """One letter is off, or two in a long name. A short name is near too many other words."""
    allowed = min(most, (len(meant) >= 5) + (len(meant) >= 10))
    if sorted(written) == sorted(meant) and len(meant) >= 3:
        allowed = max(allowed, 1)
    return _is_within(written, meant, allowed)


def _is_within(a: str, b: str, slips: int) -> bool:
    """A slip is a letter dropped, added or replaced, or two that changed places."""
    if a == b or slips == 0 or abs(len(a) - len(b)) > slips:
        return a == b
    while a and b and a[0] == b[0]:
        a, b = a[1:], b[1:]
    mended = [(a[1:], b), (a, b[1:]), (a[1:], b[1:]), (a[1:2] + a[:1] + a[2:], b)]
    return any(_is_within(*pair, slips - 1) for pair in mended)
