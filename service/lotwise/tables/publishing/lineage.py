"""Which earlier publication a file was made from. Only what differs from that is a change."""

from collections.abc import Iterator
from typing import Protocol

from lotwise.tables.publishing.memory import (
    EXPORT_SOURCE,
    WORKBOOK_SOURCE,
    Contents,
    Edition,
    Memory,
)
from lotwise.tables.publishing.merging import differences
from lotwise.tables.statements import Statement

_WORKBOOK = "workbook/"
_COPIES_KEPT = 30
_EDITIONS_KEPT = 30


class Lineage(Protocol):
    base: Edition
    is_behind: bool
    """Another copy has been published since this one was made."""

    def remember(self, edition: Edition) -> Iterator[Statement]: ...


class Exports:
    """Each export follows on from the last one of its kind, whatever the files are called."""

    def __init__(self, memory: Memory, kinds: set[str]) -> None:
        self._memory = memory
        older = memory.of_release_1[EXPORT_SOURCE]
        self._last = {
            kind: (memory.editions(f"export/{kind}") or [Edition(_of_kind(older, kind))])[-1]
            for kind in sorted(kinds)
        }
        rows = {name: data for each in self._last.values() for name, data in each.rows.items()}
        self.base = Edition(rows, saved=self._last["count"].saved if "count" in kinds else 0.0)
        self.is_behind = False

    def remember(self, edition: Edition) -> Iterator[Statement]:
        for kind, last in self._last.items():
            own = Edition(_of_kind(edition.rows, kind), edition.at, edition.saved)
            if own.rows != last.rows or (kind == "count" and own.saved > last.saved):
                yield from self._memory.remembering(f"export/{kind}", [own])


class Copies:
    """A workbook follows on from its own last publication, and a new copy from the most alike."""

    def __init__(self, memory: Memory, copy: str, rows: Contents) -> None:
        self._memory, self._file = memory, _WORKBOOK + copy
        files = sorted(file for file in memory.files if file.startswith(_WORKBOOK))
        self._others = {file: memory.editions(file) for file in files}
        self._own = self._others.pop(self._file, [])
        others = [edition for editions in self._others.values() for edition in editions]
        if older := memory.of_release_1[WORKBOOK_SOURCE]:
            others.append(Edition(older))
        candidates = others
        if self._own:
            # A colleague's file may have been saved over this one. It then holds their changes.
            new = [
                name
                for name, data in rows.items()
                if all(each.rows.get(name) != data for each in reversed(self._own))
            ]
            later = (each for each in others if each.at > self._own[0].at)
            theirs = (each for each in later if any(each.rows.get(n) == rows[n] for n in new))
            candidates = [self._own[-1], *theirs]
        self.base = min(candidates, key=lambda each: _distance(each, rows), default=Edition({}))
        self.is_behind = any(each.at > (self._own or [self.base])[0].at for each in others)

    def remember(self, edition: Edition) -> Iterator[Statement]:
        last = self._own[-1] if self._own else self.base
        if edition.rows == last.rows and (self._own or not self.is_behind):
            return
        earlier = self._own or ([self.base] if self.base.rows else [])
        yield from self._memory.remembering(self._file, [*earlier, edition][-_EDITIONS_KEPT:])
        last_seen = {
            file: max((each.at for each in editions), default=0)
            for file, editions in self._others.items()
        }
        for file in sorted(last_seen, key=last_seen.__getitem__, reverse=True)[_COPIES_KEPT - 1 :]:
            yield from self._memory.remembering(file, [])


def _distance(edition: Edition, rows: Contents) -> tuple[int, int, float]:
    """In doubt, the file never saw a row rather than deleted it."""
    gone = len(edition.rows.keys() - rows.keys())
    changed = sum(differences(edition.rows.get(name), data) for name, data in rows.items())
    return changed + gone, gone, edition.at


def _of_kind(rows: Contents, kind: str) -> Contents:
    return {name: data for name, data in rows.items() if name[0] == kind}
