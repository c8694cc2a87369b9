"""Events made ready to send, and all checked before the first one leaves."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from pydantic_core import PydanticSerializationError, to_json

from lotwise.model.errors import Fault, InputError
from lotwise.planning.contracts.decode import decode
from lotwise.planning.contracts.messages import Rejection

Event = bytes | str | Mapping[str, Any]


@dataclass
class Batch:
    events: list[tuple[str | None, bytes]] = field(default_factory=list)
    """Each with its plant, where it names one."""
    places: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)

    @classmethod
    def of(cls, events: Iterable[Event]) -> Self:
        return cls._from_places((f"event {n}", event) for n, event in enumerate(events, 1))

    @classmethod
    def parse(cls, content: bytes, name: str) -> Self:
        """From JSON Lines, a JSON list of events, or one event."""
        return cls._from_places(_split(_as_utf8(content, name), name))

    @classmethod
    def _from_places(cls, events: Iterable[tuple[str, Event]]) -> Self:
        batch = cls()
        for place, event in events:
            batch._add(place, _encoded(place, event))
        return batch

    def _add(self, place: str, value: bytes) -> None:
        decoded = decode(value)
        self.events.append((decoded.plant, value))
        self.places.append(place)
        if isinstance(decoded, Rejection):
            self.faults.append(Fault(place, decoded.message))
        else:
            self.warnings += (Fault(place, warning) for warning in decoded.warnings)

    def check(self) -> None:
        if self.faults:
            raise InputError(self.faults)


def _encoded(place: str, event: Event) -> bytes:
    if isinstance(event, bytes):
        return event
    try:
        return event.encode() if isinstance(event, str) else to_json(dict(event))
    except (PydanticSerializationError, TypeError, ValueError) as error:
        raise InputError([Fault(place, f"cannot be written as JSON: {error}")]) from None


def _as_utf8(content: bytes, name: str) -> bytes:
    """Windows PowerShell's `>` writes UTF-16, and Notepad may add a byte order mark."""
    encoding = json.detect_encoding(content)
    if encoding.startswith("utf-8"):
        return content.removeprefix(b"\xef\xbb\xbf")
    try:
        return content.decode(encoding).encode()
    except UnicodeError:
        raise InputError([Fault(name, "is not text; save it as UTF-8")]) from None


def _split(content: bytes, name: str) -> Iterator[tuple[str, Event]]:
    lines = [(number, line.strip()) for number, line in enumerate(content.splitlines(), 1)]
    lines = [(number, line) for number, line in lines if line]
    if not lines or not (lines[0][1].startswith(b"[") or lines[0][1] == b"{"):
        yield from ((f"{name}, line {number}", line) for number, line in lines)
        return
    try:
        whole = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError([Fault(name, f"is not JSON: {error}")]) from None
    for number, event in enumerate(whole if isinstance(whole, list) else [whole], 1):
        yield f"{name}, event {number}", json.dumps(event, separators=(",", ":"))
