"""Reading a CSV file, whichever program saved it."""

import codecs
import csv
import io
import re
from collections import Counter
from itertools import islice
from pathlib import Path

from lotwise.tables.grid import Cell, Findings, Grid, tidy

_DELIMITERS = (";", "\t", ",", "|")
_SAMPLE_ROWS = 200
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_csv(path: Path, encoding: str | None, findings: Findings) -> Grid:
    """Raises ValueError with a message for the user."""
    text = _decode(path, encoding, findings).lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise ValueError("this is not a text file; save it as CSV or as .xlsx")
    if hint := re.match(r'"?sep=(.)"?[^\r\n]*', text, re.IGNORECASE):
        delimiter, text = hint[1], text[hint.end() :]
    else:
        delimiter = max(_DELIMITERS, key=lambda each: _regularity(text, each))
    rows: list[list[Cell]] = []
    try:
        for row in _reader(text, delimiter):
            _check_quotes(row, delimiter)
            rows.append([_cell(each) for each in row])
    except csv.Error as error:
        findings.fault(f"{path}, row {len(rows) + 1}", f"a quote is left open ({error})")
    return Grid(path.stem, str(path), rows, delimiter)


def _decode(path: Path, encoding: str | None, findings: Findings) -> str:
    content = path.read_bytes()
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    stated = marked or encoding or _wide_encoding(content)
    try:
        return content.decode(stated or "utf-8")
    except LookupError:
        raise ValueError(f"--encoding {encoding} is not a known encoding") from None
    except UnicodeDecodeError as error:
        if stated:
            line = content.count(b"\n", 0, error.start) + 1
            raise ValueError(f"line {line} is not valid {stated}") from None
    return _decode_western(content, str(path), findings)


def _wide_encoding(content: bytes) -> str | None:
    """UTF-16 without its mark shows in the zero half of each Latin letter."""
    start = content[:200]
    for zeros, name in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros):
            return name
    return None


def _decode_western(content: bytes, place: str, findings: Findings) -> str:
    # Code pages cannot be told apart from a few ids, so show the user what ours made of one.
    try:
        text = content.decode("cp1252")
    except UnicodeDecodeError:
        raise ValueError(
            "neither UTF-8 nor Windows-1252; save it as CSV UTF-8, or pass --encoding"
        ) from None
    sample = re.findall(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)[0]
    findings.warn(place, f"read as Windows-1252; if {sample!r} looks wrong, pass --encoding")
    return text


def _reader(text: str, delimiter: str) -> "csv.Reader":  # type: ignore[name-defined]
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)


def _regularity(text: str, delimiter: str) -> tuple[int, int]:
    """How many rows split into the same number of cells, and into how many."""
    try:
        rows = list(islice(_reader(text[:100_000], delimiter), _SAMPLE_ROWS))
    except csv.Error:
        return 0, 0
    # Decimal commas split rows evenly too, but not the heading, whose names hold none.
    headed = {len(row) for row in rows if sum(_is_name(cell) for cell in row) > 1}
    widths = Counter(len(row) for row in rows if 1 < len(row) <= max(headed, default=0))
    return widths.total(), max(widths, key=widths.__getitem__, default=0)


def _is_name(cell: str) -> bool:
    return bool(cell.strip()) and not any(each in cell for each in ";\t")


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
