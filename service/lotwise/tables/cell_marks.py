"""What a workbook says of its cells besides their values, which is all that calamine gives.

It reads #REF! as an empty cell, a formula that was never calculated as 0, and 007 as 7. It also
lays out every cell up to the last, so a sheet's size has to be known first.
"""

import io
import re
import zlib
from dataclasses import dataclass, field
from datetime import date, time
from pathlib import PurePosixPath
from xml.etree import ElementTree
from xml.parsers import expat
from zipfile import BadZipFile, ZipFile, is_zipfile

import xlrd

from lotwise.tables.grid import DAY_ZERO, MAX_SPAN, Position, Unreadable, check_size

Mark = Unreadable | int | type[time]
"""Why it has no value, the digits that its format pads it to, or that its format shows a time."""

_MAX_UNPACKED_BYTES = 256 * 2**20
_DAY_ZERO_ON_OLD_MACS = date(1904, 1, 1)
_BUILT_IN_FORMATS = {"22": "m/d/yy h:mm"}
_NOT_CALCULATED = Unreadable(
    "the formula has no saved result; open the workbook in Excel or LibreOffice and save it"
)


@dataclass
class Marks:
    cells: dict[Position, Mark] = field(default_factory=dict)
    day_zero: date | None = None
    is_sized: bool = False
    """It is known to be within the limits."""


def read_marks(content: bytes) -> dict[str, Marks]:
    """By sheet. Raises ValueError with a message for the user."""
    if content.startswith(xlrd.compdoc.SIGNATURE):
        return _marks_of_xls(content)
    if not is_zipfile(io.BytesIO(content)):
        return {}
    try:
        with ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED_BYTES:
                limit = f"{_MAX_UNPACKED_BYTES // 2**20} MiB"
                raise ValueError(f"unpacks to more than the limit of {limit}")
            if "content.xml" not in archive.namelist():
                return _marks_of_xlsx(archive)
            if b'value-type="error"' in archive.read("content.xml"):
                raise ValueError("a cell shows an error; mend it, or save the file as .xlsx")
            return {}
    except (BadZipFile, zlib.error, KeyError, SyntaxError, expat.ExpatError) as error:
        raise ValueError(f"the workbook is damaged ({error})") from None


def _marks_of_xls(content: bytes) -> dict[str, Marks]:
    try:
        book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO())
    except Exception:  # xlrd lets out whatever its parsers raise.
        cause = "the workbook is damaged, or has a password; save it again without one"
        raise ValueError(cause) from None
    return {
        sheet.name: Marks(
            {
                (row, column): _error(xlrd.error_text_from_code.get(cell.value, ""))
                for row in range(sheet.nrows)
                for column, cell in enumerate(sheet.row(row))
                if cell.ctype == xlrd.XL_CELL_ERROR
            },
            _DAY_ZERO_ON_OLD_MACS if book.datemode else DAY_ZERO,
        )
        for sheet in book.sheets()
    }


def _error(text: str) -> Unreadable:
    return Unreadable(f"the cell shows the error {text}")


def _marks_of_xlsx(archive: ZipFile) -> dict[str, Marks]:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    parts = {link.get("Id"): str(PurePosixPath("/xl", link.attrib["Target"]))[1:] for link in links}
    settings = {
        name for each in book for name, value in each.attrib.items() if value in ("1", "true")
    }
    scan = _Scan(_marks_by_style(archive), is_uncalculated="fullCalcOnLoad" in settings)
    day_zero = _DAY_ZERO_ON_OLD_MACS if "date1904" in settings else DAY_ZERO
    found = {}
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        link = next((value for name, value in sheet.attrib.items() if name.endswith("}id")), None)
        name = sheet.attrib["name"]
        found[name] = Marks(scan.sheet(name, archive.read(parts[link])), day_zero, is_sized=True)
    return found


def _marks_by_style(archive: ZipFile) -> dict[str | None, Mark]:
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    own = styles.iterfind("{*}numFmts/{*}numFmt")
    codes = _BUILT_IN_FORMATS | {each.attrib["numFmtId"]: each.attrib["formatCode"] for each in own}
    marks: dict[str | None, Mark] = {}
    for number, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
        code = codes.get(style.get("numFmtId", ""), "").lower()
        if re.fullmatch("00+", code):
            marks[str(number)] = len(code)
        elif "h:" in code:
            marks[str(number)] = time
    return marks


class _Scan:
    def __init__(self, styles: dict[str | None, Mark], is_uncalculated: bool) -> None:
        self._styles, self._is_uncalculated = styles, is_uncalculated
        self._cells = self._span = 0

    def sheet(self, name: str, xml: bytes) -> dict[Position, Mark]:
        self._cells += xml.count(b"</c>") + xml.count(b":c>")
        check_size(self._cells)
        self._marks: dict[Position, Mark] = {}
        self._row = self._column = self._height = self._width = 0
        self._parser = expat.ParserCreate()
        self._parser.StartElementHandler = self._start
        self._parser.Parse(xml, True)
        self._span += self._height * self._width
        if self._span > MAX_SPAN:
            reach = f"{self._height:,} rows of {self._width:,} columns"
            raise ValueError(f"sheet {name} spans {reach}; the limit is {MAX_SPAN:,} cells in all")
        return self._marks

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "c":
            self._cell, self._has_formula = attributes, False
            self._parser.CharacterDataHandler = None
            self._column += 1
            if reference := attributes.get("r"):
                letters = reference.rstrip("0123456789")
                self._row, self._column = int(reference[len(letters) :]), _column_number(letters)
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
        elif tag in ("f", "v", "is") and self._column:
            self._content(tag)
        elif tag == "extLst":
            self._column = 0  # Its formulas belong to no cell.

    def _content(self, tag: str) -> None:
        self._height, self._width = max(self._height, self._row), max(self._width, self._column)
        position, kind = (self._row - 1, self._column - 1), self._cell.get("t")
        if tag == "f":
            self._has_formula = True
            # A formula whose result is empty text is saved with the type "str".
            if kind != "str":
                self._marks[position] = _NOT_CALCULATED
        elif self._has_formula or kind == "e":
            self._parser.CharacterDataHandler = lambda text: self._result(position, text)
        elif mark := self._styles.get(self._cell.get("s")):
            self._marks[position] = mark

    def _result(self, position: Position, text: str) -> None:
        self._parser.CharacterDataHandler = None
        if self._cell.get("t") == "e":
            self._marks[position] = _error(text)
        elif text.strip() and not (text == "0" and self._is_uncalculated):
            self._marks.pop(position, None)
            if mark := self._styles.get(self._cell.get("s")):
                self._marks[position] = mark


def _column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - 64
    return number
