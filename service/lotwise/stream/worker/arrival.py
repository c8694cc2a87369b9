"""An input event as it came."""

from typing import NamedTuple

from lotwise.planning.contracts.decode import decode
from lotwise.planning.contracts.records import Position
from lotwise.stream.worker.outbox import Headers


class ArrivedEvent(NamedTuple):
    position: Position
    key: bytes | None
    value: bytes | None
    headers: Headers
    at: float
    """On the monotonic clock."""

    @property
    def size(self) -> int:
        return len(self.value or b"")

    @property
    def keyed_plant(self) -> str | None:
        """What its Kafka key names, which its `subject` may contradict."""
        return decode(None, key=self.key).plant
