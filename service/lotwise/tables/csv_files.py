"""Reading a CSV file, whichever program saved it."""

import csv
import io
import re
from pathlib import Path

import chardet
from clevercsv import Sniffer

from lotwise.tables.grid import Cell, Findings, Grid, check_size, tidy

# Code pages cannot be told apart from a few ids, so any but the commonest has to be named.
_ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
_DELIMITERS = [";", "\t", ",", "|"]
_SAMPLE_CHARACTERS = 20_000


def read_csv(content: bytes, path: Path, encoding: str | None, findings: Findings) -> Grid:
    """Raises ValueError with a message for the user."""
    text = _decode(content, str(path), encoding, findings).lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise ValueError("this is not a text file; save it as CSV or as .xlsx")
    if hint := re.match(r'"?sep=(.)"?[^\r\n]*', text, re.IGNORECASE):
        delimiter, text = hint[1], text[hint.end() :]
    else:
        dialect = Sniffer().sniff(text[:_SAMPLE_CHARACTERS], _DELIMITERS)
        delimiter = (dialect and dialect.delimiter) or ","
    check_size(text.count(delimiter) + text.count("\n"))
    rows: list[list[Cell]] = []
    try:
        lines = io.StringIO(text, newline="")
        for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True):
            _check_quotes(row, delimiter)
            rows.append([_cell(each) for each in row])
    except csv.Error as error:
        findings.fault(f"{path}, row {len(rows) + 1}", f"a quote is left open ({error})")
    return Grid(path.stem, str(path), rows, delimiter)


def _decode(content: bytes, place: str, named: str | None, findings: Findings) -> str:
    found = chardet.detect(content, max_bytes=len(content) + 1, include_encodings=_ENCODINGS)
    encoding = found["encoding"] or "utf-8"
    is_code_page = not encoding.lower().startswith("utf")
    try:
        text = content.decode(named if named and is_code_page else encoding)
    except LookupError:
        raise ValueError(f"--encoding {named} is not a known encoding") from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        fix = "save it as CSV UTF-8, or pass --encoding"
        raise ValueError(f"line {line} is not valid {named or encoding}; {fix}") from None
    if is_code_page and not named and (sample := re.search(r"\w{0,20}[^\0-\x7f]\w{0,20}", text)):
        findings.warn(place, f"read as Windows-1252; if {sample[0]!r} looks wrong, pass --encoding")
    return text


def _check_quotes(row: list[str], delimiter: str) -> None:
    """An open quote swallows the following rows into one cell, without an error from `csv`."""
    for cell in row:
        if "\n" in cell or "\r" in cell:
            lines = cell.splitlines()[1:]
            if lines and all(line.count(delimiter) >= max(len(row) - 1, 2) for line in lines[:2]):
                raise csv.Error("one cell holds the rows below it")


def _cell(text: str) -> Cell:
    # ="007" is how exports keep Excel from dropping the zeros.
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    return tidy(text)
