"""The ids that one sheet defines and the others refer to."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from functools import cache

from lotwise.tables.misspellings import suggestion


class Names:
    """Forgives letter case, and the zeros that Excel drops, where only one id can be meant."""

    def __init__(self, ids: Iterable[str], sheet: str) -> None:
        self._ids = dict.fromkeys(ids)
        self._sheet = sheet
        self._alike: dict[str, list[str]] = {}
        for name in self._ids:
            self._alike.setdefault(loosely(name), []).append(name)
        # An export may name one unknown product thousands of times.
        self.why_unknown = cache(self._why_unknown)

    def __iter__(self) -> Iterator[str]:
        return iter(self._ids)

    def find(self, name: str) -> str | None:
        if name in self._ids:
            return name
        alike = self._alike.get(loosely(name), [])
        return alike[0] if len(alike) == 1 else None

    def _why_unknown(self, name: str) -> str:
        if alike := self._alike.get(loosely(name)):
            return f"{name} may be {' or '.join(alike)}; write it in full, as text"
        return f"{name} is not in the {self._sheet} sheet{suggestion(name, self._ids)}"


def loosely(name: str) -> str:
    plain = " ".join(unicodedata.normalize("NFKC", name).casefold().split()).removesuffix(".")
    number = re.fullmatch(r"0*(\d+)(?:\.0)?", plain)
    return number[1] if number else plain
