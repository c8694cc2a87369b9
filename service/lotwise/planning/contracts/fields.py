"""The field types that input events share."""

import re
from datetime import date, datetime, time
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, PlainSerializer, PlainValidator, WithJsonSchema

from lotwise.model.problem import MAX_AMOUNT
from lotwise.planning.contracts.limits import FIRST_YEAR, LAST_YEAR, MAX_REVISION

MINUTE = 60.0
HOUR = 3_600.0
DAY = 86_400.0
TINY = 1e-4
"""A quantity below this is rounding noise."""

_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_TIME_OF_DAY = r"([01]?\d|2[0-3]):[0-5]\d(:[0-5]\d)?|24:00(:00)?"


def _check_year(value: date) -> None:
    if not FIRST_YEAR <= value.year <= LAST_YEAR:
        raise ValueError(f"the year {value.year} is outside {FIRST_YEAR} to {LAST_YEAR}")


def read_instant(value: object) -> datetime:
    if isinstance(value, str):
        try:
            value = datetime.fromisoformat(value.upper())
        except ValueError:
            value = None
    if not isinstance(value, datetime):
        raise ValueError("must be an instant such as 2027-03-01T08:00:00+01:00")
    if value.tzinfo is None:
        raise ValueError("an instant needs a time and a UTC offset, as in 2027-03-01T08:00:00Z")
    _check_year(value)
    return value


def _read_date_or_instant(value: object) -> date | datetime:
    if isinstance(value, str) and _DATE.fullmatch(value):
        value = date.fromisoformat(value)
    if type(value) is date:
        _check_year(value)
        return value
    if isinstance(value, datetime) or (isinstance(value, str) and _DATE.match(value)):
        return read_instant(value)
    raise ValueError("must be a date such as 2027-03-01, or an instant with a UTC offset")


def _read_time_of_day(value: object) -> time:
    if isinstance(value, time):
        return value
    if not (isinstance(value, str) and re.fullmatch(_TIME_OF_DAY, value)):
        raise ValueError("must be a time of day such as 06:00")
    hour, minute, second, *_ = *map(int, value.split(":")), 0
    return time(hour % 24, minute, second)


def _write(value: date | time) -> str:
    return value.isoformat()


_AS_TEXT = PlainSerializer(_write, when_used="json")
_INSTANT_SCHEMA = {"type": "string", "format": "date-time"}

Instant = Annotated[
    datetime, PlainValidator(read_instant), _AS_TEXT, WithJsonSchema(_INSTANT_SCHEMA)
]
DateOrInstant = Annotated[
    date | datetime,
    PlainValidator(_read_date_or_instant),
    _AS_TEXT,
    WithJsonSchema({"anyOf": [{"type": "string", "format": "date"}, _INSTANT_SCHEMA]}),
]
TimeOfDay = Annotated[
    time,
    PlainValidator(_read_time_of_day),
    _AS_TEXT,
    WithJsonSchema({"type": "string", "pattern": f"^({_TIME_OF_DAY})$"}),
]
Flag = Annotated[bool, Field(strict=True)]
Size = Annotated[float, Field(ge=1e-6, le=MAX_AMOUNT, strict=True)]
"""An amount that cannot be 0."""


class Input(BaseModel):
    """Unknown fields are kept, so that they can draw a warning."""

    model_config = ConfigDict(
        frozen=True,
        extra="allow",
        allow_inf_nan=False,
        serialize_by_alias=True,
        use_attribute_docstrings=True,
    )


class FactData(Input):
    id: str = Field(min_length=1, max_length=256)
    """Names the fact among those of its kind. Opaque text."""
    revision: int | None = Field(default=None, ge=0, le=MAX_REVISION, strict=True)
    """The highest wins. Absent: the event's `time` in epoch milliseconds."""
    edit: int | None = Field(default=None, ge=0, le=MAX_REVISION, strict=True)
    """Numbers a planner's changes to one revision. The source's next revision wins over them."""
    void: Flag = False
    """Withdraws the fact; no other field is then needed."""

    def dated(self) -> date | datetime | None:
        """When the fact becomes history, for `retention_days`."""
        return None
