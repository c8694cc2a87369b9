"""Keeping the plants whole when their topics are deleted, replaced or given more partitions."""

import time
from collections.abc import Sequence
from contextlib import suppress

import structlog
from kafka.errors import InvalidPartitionsError

from lotwise.planning.ledger.state import PlantState
from lotwise.planning.ledger.transfer import moved
from lotwise.stream.admin import BrokerError, admin_client
from lotwise.stream.connection import Connection
from lotwise.stream.ledger_topic import read_plants, topic_writer
from lotwise.stream.topics import awaited_shapes, topic_shapes
from lotwise.stream.worker.layout import WorkerTopics, prepare_topics

log = structlog.get_logger(__name__)

_LEAVING_SECONDS = 90
_RETRY_SECONDS = 5


def open_topics(connection: Connection) -> WorkerTopics:
    """With each plant's state in the partition of its events."""
    deadline = time.monotonic() + _LEAVING_SECONDS
    while (topics := prepare_topics(connection)).has_new_partitions:
        if not has_workers(connection, topics):
            _spread(connection, topics)
        elif time.monotonic() > deadline:
            raise BrokerError(f"{topics.events} has new partitions: stop all workers once.")
        time.sleep(0.5)
    return topics


def has_workers(connection: Connection, topics: WorkerTopics) -> bool:
    with admin_client(connection) as admin:
        return bool(admin.describe_groups([topics.group])[topics.group]["members"])


def _spread(connection: Connection, topics: WorkerTopics) -> None:
    """The results topic grows last, so that a move that broke off is taken up again."""
    log.warning("moving plants to new partitions", partitions=topics.partitions)
    _grow(connection, topics.ledger, topics.partitions)
    with topic_writer(connection, topics.ledger) as writer:
        for partition in range(topics.partitions):
            for plant, records in read_plants(connection, topics.ledger, partition).items():
                if (home := topics.partition_of(plant)) != partition:
                    writer.write(home, moved(plant, records.items(), home, 0))
                    writer.delete(partition, records)
    _grow(connection, topics.results, topics.partitions)


def _grow(connection: Connection, topic: str, partitions: int) -> None:
    with admin_client(connection) as admin:
        with suppress(InvalidPartitionsError):  # It has them already.
            admin.create_partitions({topic: partitions})
        awaited_shapes(admin, {topic: partitions})


def have_changed(connection: Connection, topics: WorkerTopics) -> bool:
    try:
        with admin_client(connection, wait_seconds=5) as admin:
            return topic_shapes(admin, list(topics.shapes)) != topics.shapes
    except BrokerError:
        return False


def write_back(connection: Connection, before: WorkerTopics, states: Sequence[PlantState]) -> None:
    """If the ledger or the events that it refers to are gone, memory has the only good copy."""
    while True:
        try:
            return _write_back(connection, before, states)
        except BrokerError as error:
            log.error("the plants could not be written back; trying again", error=str(error))
            time.sleep(_RETRY_SECONDS)


def _write_back(connection: Connection, before: WorkerTopics, states: Sequence[PlantState]) -> None:
    after = open_topics(connection.model_copy(update={"partitions": before.partitions}))
    if all(after.ids[topic] == before.ids[topic] for topic in (after.ledger, after.events)):
        return
    with topic_writer(connection, after.ledger) as writer:
        for state in states:
            partition, old = after.partition_of(state.plant), state.ledger.records
            new = moved(state.plant, old.items(), partition, state.version)
            writer.write(partition, new)
            writer.delete(partition, old.keys() - {record.key for record in new})
            log.warning("written back from memory", plant=state.plant)
