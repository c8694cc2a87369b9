"""Events made ready to send, and all checked before the first one leaves."""

import uuid
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from pydantic_core import PydanticSerializationError, to_json

from lotwise.model.errors import Fault, InputError
from lotwise.planning.contracts.decode import decode
from lotwise.planning.contracts.messages import Rejection, as_batch

Event = bytes | str | Mapping[str, Any]


@dataclass
class Outgoing:
    events: list[tuple[str | None, bytes]] = field(default_factory=list)
    """Each with its plant, where it names one."""
    faults: list[Fault] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)
    _steps: list[list[int]] = field(default_factory=lambda: [[]])
    """The events that are in no batch yet, by their numbers. Each clock event ends a step."""

    @classmethod
    def of(cls, events: Iterable[Event]) -> Self:
        return cls.placed((f"event {n}", event) for n, event in enumerate(events, 1))

    @classmethod
    def placed(cls, events: Iterable[tuple[str, Event]]) -> Self:
        outgoing = cls()
        for place, event in events:
            outgoing._add(place, _encoded(place, event))
        return outgoing

    def _add(self, place: str, value: bytes) -> None:
        decoded = decode(value)
        self.events.append((decoded.plant, value))
        if isinstance(decoded, Rejection):
            self.faults.append(Fault(place, decoded.message))
        else:
            self.warnings += (Fault(place, warning) for warning in decoded.warnings)
            if decoded.batch is None:
                self._steps[-1].append(len(self.events) - 1)
            if decoded.kind == "clock":
                self._steps.append([])

    def bind(self) -> None:
        """Make them take effect together; those of a history, from one clock event to the next."""
        for step in self._steps:
            bound = as_batch([self.events[number][1] for number in step], uuid.uuid4().hex)
            for number, value in zip(step, bound, strict=True):
                self.events[number] = self.events[number][0], value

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
