"""Whether Kafka answers, and still has the topics that the worker began with."""

import asyncio
import threading
import time
from contextlib import suppress

from lotwise.model.errors import LotwiseError
from lotwise.stream.admin import admin_client
from lotwise.stream.connection import Connection
from lotwise.stream.topics import topic_shapes
from lotwise.stream.worker.layout import WorkerTopics

_ASKING_SECONDS = 2.0
_ANSWER_SECONDS = 3
SILENT_AFTER_SECONDS = 10.0


class TopicsChangedError(LotwiseError):
    """A topic has been deleted, made anew or given more partitions."""


class TopicWatch:
    """It asks with kafka-python, in a thread, as aiokafka cannot tell a topic from its namesake."""

    def __init__(self, connection: Connection, topics: WorkerTopics) -> None:
        self._connection = connection
        self._expected = self._found = topics.shapes
        self._answered_at = time.monotonic()
        self._stopped = threading.Event()

    @property
    def is_answering(self) -> bool:
        return time.monotonic() - self._answered_at < SILENT_AFTER_SECONDS

    @property
    def is_late(self) -> bool:
        return time.monotonic() - self._answered_at > 2 * _ASKING_SECONDS

    async def run(self) -> None:
        threading.Thread(target=self._keep_asking, daemon=True).start()
        try:
            while self._found == self._expected:
                await asyncio.sleep(0.2)
        finally:
            self._stopped.set()
        changed = [name for name, shape in self._expected.items() if self._found.get(name) != shape]
        raise TopicsChangedError(f"Deleted, replaced or given partitions: {', '.join(changed)}")

    def _keep_asking(self) -> None:
        while not self._stopped.wait(0.5):
            with (
                suppress(Exception),  # Whatever the cause, Kafka has not answered.
                admin_client(self._connection, _ANSWER_SECONDS, _ANSWER_SECONDS) as admin,
            ):
                while not self._stopped.is_set():
                    self._found = topic_shapes(admin, list(self._expected))
                    self._answered_at = time.monotonic()
                    self._stopped.wait(_ASKING_SECONDS)
