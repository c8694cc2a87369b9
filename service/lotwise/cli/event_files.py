"""The events of a file. Every command reads them here, so that all take the same files."""

import io
import json
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from itertools import chain
from pathlib import Path
from typing import IO, cast

from lotwise.cli.files import is_piped, name_of, naming
from lotwise.cli.text import print_warnings
from lotwise.model.errors import Fault, InputError
from lotwise.model.files import MAX_FILE_BYTES
from lotwise.tables import ReadOptions, is_table

Placed = tuple[str, bytes]
"""An event with its place in the file."""


@contextmanager
def events_in(path: Path, tables: ReadOptions) -> Iterator[Iterator[bytes]]:
    """Those of a JSON file, with a blank for each blank line; or those that a workbook states."""
    if is_table(path):
        from lotwise.tables.book import read_book

        book = read_book(path, tables)
        events = book.replay_events()
        print_warnings(book.warnings)
        yield iter(events)
        return
    with naming(path), nullcontext(sys.stdin.buffer) if is_piped(path) else path.open("rb") as file:
        yield (event for _, event in _split(file, name_of(path)))


def placed_events(content: bytes, name: str) -> list[Placed]:
    events = [each for each in _split(io.BytesIO(content), name) if each[1]]
    if not events:
        raise InputError([Fault(name, "holds no events")])
    return events


def _split(file: IO[bytes], name: str) -> Iterator[Placed]:
    """From JSON Lines, a JSON list of events, or one event."""
    buffered = io.BufferedReader(cast(io.RawIOBase, file))
    # Windows PowerShell's `>` writes UTF-16, and Notepad may add a byte order mark.
    encoding = json.detect_encoding(buffered.peek(4)[:4])
    # Bytes that are not UTF-8 pass through, so that only their own event is refused.
    errors = "surrogateescape" if encoding.startswith("utf-8") else "strict"
    text = io.TextIOWrapper(buffered, encoding, errors)
    try:
        lines, opening = _lines(text), []
        for line in lines:
            opening.append(line)
            if line:
                break
        if opening and _opens_a_document(opening[-1]):
            yield from _document("\n".join([*opening, text.read(MAX_FILE_BYTES)]), name)
            return
        for number, line in enumerate(chain(opening, lines), 1):
            yield f"{name}, line {number}", line.encode(errors="surrogateescape")
    except UnicodeError:
        raise InputError([Fault(name, f"is not valid {encoding}; save it as UTF-8")]) from None


def _opens_a_document(line: str) -> bool:
    return line == "{" or bool(re.match(r"\[\s*(\{|\]?$)", line))


def _lines(text: IO[str]) -> Iterator[str]:
    """Of a line past the size limit, only enough is held to have it refused."""
    while line := text.readline(MAX_FILE_BYTES):
        rest = line
        while rest and not rest.endswith("\n"):
            rest = text.readline(MAX_FILE_BYTES)
        yield line.strip()


def _document(text: str, name: str) -> Iterator[Placed]:
    try:
        whole = json.loads(text)
    except (ValueError, RecursionError) as error:
        cause = f"is not JSON, or a list of more than {MAX_FILE_BYTES // 2**20} MiB: {error}"
        raise InputError([Fault(name, cause)]) from None
    for number, event in enumerate(whole if isinstance(whole, list) else [whole], 1):
        yield f"{name}, event {number}", json.dumps(event, separators=(",", ":")).encode()
