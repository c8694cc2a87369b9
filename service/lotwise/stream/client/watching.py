"""Following one plant's schedules and rejects."""

import math
import time
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from typing import Any, NamedTuple, Self

from pydantic import ValidationError

from lotwise.planning.contracts.messages import Reject, read_reject, read_schedule
from lotwise.planning.contracts.schedule import Schedule
from lotwise.stream.admin import BrokerError
from lotwise.stream.client.reader import PlantReader
from lotwise.stream.connection import Connection
from lotwise.stream.topics import Topics


class Message(NamedTuple):
    data: Schedule | Reject
    raw: bytes


class Subscription:
    """A plant's newest schedule, then each later version, and its rejects from now on.

    With `from_start`, all schedules and rejects that Kafka still keeps come first.
    """

    def __init__(
        self, plant: str, connection: Connection | None = None, *, from_start: bool = False
    ) -> None:
        connection = connection or Connection.load()
        self._topics = Topics(connection.topic_prefix)
        self._reader = PlantReader(plant, connection)
        self._from_start = from_start
        self._is_assigned = False
        self._version = -1
        self._key = plant.encode()
        self._is_withdrawn = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._reader.close()

    def why_silent(self) -> str | None:
        """After a `poll`: why no schedule is in force for the plant, if none is."""
        if not self._is_assigned:
            return f"there is no topic {self._topics.schedules}, so no worker has run here yet"
        if self._is_withdrawn:
            return "the plant has been withdrawn"
        if self._version >= 0:
            return None
        with self._reader.failures_explained():
            others = self._reader.keys_on(self._topics.schedules)
        listed = ", ".join(get_close_matches(self._key.decode(), others, n=10, cutoff=0))
        return f"the plants that have one are {listed}" if others else "no plant has one yet"

    def messages(self, timeout: float | None = None) -> Iterator[Message]:
        """Each as it arrives, until no schedule has come for `timeout` seconds."""
        patience = math.inf if timeout is None else timeout
        deadline = time.monotonic() + patience
        while True:
            for message in self.poll(min(patience, 1.0)):
                yield message
                if isinstance(message.data, Schedule):
                    deadline = time.monotonic() + patience
            if time.monotonic() >= deadline:
                return

    def poll(self, seconds: float = 1.0) -> list[Message]:
        """What has arrived, after waiting up to `seconds` for it."""
        with self._reader.failures_explained():
            if self._is_assigned:
                return self._messages(self._reader.poll(seconds))
            if self._reader.assign(self._topics.schedules, self._topics.rejects):
                self._is_assigned = True
                return self._backlog()
        self._from_start = True  # No worker has run yet, so whatever comes is news.
        time.sleep(seconds)
        return []

    def _backlog(self) -> list[Message]:
        if self._from_start:
            return self._messages(self._reader.until_end())
        self._reader.skip_to_end(self._topics.rejects)
        newest: list[Message] = []
        rejects: list[Message] = []
        for record in self._reader.until_end():
            found = self._messages([record])
            if record.topic == self._topics.rejects:
                rejects += found
            else:
                newest = found or newest
        return newest + rejects

    def _messages(self, records: Iterable[Any]) -> list[Message]:
        messages = []
        for record in (each for each in records if each.key == self._key and each.value):
            data = self._read(record)
            if isinstance(data, Schedule):
                if data.version >= self._version:
                    self._is_withdrawn = "lotwise-withdrawn" in dict(record.headers)
                if data.version <= self._version:
                    continue  # A worker that lost the plant may still have had one to send.
                self._version = data.version
            messages.append(Message(data, record.value))
        return messages

    def _read(self, record: Any) -> Schedule | Reject:
        read = read_reject if record.topic == self._topics.rejects else read_schedule
        try:
            return read(record.value)
        except ValidationError as error:
            place = f"{record.topic}, partition {record.partition}, offset {record.offset}"
            raise BrokerError(f"{place} holds a message that lotwise cannot read") from error


def watch(
    plant: str, connection: Connection | None = None, *, timeout: float | None = None
) -> Iterator[Schedule]:
    """The plant's newest schedule, then each later one, until none has come for `timeout` s."""
    with Subscription(plant, connection) as subscription:
        for message in subscription.messages(timeout):
            if isinstance(message.data, Schedule):
                yield message.data
