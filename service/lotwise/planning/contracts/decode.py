"""From the bytes of an event to a fact, or to the reason why it is none."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, date, datetime, time
from typing import Any, Literal, NamedTuple, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import from_json

from lotwise.model.errors import Fault, InputError, field_path
from lotwise.model.problem import Id
from lotwise.planning.contracts import limits
from lotwise.planning.contracts.facts import KINDS
from lotwise.planning.contracts.fields import DAY, FactData, Instant
from lotwise.planning.contracts.messages import Reason, Rejection
from lotwise.planning.contracts.plant import Plant
from lotwise.planning.contracts.plant_checks import check_plant

Headers = Iterable[tuple[str, bytes | None]] | Mapping[str, bytes]
Model = TypeVar("Model", bound=BaseModel)

_KIND_OF_TYPE = {f"lotwise.{kind}.v1": kind for kind in KINDS}
_CANONICAL = json.JSONEncoder(sort_keys=True, separators=(",", ":"), ensure_ascii=False)
_FAULTS_SHOWN = 20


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


class Envelope(BaseModel):
    specversion: Literal["1.0"]
    id: str
    source: str
    type: str
    subject: Id
    time: Instant | None = None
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
    plant = _plant_in_key(key)
    try:
        attributes = _binary_mode_attributes(headers) if headers else {}
        plant = _usable_id(attributes.get("subject")) or plant
        event = _parse(value or b"")
        if "specversion" in attributes:
            event = {**attributes, "data": event}
        if event.get("subject") is None and plant:
            event["subject"] = plant
        if default_time and event.get("time") is None:
            event["time"] = default_time
        plant = _usable_id(event.get("subject")) or plant
        return _read_fact(event, len(value or b""))
    except _Refused as refused:
        return _rejection(plant, refused)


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


def _binary_mode_attributes(headers: Headers) -> dict[str, str]:
    pairs = headers.items() if isinstance(headers, Mapping) else headers
    return {
        name[3:].lower(): value.decode(errors="replace")
        for name, value in pairs
        if value is not None and name.lower().startswith(("ce_", "ce-"))
    }


def _parse(value: bytes) -> dict[str, Any]:
    _check_size(len(value), limits.MAX_PLANT_BYTES)
    try:
        event = from_json(value.removeprefix(b"\xef\xbb\xbf"))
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
        return [_normalised(item, (*place, number)) for number, item in enumerate(value)]
    return {
        name: item if type(item) in (str, int) else _normalised(item, (*place, name))
        for name, item in value.items()
        if item is not None
    }


def _revision(data: FactData, envelope: Envelope) -> int:
    if data.revision is not None:
        return data.revision
    if envelope.time is None:
        raise _Refused("invalid", Fault("data.revision", "give a revision, or the event a time"))
    return round(envelope.time.timestamp() * 1e6) // 1_000


def _date(when: date | None) -> float | None:
    """Roughly, since the plant and its zone may not be known yet."""
    if when is None:
        return None
    if isinstance(when, datetime):
        return when.timestamp()
    return datetime.combine(when, time(0), UTC).timestamp() + DAY


def _warnings(data: FactData) -> list[str]:
    if data.void:
        return []
    if not isinstance(data, Plant):
        found = [Fault(name, "unknown field") for name in data.model_extra or ()]
    else:
        found = [*(Fault(name, "unknown field") for name in _unknown(data, ())), *_checked(data)]
    return [str(fault)[:600] for fault in found[: limits.MAX_WARNINGS_OF_A_KIND]]


def _checked(plant: Plant) -> list[Fault]:
    try:
        return check_plant(plant)
    except InputError as error:
        faults = (Fault(f"data.{place}", cause) for place, cause in error.faults)
        raise _Refused("invalid", *faults) from None


def _unknown(value: object, place: tuple[int | str, ...]) -> Iterator[str]:
    parts: Iterable[tuple[int | str, object]] = ()
    if isinstance(value, BaseModel):
        yield from (field_path((*place, name)) for name in value.model_extra or ())
        parts = vars(value).items()
    elif isinstance(value, dict):
        parts = value.items()
    elif isinstance(value, list):
        parts = enumerate(value)
    for name, part in parts:
        if isinstance(part, BaseModel | dict | list):
            yield from _unknown(part, (*place, name))
