"""The Plant sheet, and the options that stand in for it."""

import math
from dataclasses import dataclass
from datetime import date, datetime, time
from functools import cache
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from lotwise.tables import layout
from lotwise.tables.cells import as_moment
from lotwise.tables.fields import FieldReader, LocalTime
from lotwise.tables.grid import name_key
from lotwise.tables.misspellings import suggestion
from lotwise.tables.rows import Row
from lotwise.tables.sheets import Sheets
from lotwise.tables.spelling import Spelling

DEFAULT_HORIZON_DAYS = 14


@dataclass
class Settings:
    plant: str | None
    local: LocalTime
    plan_from: datetime | None
    fields: dict[str, Any]
    """Those of the plant event."""
    places: dict[str, Row | str]


def read_settings(sheets: Sheets) -> Settings:
    rows = sheets.rows(layout.PLANT)
    row = next(rows, None)
    for other in rows:
        other.fault("", "a file holds one plant, so this sheet has one row of values")
    fields = _fields(sheets, row) if row else {}
    places: dict[str, Row | str] = {"": row or str(sheets.path)}
    if row and not row.has("horizon_periods"):
        places["horizon_periods"] = row.place("horizon_days")
    plant = (
        sheets.options.plant or (row.text("plant") if row else None) or sheets.options.usual_plant
    )
    places["id"] = "--plant" if sheets.options.plant or not row else row.place("plant")
    day_start = time.fromisoformat(fields.get("day_start", "00:00"))
    local = LocalTime(_zone(sheets, row), day_start)
    defaults = {"actuals": "assumed", "horizon_periods": DEFAULT_HORIZON_DAYS}
    fields = defaults | fields | {"timezone": str(local.zone or "UTC")}
    return Settings(plant, local, _plan_from(sheets, row, local), fields, places)


def _fields(sheets: Sheets, row: Row) -> dict[str, Any]:
    fields = FieldReader(sheets, LocalTime(None)).fields(row)
    days = row.number("horizon_days")
    if days is not None and "horizon_periods" in fields:
        row.fault("horizon_days", "give Horizon days or Horizon periods, not both")
    hours = 24 * (DEFAULT_HORIZON_DAYS if days is None else days)
    return {"horizon_periods": math.ceil(hours / max(fields.get("period_hours", 24), 1))} | fields


@cache
def _zones() -> dict[str, str]:
    return {name_key(name): name for name in sorted(available_timezones()) if "+" not in name}


def zone_named(name: str) -> ZoneInfo:
    """Raises ValueError with a message for the user."""
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        if not any(map(str.isdigit, name)) and name_key(name) in _zones():
            return ZoneInfo(_zones()[name_key(name)])
    hint = suggestion(name, _zones().values())
    raise ValueError(f"{name} is not a time zone, such as Europe/Berlin{hint}")


def _zone(sheets: Sheets, row: Row | None) -> ZoneInfo | None:
    name, place = sheets.options.timezone, "--timezone"
    if not name and row:
        name, place = row.text("timezone"), row.place("timezone")
    try:
        if name:
            return zone_named(name)
    except ValueError as error:
        sheets.findings.fault(place, str(error))
        return ZoneInfo("UTC")
    if not sheets.has(layout.PRODUCTS):
        return None
    if sheets.is_readable(layout.PLANT):
        cause = "the plant has no time zone; set Timezone in the Plant sheet, or pass --timezone"
        sheets.findings.fault(sheets.place(layout.PLANT), cause)
    return ZoneInfo("UTC")


def _plan_from(sheets: Sheets, row: Row | None, local: LocalTime) -> datetime | None:
    moment: date | None = None
    try:
        if sheets.options.now:
            moment = as_moment(sheets.options.now, Spelling(sheets.options))
        elif row:
            moment = row.moment("plan_from")
        return local.instant(moment) if moment else None
    except ValueError as error:
        sheets.findings.fault(
            row.place("plan_from") if row and not sheets.options.now else "--now", str(error)
        )
        return None
