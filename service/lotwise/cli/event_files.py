"""The events of a file, for the commands that plan without a broker."""

import codecs
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from lotwise.cli.files import naming
from lotwise.cli.text import print_warnings
from lotwise.model.errors import Fault, InputError
from lotwise.planning.contracts.limits import MAX_PLANT_BYTES
from lotwise.tables import ReadOptions, is_table


@contextmanager
def events_in(path: Path, tables: ReadOptions) -> Iterator[Iterator[bytes]]:
    """One for each line of a JSON Lines file; or those that a workbook or CSV folder states."""
    if is_table(path):
        from lotwise.tables.book import read_book

        book = read_book(path, tables)
        events = book.replay_events()
        print_warnings(book.warnings)
        yield iter(events)
        return
    with naming(path), path.open("rb") as file:
        if file.peek(2)[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
            raise InputError([Fault(str(path), "is UTF-16; save it as UTF-8")])
        yield _lines(file)


def _lines(file: BinaryIO) -> Iterator[bytes]:
    """Of a line past the size limit, only enough is held to have it refused."""
    while line := file.readline(MAX_PLANT_BYTES + 3):
        rest = line
        while rest and not rest.endswith(b"\n"):
            rest = file.readline(MAX_PLANT_BYTES)
        yield line
