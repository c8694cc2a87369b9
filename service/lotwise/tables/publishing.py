"""Which events bring a plant up to date with a file.

The events topic is the memory. Each row is compared with what a file last said about the same
fact, so publishing works alike from any computer, and an untouched row never undoes what the ERP
or the shop floor has reported since.
"""

import json
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from os import PathLike
from typing import Any, NamedTuple

from lotwise.model.errors import Fault, InputError
from lotwise.planning.contracts.decode import Fact, decode
from lotwise.planning.contracts.messages import input_event
from lotwise.planning.contracts.records import content_hash
from lotwise.tables.book import Book, read_book
from lotwise.tables.options import ReadOptions
from lotwise.tables.order_rows import DELIVERY_MARK
from lotwise.tables.statements import Statement

History = Callable[[str], Iterable[bytes]]
Name = tuple[str, str]

WORKBOOK_SOURCE = "lotwise/workbook"
EXPORT_SOURCE = "lotwise/export"

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_REMIND_AFTER = timedelta(days=30)
_OUTCOMES = ("new", "revised", "withdrawn", "unchanged")


@dataclass
class Publication:
    plant: str
    events: list[bytes] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)

    @property
    def summary(self) -> str:
        return ", ".join(f"{self.counts[outcome]:,} {outcome}" for outcome in _OUTCOMES)


class _Revision(NamedTuple):
    number: int
    is_numbered: bool
    """The sender counts its revisions, and does not leave them to the event's time."""


class _Memory:
    def __init__(self, plant: str, source: str, events: Iterable[bytes]) -> None:
        self.highest: dict[Name, _Revision] = {}
        self.said: dict[Name, dict[str, Any]] = {}
        """The last event that a file of this sort sent for each fact."""
        self.taken_over: set[Name] = set()
        """The facts whose highest revision came from another sender."""
        for value in events:
            fact = decode(value, key=plant.encode())
            if not isinstance(fact, Fact) or fact.plant != plant:
                continue
            name = fact.kind, fact.data.id
            revision = _Revision(fact.revision, fact.data.revision is not None)
            self.highest[name] = max(revision, self.highest.get(name, revision))
            event = json.loads(value) if b'"rowhash":' in value else {}
            if is_ours := event.get("source") == source and "sentat" in event:
                self.said[name] = event
            if revision == self.highest[name]:
                (self.taken_over.discard if is_ours else self.taken_over.add)(name)


def events_to_publish(
    path: str | PathLike[str],
    options: ReadOptions,
    history: History,
    now: datetime | None = None,
) -> Publication:
    """`history` gives a plant's events, oldest first. Raises InputError with every fault."""
    book = read_book(path, options)
    now = now or datetime.now(UTC)
    source = WORKBOOK_SOURCE if book.master_data else EXPORT_SOURCE
    memory = _Memory(book.plant, source, history(book.plant))
    writer = _Writer(book, source, memory, now)
    if book.master_data:
        writer.state(book.master_data)
    elif ("plant", book.plant) not in memory.highest:
        # Only a warning: the master data may come later, or be older than the topic's retention.
        cause = f"Kafka holds no master data for {book.plant!r}, and nothing is planned without it"
        writer.publication.warnings.append(Fault(str(path), f"{cause}; check the plant's id"))
    for fact in book.facts:
        writer.state(fact)
    default = "withdraw" if book.master_data else "keep"
    left = []
    for kind, name in _gone(book, memory, (options.missing_rows or default) == "withdraw"):
        if (kind, name) in memory.taken_over:
            left.append(f"{kind} {name}")
        else:
            writer.send(Statement(kind, {"id": name, "void": True}), "withdrawn")
    if left:
        cause = f"rows that left the file stay, since another sender has revised them ({len(left)})"
        writer.publication.warnings.append(Fault(str(path), f"{cause}: {', '.join(left[:5])}"))
    if writer.follows_events and book.plan_from:
        writer.state(Statement("clock", {"id": "clock", "now": book.plan_from.isoformat()}))
    elif options.now:
        cause = "has no effect, as only a workbook whose Clock is events publishes a time"
        writer.publication.warnings.append(Fault("--now", cause))
    return writer.publication


def _gone(book: Book, memory: _Memory, withdraws: bool) -> Iterator[Name]:
    stated = {fact.name for fact in book.facts}
    for (kind, name), event in memory.said.items():
        if (kind, name) in stated or kind not in book.kinds or event["data"].get("void"):
            continue
        # Kept, a second delivery that has become the first would count twice.
        is_restated = (kind, name.rpartition(DELIVERY_MARK)[0]) in book.mentioned
        if withdraws or is_restated:
            yield kind, name


class _Writer:
    def __init__(self, book: Book, source: str, memory: _Memory, now: datetime) -> None:
        self._book, self._source, self._memory, self._now = book, source, memory, now
        self.publication = Publication(book.plant, warnings=list(book.warnings))
        master = book.master_data
        self.follows_events = master is not None and master.data.get("clock") == "events"
        counted = book.plan_from if self.follows_events and book.plan_from else now
        self._counted_at = counted.isoformat(timespec="seconds")

    def state(self, statement: Statement) -> None:
        said = self._memory.said.get(statement.name)
        if said is None or said["data"].get("void"):
            self.send(statement, "new")
        elif said["rowhash"] != _row_hash(statement):
            self.send(statement, "revised")
        else:
            self.publication.counts["unchanged"] += 1
            # A repetition changes nothing, but keeps the row in the topic's memory.
            if self._now - datetime.fromisoformat(said["sentat"]) > _REMIND_AFTER:
                self.publication.events.append(self._stamped(said))

    def send(self, statement: Statement, outcome: str) -> None:
        data = statement.data if outcome == "withdrawn" else statement.dated(self._counted_at)
        time = self._now
        before = self._memory.highest.get(statement.name)
        if before and before.is_numbered:
            data = {**data, "revision": before.number + 1}
        elif before:
            # Another computer's clock may be ahead of this one's.
            time = max(time, _EPOCH + timedelta(milliseconds=before.number + 1))
        event = json.loads(input_event(self._book.plant, statement.kind, data, time, self._source))
        value = self._stamped({**event, "rowhash": _row_hash(statement)})
        if not isinstance(refusal := decode(value), Fact):
            raise InputError([Fault(statement.places.get("", ""), refusal.message)])
        self.publication.events.append(value)
        self.publication.counts[outcome] += 1

    def _stamped(self, event: dict[str, Any]) -> bytes:
        stamped = {**event, "sentat": self._now.isoformat(timespec="seconds")}
        return json.dumps(stamped, separators=(",", ":"), ensure_ascii=False).encode()


def _row_hash(statement: Statement) -> str:
    return content_hash(json.dumps(statement.data, sort_keys=True).encode())
