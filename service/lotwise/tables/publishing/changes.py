"""A file's changes, as a planner's edits of the plant's facts.

Only what differs from the publication that the file was made from is sent. So an untouched row
undoes nothing that the ERP, the floor or another planner has said since.
"""

import uuid
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime

from lotwise.model.errors import Fault, InputError
from lotwise.planning.contracts.decode import Fact, decode
from lotwise.planning.contracts.messages import as_batch, input_event
from lotwise.tables.book import Book
from lotwise.tables.options import ReadOptions
from lotwise.tables.publishing.lineage import Copies, Exports, Lineage
from lotwise.tables.publishing.memory import (
    EXPORT_SOURCE,
    WORKBOOK_SOURCE,
    Contents,
    Data,
    Edition,
    Memory,
)
from lotwise.tables.publishing.merging import merged
from lotwise.tables.publishing.replacing import keep_delivery_ids, replaced_by
from lotwise.tables.statements import Name, Statement

_OUTCOMES = ("new", "revised", "withdrawn", "unchanged")
_STAMPS = ("at", "delivered_at")
_NAMES_LISTED = 5
_DEMAND_AND_SUPPLY = ("order", "purchase", "forecast")
"""Left beside the rows that replace it, one of these would count twice."""


@dataclass
class Publication:
    plant: str
    events: list[bytes] = field(default_factory=list)
    """One batch."""
    warnings: list[Fault] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)

    @property
    def summary(self) -> str:
        return ", ".join(f"{self.counts[outcome]:,} {outcome}" for outcome in _OUTCOMES)


def publication(
    book: Book, options: ReadOptions, memory: Memory, copy: str, now: datetime
) -> Publication:
    master = book.master_data
    clock = []
    if master and master.data.get("clock") == "events" and book.plan_from:
        clock = [Statement("clock", {"id": "clock", "now": book.plan_from.isoformat()})]
    statements = [*([master] if master else []), *book.facts, *clock]
    lineage: Lineage = (
        Copies(memory, copy, {each.name: each.data for each in statements})
        if master
        else Exports(memory, book.kinds)
    )
    saved = _last_saved(book, lineage.base, now.timestamp())
    keep_delivery_ids(book, lineage.base.rows, memory)
    as_of = (book.plan_from if clock else None) or memory.own_time or now
    editor = _Editor(book, memory, lineage, now, as_of)
    rows = {each.name: each.data for each in statements}
    for statement in statements:
        editor.state(statement)
    kept = editor.settle_missing(rows, options)
    edition = Edition(kept | rows, now.timestamp(), saved)
    for statement in lineage.remember(edition):
        editor.send(statement)
    if options.now and not clock:
        cause = "has no effect, as only a workbook whose Clock is events publishes a time"
        editor.result.warnings.append(Fault("--now", cause))
    return editor.finish()


def _last_saved(book: Book, base: Edition, now: float) -> float:
    """When the newest stock list was written. An older one must say when it was counted."""
    saved = book.stock_saved or now
    # A time in the future comes from a wrong clock, and must not lock out later lists.
    if book.master_data or not saved < base.saved <= now:
        return saved
    for fact in book.facts:
        if fact.kind == "count" and "at" not in fact.data:
            cause = "this file is older than the last stock list; add Counted at"
            raise InputError([Fault(fact.place(), cause)])
    return base.saved


class _Editor:
    def __init__(
        self, book: Book, memory: Memory, lineage: Lineage, now: datetime, as_of: datetime
    ) -> None:
        self._book, self._memory, self._now = book, memory, now
        self._base, self._is_behind = lineage.base, lineage.is_behind
        self._as_of = as_of.isoformat(timespec="seconds")
        self._is_export = book.master_data is None
        times = (each.dated(self._as_of)["at"] for each in book.facts if each.kind == "count")
        self._counted_at: str = max(times, key=datetime.fromisoformat, default=self._as_of)
        self._outdated: list[Name] = []
        self._left: list[Name] = []
        self.result = Publication(book.plant, warnings=list(book.warnings))

    def state(self, statement: Statement) -> None:
        base, held = self._base.rows.get(statement.name), self._memory.fact(statement.name)
        data = None
        if self._is_recount(statement, base) or (statement.kind == "plant" and held is None):
            data = statement.data
        elif statement.data != base:
            data = self._changed(statement, base, held)
        elif self._is_behind and not _is_same(held, base):
            self._outdated.append(statement.name)
        if data is None:
            self.result.counts["unchanged"] += 1
        else:
            self.send(Statement(statement.kind, data, statement.places))
            self.result.counts["revised" if held else "new"] += 1

    def _is_recount(self, statement: Statement, base: Data | None) -> bool:
        """A stock list that was exported anew is a new count, whatever its numbers."""
        saved = self._book.stock_saved or self._now.timestamp()
        is_undated = statement.kind == "count" and "at" not in statement.data
        return self._is_export and is_undated and (base is None or saved > self._base.saved)

    def _changed(self, statement: Statement, base: Data | None, held: Data | None) -> Data | None:
        """The fact with this row's changes, or None if they change nothing."""
        mine = statement.data
        if held is None:
            return mine
        if statement.kind == "count":
            return self._counted(statement, base, held)
        if base is None:
            data = held | mine if statement.kind in ("order", "purchase") else mine
        else:
            clashes: list[str] = []
            data = merged(base, mine, held, clashes)
            if clashes and not self._is_export:
                cause = f"someone else has also changed {', '.join(clashes[:_NAMES_LISTED])}"
                self._warn(statement.place(), f"{cause}; this file's value replaces theirs")
        if data.get("delivered") != held.get("delivered"):
            data = {name: value for name, value in data.items() if name != "delivered_at"}
        return None if data == held else data

    def _counted(self, statement: Statement, base: Data | None, held: Data) -> Data | None:
        mine = statement.data
        if "at" in mine and not _is_same(held, base):
            at, latest = (datetime.fromisoformat(each["at"]) for each in (mine, held))
            if at < latest:
                self._warn(statement.place(), f"is not sent, as there is a count of {held['at']}")
                return None
        # A number that was copied from a colleague's count is no new count.
        return None if _is_same(held, mine) else mine

    def settle_missing(self, rows: Contents, options: ReadOptions) -> Contents:
        """Withdraw the rows that have left the file; return those that it still stands for."""
        rule = options.missing_rows or (None if self._is_export else "withdraw")
        is_replaced = replaced_by(self._book, self._memory, self._now.timestamp())
        kept = {}
        for name, base in self._base.rows.items():
            if name in rows or (held := self._memory.fact(name)) is None:
                continue
            is_gone = rule == "withdraw" or (
                (rule is None or name[0] in _DEMAND_AND_SUPPLY) and is_replaced(name[0], base)
            )
            if not is_gone or name[0] not in self._book.kinds:
                kept[name] = base
            elif name[0] == "count" and self._is_counted_since(held):
                kept[name] = base
                self._left.append(name)
            elif _is_same(held, base) or (
                self._is_export and not self._memory.is_from_source(name)
            ):
                self._withdraw(name, held)
            else:
                self._left.append(name)
        kinds = {*_DEMAND_AND_SUPPLY, *(() if rule == "keep" else ("downtime", "shift"))}
        for kind in sorted(kinds & self._book.kinds) if self._is_export else ():
            self._replace_planners(kind, rows | self._base.rows, is_replaced)
        return kept

    def _is_counted_since(self, held: Data) -> bool:
        """Later than a stock list that says when it was counted."""
        at, listed = map(datetime.fromisoformat, (held["at"], self._counted_at))
        return self._counted_at != self._as_of and at > listed

    def _replace_planners(
        self, kind: str, settled: Contents, is_replaced: Callable[[str, Data], bool]
    ) -> None:
        for name in ((kind, each) for each in self._memory.ids(kind)):
            is_planners = name not in settled and not self._memory.is_from_source(name)
            held = self._memory.fact(name) if is_planners else None
            if held and is_replaced(kind, held):
                self._withdraw(name, held)

    def _withdraw(self, name: Name, held: Data) -> None:
        # Stock lists leave out what has run out, and a withdrawn count would not say that.
        data: Data = {"void": True}
        if name[0] == "count":
            data = {"product": held["product"], "quantity": 0, "at": self._counted_at}
        if name[0] != "count" or held["quantity"] or self._is_export:
            self.send(Statement(name[0], {"id": name[1], **data}))
        self.result.counts["withdrawn"] += 1

    def send(self, statement: Statement) -> None:
        revision, edit = self._memory.state.next_edit(*statement.name)
        data = statement.data if "void" in statement.data else statement.dated(self._as_of)
        source = EXPORT_SOURCE if self._is_export else WORKBOOK_SOURCE
        data = {**data, "revision": revision, "edit": edit}
        event = input_event(self._book.plant, statement.kind, data, self._now, source)
        if not isinstance(refusal := decode(event), Fact):
            raise InputError([Fault(statement.place(), refusal.message)])
        self.result.events.append(event)

    def finish(self) -> Publication:
        place = str(self._book.path)
        if self._is_export and self._memory.master_data is None:
            cause = f"there is no master data for {self._book.plant!r} yet, so nothing is planned"
            self._warn(place, f"{cause}; check the plant's id")
        for names, cause in (
            (self._outdated, "rows that others have changed since this copy was made stay so"),
            (self._left, "rows that left the file stay, since others have changed them"),
        ):
            if names:
                listed = ", ".join(" ".join(name) for name in names[:_NAMES_LISTED])
                self._warn(place, f"{cause} ({len(names):,}): {listed}")
        self.result.events = as_batch(self.result.events, uuid.uuid4().hex)
        return self.result

    def _warn(self, place: str, cause: str) -> None:
        self.result.warnings.append(Fault(place, cause))


def _is_same(held: Data | None, row: Data | None) -> bool:
    """But for the time that publishing gave to a row without one."""
    if held is None or row is None:
        return False
    return {
        name: value for name, value in held.items() if name in row or name not in _STAMPS
    } == row
