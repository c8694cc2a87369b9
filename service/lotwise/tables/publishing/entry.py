"""A file from disk or from a browser, set against what the service holds."""

import os
import socket
from collections.abc import Callable, Iterable, Mapping
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import NamedTuple

from lotwise.model.errors import Fault, InputError
from lotwise.planning.contracts.records import content_hash
from lotwise.tables.book import read_book
from lotwise.tables.options import ReadOptions
from lotwise.tables.publishing.changes import Publication, publication
from lotwise.tables.publishing.memory import Memory


class Stored(NamedTuple):
    records: Iterable[tuple[bytes, bytes]]
    """The plant's ledger."""
    events: Iterable[bytes] = ()
    """Those that Kafka still keeps, oldest first."""
    taken: int = 0
    """So many of them count only as far as the ledger has them: it may have been restored since."""


def events_to_publish(
    path: str | os.PathLike[str],
    options: ReadOptions,
    stored: Callable[[str], Stored],
    now: datetime | None = None,
) -> Publication:
    """Raises InputError with every fault."""
    memory_of = cache(lambda plant: Memory(plant, *stored(plant)))
    book = read_book(path, options, published=lambda plant: memory_of(plant).master_data)
    copy = content_hash(os.fsencode(f"{socket.gethostname()}:{Path(path).resolve()}"))
    return publication(book, options, memory_of(book.plant), copy, now or datetime.now(UTC))


def events_of_upload(
    content: bytes,
    file_name: str,
    plant: str,
    records: Mapping[bytes, bytes],
    now: datetime,
    copy: str | None = None,
) -> Publication:
    """`copy` tells this sender's file from other copies of it, as its path does on a disk."""
    memory, options = Memory(plant, records.items(), ()), ReadOptions(usual_plant=plant)
    book = read_book(Path(file_name).name, options, content, lambda _: memory.master_data)
    if book.plant != plant:
        raise InputError([Fault(file_name, f"is the workbook of {book.plant}, not of {plant}")])
    name = content_hash(copy.encode(errors="replace") if copy else content)
    return publication(book, options, memory, name, now)
