"""Reading a command's input, and keeping its output from destroying it."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import typer

from lotwise.model.errors import Fault, InputError
from lotwise.tables import is_table
from lotwise.tables.results import is_export


def is_piped(path: Path) -> bool:
    return str(path) == "-"


def name_of(path: Path) -> str:
    return "standard input" if is_piped(path) else str(path)


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Report a file that cannot be read or written as bad input."""
    try:
        yield
    except OSError as error:
        place = str(error.filename or name_of(path))
        raise InputError([Fault(place, error.strerror or str(error))]) from None


def read_input(path: Path) -> bytes:
    with naming(path):
        return sys.stdin.buffer.read() if is_piped(path) else path.read_bytes()


def check_outputs(source: Path, *targets: Path | None) -> None:
    """Refuse to write over the input or any other spreadsheet of the user's, or twice to one."""
    taken = set()
    for target in filter(None, targets):
        if _is_input(target, source):
            raise InputError([Fault(str(target), "counts as input; choose another name")])
        if target.is_file() and is_table(target) and not is_export(target):
            cause = "holds data that is no exported schedule; choose another name, or delete it"
            raise InputError([Fault(str(target), cause)])
        if target.resolve() in taken:
            raise InputError([Fault(str(target), "is named for two outputs; choose another name")])
        taken.add(target.resolve())


def check_is_no_folder(*targets: Path | None) -> None:
    for target in filter(None, targets):
        if target.is_dir():
            raise InputError([Fault(str(target), "is a folder; name a file")])


def _is_input(target: Path, source: Path) -> bool:
    if not source.is_dir():
        return source.exists() and target.is_file() and target.samefile(source)
    from lotwise.tables.sheet_names import sheet_named  # Only a folder of CSV files needs it.

    is_table_inside = (
        target.resolve().parent == source.resolve() and target.suffix.lower() == ".csv"
    )
    return is_table_inside and sheet_named(target.stem)[0] is not None


def print_written(*targets: Path | None) -> None:
    if written := [str(each) for each in targets if each]:
        typer.echo(f"Wrote {' and '.join(written)}.")
