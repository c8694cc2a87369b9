"""Reading back a saved plan or schedule."""

import base64
import json
import re
import zlib
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from python_calamine import CalamineError, CalamineWorkbook

from lotwise.model.errors import Fault, InputError
from lotwise.model.plan import Plan
from lotwise.planning.contracts.schedule import Schedule
from lotwise.tables.excel_files import read_workbook
from lotwise.tables.schedule_pages import EMBEDDED, TITLES

_ZIP_MARK = b"PK\x03\x04"
_PLAN_TITLES = {"Lots", "Proposed purchases", "Summary"}
_MAX_SCHEDULE_BYTES = 256 * 2**20
_EXPORT_HEADINGS = re.compile(
    rb"(\xef\xbb\xbf)?Line.(Product.Quantity.Changeover start|Period.Product)"
)


def read_result(content: bytes, name: str, plant: str | None = None) -> Plan | Schedule:
    """A plan, or the highest version among schedules, each a message or only its `data`."""
    if content.startswith(_ZIP_MARK):
        content = _embedded(content, name)
    documents = [each for each in _documents(content, name) if isinstance(each, dict)]
    found = [each["data"] if isinstance(each.get("data"), dict) else each for each in documents]
    try:
        if len(found) == 1 and "lots" in found[0]:
            return Plan.model_validate(found[0])
        return Schedule.model_validate(_latest(found, name, plant))
    except ValidationError as error:
        faults = InputError.from_validation(error).faults
        raise InputError(Fault(f"{name}, {place}", cause) for place, cause in faults) from None


def is_export(path: Path) -> bool:
    """lotwise wrote it, and nobody has added a sheet since, so it may be written over."""
    if path.suffix.lower() == ".csv":
        with path.open("rb") as file:
            return not (top := file.read(100)) or bool(_EXPORT_HEADINGS.match(top))
    try:
        titles = set(CalamineWorkbook.from_path(path).sheet_names)
    except (CalamineError, OSError):
        return False
    return titles == _PLAN_TITLES or (EMBEDDED in titles and titles <= TITLES)


def _embedded(workbook: bytes, name: str) -> bytes:
    try:
        grids = read_workbook(workbook, name)
        [rows] = (grid.rows[1:] for grid in grids if grid.name == EMBEDDED)
        packed = base64.b64decode("".join(str(row[0]) for row in rows))
        return zlib.decompressobj().decompress(packed, _MAX_SCHEDULE_BYTES)
    except (ValueError, zlib.error):
        cause = "is no workbook that solve or export wrote for a schedule"
        raise InputError([Fault(name, cause)]) from None


def _documents(content: bytes, name: str) -> list[Any]:
    documents, decoder = [], json.JSONDecoder()
    try:
        text = content.decode(json.detect_encoding(content))
        end = 0
        while (start := text.find("{", end)) >= 0:
            document, end = decoder.raw_decode(text, start)
            documents.append(document)
    except (ValueError, RecursionError) as error:
        raise InputError([Fault(name, f"is not JSON: {error}")]) from None
    return documents


def _latest(documents: list[dict[str, Any]], name: str, plant: str | None) -> dict[str, Any]:
    schedules = [
        each
        for each in documents
        if isinstance(each.get("runs"), list) and isinstance(each.get("version"), int)
    ]
    if not schedules:
        cause = "holds no plan or schedule, as solve, replay and watch --json write them"
        raise InputError([Fault(name, cause)])
    plants = sorted({str(each.get("plant")) for each in schedules})
    if plant not in plants and (plant is not None or len(plants) > 1):
        cause = f"holds schedules of {', '.join(plants)}; choose one with --plant"
        raise InputError([Fault(name, cause)])
    chosen = (each for each in schedules if plant in (None, each.get("plant")))
    return max(chosen, key=lambda each: int(each["version"]))
