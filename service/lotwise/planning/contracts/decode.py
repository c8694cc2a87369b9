"""From the bytes of an event to a fact, or to the reason why it is none."""

import base64
import json
import math
from collections.abc import Iterable, Mapping
from datetime import UTC, date, datetime, time
from email.message import Message
from typing import Annotated, Any, Literal, NamedTuple, TypeVar

from pydantic import BaseModel, BeforeValidator, Field, ValidationError, WithJsonSchema
from pydantic_core import from_json

from lotwise.model.errors import Fault, InputError, field_path
from lotwise.model.problem import Id
from lotwise.planning.contracts import limits
from lotwise.planning.contracts.fact_checks import check_fact
from lotwise.planning.contracts.facts import KINDS
from lotwise.planning.contracts.fields import DAY, FactData, Instant
from lotwise.planning.contracts.messages import Reason, Rejection

Headers = Iterable[tuple[str, bytes | None]] | Mapping[str, bytes]
Model = TypeVar("Model", bound=BaseModel)

_KIND_OF_TYPE = {f"lotwise.{kind}.v1": kind for kind in KINDS}
_CANONICAL = json.JSONEncoder(sort_keys=True, separators=(",", ":"), ensure_ascii=False)
_FAULTS_SHOWN = 20
_STRUCTURED = "application/cloudevents"


class BatchPlace(NamedTuple):
    id: str
    size: int
    number: int


class Fact(NamedTuple):
    """One revision of a fact, as an event stated it."""

    plant: str
    kind: str
    data: FactData
    revision: int
    content: bytes
    """The canonical JSON of `data`."""
    date: float | None
    warnings: list[str]
    time: datetime | None = None
    batch: BatchPlace | None = None

    @property
    def edit(self) -> int:
        return self.data.edit or 0


def _header_number(value: object) -> object:
    """Kafka headers hold text."""
    is_digits = isinstance(value, str) and value.isascii() and value.isdigit() and len(value) < 10
    return int(str(value)) if is_digits else value


_Counter = Annotated[
    int,
    Field(ge=0, le=limits.MAX_FACTS, strict=True),
    BeforeValidator(_header_number),
    WithJsonSchema({"type": ["integer", "string"], "minimum": 0, "pattern": "^[0-9]+$"}),
]


class Envelope(BaseModel, use_attribute_docstrings=True):
    specversion: Literal["1.0"]
    id: str
    source: str
    type: str
    subject: Id
    time: Instant | None = None
    batchid: Id | None = None
    """The plant's events that share it take effect together or not at all."""
    batchsize: _Counter | None = None
    """How many events the batch has for this plant."""
    batchindex: _Counter | None = None
    """This event's place in the batch, from 0."""
    data: dict[str, Any]


class _Refused(Exception):
    def __init__(self, reason: Reason, *faults: Fault) -> None:
        self.reason, self.faults = reason, faults


def decode(
    value: bytes | None,
    headers: Headers | None = None,
    key: bytes | None = None,
    default_time: datetime | None = None,
) -> Fact | Rejection:
    """Never raises. The Kafka key names the plant only where the event has no `subject`."""
    plant, event = _plant_in_key(key), {}
    try:
        named = _by_name(headers) if headers else {}
        media_type, charset = _content_type(named.get("content-type"))
        event = {} if media_type.startswith(_STRUCTURED) else _binary_mode_attributes(named)
        plant = _usable_id(event.get("subject")) or plant
        body = _parse(value or b"", charset)
        event = {**event, "data": body} if "specversion" in event else body
        if event.get("subject") is None and plant:
            event["subject"] = plant
        if default_time and event.get("time") is None:
            event["time"] = default_time
        plant = _usable_id(event.get("subject")) or plant
        if event.get("data_base64") is not None:
            event["data"] = _parse(_unpacked(event), None)
        return _read_fact(event, len(value or b""))
    except _Refused as refused:
        rejection = _rejection(plant, refused)
        if batch := _usable_id(event.get("batchid")):
            return rejection._replace(
                message=f"{rejection.message}. Batch {batch} needs this event"
            )
        return rejection


def _rejection(plant: str | None, refused: _Refused) -> Rejection:
    faults = refused.faults
    message = "; ".join(str(fault)[:600] for fault in faults[:_FAULTS_SHOWN])
    if len(faults) > _FAULTS_SHOWN:
        message += f"; and {len(faults) - _FAULTS_SHOWN:,} more"
    return Rejection(plant, refused.reason, faults[0].place[:600] or None, message)


def _usable_id(value: object) -> str | None:
    return value if isinstance(value, str) and 0 < len(value) <= 256 else None


def _plant_in_key(key: bytes | None) -> str | None:
    try:
        return _usable_id(key.decode()) if key else None
    except UnicodeDecodeError:
        return None


def _by_name(headers: Headers) -> dict[str, str]:
    pairs = headers.items() if isinstance(headers, Mapping) else headers
    return {
        name.lower(): value.decode(errors="replace") for name, value in pairs if value is not None
    }


def _content_type(header: str | None) -> tuple[str, str | None]:
    """The media type, which tells structured from binary mode, and its charset."""
    if not header:
        return "", None
    parsed = Message()
    parsed["content-type"] = header
    media_type = parsed.get_content_type()
    if media_type.startswith(_STRUCTURED) and media_type not in (
        _STRUCTURED,
        f"{_STRUCTURED}+json",
    ):
        cause = f"{media_type[:80]} cannot be read; send single events as {_STRUCTURED}+json"
        raise _Refused("malformed", Fault("content-type", cause))
    return media_type, parsed.get_content_charset()


def _binary_mode_attributes(headers: Mapping[str, str]) -> dict[str, Any]:
    return {name[3:]: value for name, value in headers.items() if name.startswith(("ce_", "ce-"))}


def _unpacked(event: Mapping[str, Any]) -> bytes:
    if event.get("data") is not None:
        raise _Refused("invalid", Fault("data_base64", "cannot stand beside data"))
    try:
        return base64.b64decode(event["data_base64"], validate=True)
    except (ValueError, TypeError):
        raise _Refused("malformed", Fault("data_base64", "is not Base64")) from None


def _parse(value: bytes, charset: str | None) -> dict[str, Any]:
    _check_size(len(value), limits.MAX_PLANT_BYTES)
    try:
        if charset not in (None, "utf-8"):
            value = value.decode(charset).encode()
        event = from_json(value.removeprefix(b"\xef\xbb\xbf"))
    except LookupError:
        raise _Refused("malformed", Fault("content-type", "names an unknown charset")) from None
    except ValueError as error:
        if "recursion limit" in str(error):
            raise _too_deep("") from None
        raise _Refused("malformed", Fault("", f"the event is not JSON: {error}")) from None
    if not isinstance(event, dict):
        raise _Refused("malformed", Fault("", "the event must be a JSON object"))
    return event


def _check_size(size: int, limit: int) -> None:
    if size > limit:
        raise _Refused("limit", Fault("", f"the event has {size:,} bytes; the limit is {limit:,}"))


def _too_deep(place: str) -> _Refused:
    return _Refused("limit", Fault(place, f"nested more than {limits.MAX_NESTING} levels deep"))


def _read_fact(event: dict[str, Any], size: int) -> Fact:
    envelope = _validate(Envelope, event, "")
    if (kind := _KIND_OF_TYPE.get(envelope.type)) is None:
        cause = f"{envelope.type[:80]} is none of {', '.join(_KIND_OF_TYPE)}"
        raise _Refused("unknown_type", Fault("type", cause))
    if kind != "plant":
        _check_size(size, limits.MAX_EVENT_BYTES)
    stated = _normalised(envelope.data, ("data",))
    data = _validate(FactData if stated.get("void") is True else KINDS[kind], stated, "data.")
    if kind == "plant" and data.id != envelope.subject:
        raise _Refused("invalid", Fault("data.id", f"must be the subject, {envelope.subject}"))
    return Fact(
        plant=envelope.subject,
        kind=kind,
        data=data,
        revision=_revision(data, envelope),
        content=_CANONICAL.encode(stated).encode(),
        date=_date(data.dated()),
        warnings=_warnings(data),
        time=envelope.time,
        batch=_batch_place(envelope),
    )


def _validate(model: type[Model], value: object, prefix: str) -> Model:
    try:
        return model.model_validate(value)
    except ValidationError as error:
        faults = InputError.from_validation(error).faults
        raise _Refused("invalid", *(Fault(prefix + p, cause) for p, cause in faults)) from None


def _normalised(value: Any, place: tuple[int | str, ...]) -> Any:
    """Without null fields, and with 5.0 as 5, so that equal content has one spelling."""
    if type(value) is float:
        if not math.isfinite(value):
            raise _Refused("invalid", Fault(field_path(place), "must be a finite number"))
        return int(value) if value.is_integer() else value
    if type(value) not in (dict, list):
        return value
    if len(place) > limits.MAX_NESTING:
        raise _too_deep(field_path(place))
    if type(value) is list:
        if set(map(type, value)) <= {int, str, type(None)}:  # A row of a large matrix, at speed.
            return value
        return [_normalised(item, (*place, number)) for number, item in enumerate(value)]
    return {
        name: item if type(item) in (str, int) else _normalised(item, (*place, name))
        for name, item in value.items()
        if item is not None
    }


def _revision(data: FactData, envelope: Envelope) -> int:
    if data.revision is not None:
        return data.revision
    if data.edit:
        cause = "an edit needs the revision that it amends, or 0 for a new fact"
        raise _Refused("invalid", Fault("data.revision", cause))
    if envelope.time is None:
        raise _Refused("invalid", Fault("data.revision", "give a revision, or the event a time"))
    return round(envelope.time.timestamp() * 1e6) // 1_000


def _batch_place(envelope: Envelope) -> BatchPlace | None:
    name, size, number = envelope.batchid, envelope.batchsize, envelope.batchindex
    if size is None and number is None:
        return None
    if name is None or size is None or number is None:
        raise _Refused("invalid", Fault("batchid", "goes with both batchsize and batchindex"))
    if number >= size:
        raise _Refused("invalid", Fault("batchindex", f"must be below the batchsize, {size}"))
    return BatchPlace(name, size, number)


def _date(when: date | None) -> float | None:
    """Roughly, since the plant and its zone may not be known yet."""
    if when is None:
        return None
    if isinstance(when, datetime):
        return when.timestamp()
    return datetime.combine(when, time(0), UTC).timestamp() + DAY


def _warnings(data: FactData) -> list[str]:
    try:
        found = [] if data.void else check_fact(data)
    except InputError as error:
        faults = (Fault(f"data.{place}", cause) for place, cause in error.faults)
        raise _Refused("invalid", *faults) from None
    return [str(fault)[:600] for fault in found[: limits.MAX_WARNINGS_OF_A_KIND]]
