"""What passes between a plant's state and the process that plans for it. All of it pickles."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from pydantic import BaseModel, ConfigDict

from lotwise.planning.contracts.messages import Metrics
from lotwise.planning.contracts.records import Entry, Position, Record
from lotwise.planning.ledger.ledger import SCHEDULE


class Result(BaseModel):
    """One re-plan. It takes effect when a state applies it and its records are stored."""

    model_config = ConfigDict(frozen=True, ser_json_bytes="base64", val_json_bytes="base64")

    plant: str
    version: int
    records: list[Record]
    """To be stored in this order; the schedule is the last."""
    metrics: Metrics

    @property
    def schedule_message(self) -> bytes:
        entry = Entry.read(*self.records[-1])
        assert entry.kind == SCHEDULE
        return entry.content

    def to_bytes(self) -> bytes:
        return self.model_dump_json().encode()

    @classmethod
    def from_bytes(cls, value: bytes) -> Self:
        return cls.model_validate_json(value)


@dataclass(frozen=True)
class Request:
    plant: str
    records: Mapping[bytes, bytes]
    now: float
    position: Position
    version: int
    trigger: str
    time_limit: float
    floor_reports: int = 0
    """How many run, setup and downtime facts the state had taken, to tell when it is overtaken."""
    overtaken: Result | None = None
    """A result that was not published, to start from."""
    workers: int = 1
    seed: int = 0
    iterations: int | None = None
    """Search moves in place of the time limit, for a repeatable schedule."""
    repeatable: bool = False
    """The time limit is turned into a number of moves."""
