"""Whole plants into a file, and from there onto any Kafka."""

import time
from collections.abc import Collection, Mapping
from typing import NamedTuple

from kafka import KafkaAdminClient, TopicPartition
from kafka.admin import OffsetSpec

from lotwise.model.errors import Fault, InputError
from lotwise.planning.contracts.records import Record
from lotwise.planning.ledger.state import PlantState
from lotwise.planning.ledger.transfer import moved
from lotwise.stream.admin import BrokerError, admin_client
from lotwise.stream.connection import Connection
from lotwise.stream.ledger_topic import Records, read_plants, topic_writer
from lotwise.stream.topics import CLIENT_WAIT_SECONDS, topic_shapes
from lotwise.stream.worker.layout import RESTORED_HEADER, WorkerTopics
from lotwise.stream.worker.upkeep import has_workers, open_topics


class Backup(NamedTuple):
    plants: dict[str, Records]
    unread_events: int
    """On the events topic, of any plant, and not yet in the ledger."""


def back_up(connection: Connection, only: Collection[str] = ()) -> Backup:
    """Workers may go on meanwhile: every prefix of the ledger is a state that a plant has had."""
    names = WorkerTopics(connection.topic_prefix)
    with admin_client(connection, CLIENT_WAIT_SECONDS) as admin:
        shapes = topic_shapes(admin, [names.ledger, names.events])
        if names.ledger not in shapes:
            raise BrokerError(
                f"Kafka at {connection.broker} has no topic {names.ledger}. Check --topic-prefix."
            )
        events = shapes.get(names.events)
        unread = _unread_events(admin, names, events.partitions) if events else 0
    plants: dict[str, Records] = {}
    for partition in range(shapes[names.ledger].partitions):
        for plant, records in read_plants(connection, names.ledger, partition).items():
            plants.setdefault(plant, {}).update(records)
    return Backup(chosen(plants, only, names.ledger), unread)


def _unread_events(admin: KafkaAdminClient, names: WorkerTopics, partitions: int) -> int:
    events = [TopicPartition(names.events, number) for number in range(partitions)]
    read = admin.list_group_offsets(names.group)[names.group]
    starts = admin.list_partition_offsets(dict.fromkeys(events, OffsetSpec.EARLIEST))
    ends = admin.list_partition_offsets(dict.fromkeys(events, OffsetSpec.LATEST))
    firsts = {
        each: max(starts[each].offset, read.get(each, starts[each]).offset) for each in events
    }
    return int(sum(max(ends[each].offset - first, 0) for each, first in firsts.items()))


def chosen(plants: dict[str, Records], only: Collection[str], source: str) -> dict[str, Records]:
    if unknown := [plant for plant in only if plant not in plants]:
        raise InputError([Fault("--plant", f"{source} has no plant {name}") for name in unknown])
    return {plant: records for plant, records in plants.items() if not only or plant in only}


def restore(connection: Connection, plants: Mapping[str, Records], *, replace: bool) -> None:
    """Facts that are waiting here for a plant's master data are kept beside the restored ones."""
    topics = open_topics(connection)
    present: dict[str, Records] = {}
    for partition in {topics.partition_of(plant) for plant in plants}:
        present |= read_plants(connection, topics.ledger, partition)
    states = [PlantState.restore(plant, present.get(plant, {}).items())[0] for plant in plants]
    replaced = [state.plant for state in states if state.ledger.master]
    _check_may_replace(connection, topics, replaced, replace)
    # The source may have gone on after the backup, though not by a version a millisecond.
    newest = max([time.time_ns() // 10**6, *(state.version for state in states)])
    arriving = {
        plant: moved(plant, records.items(), topics.partition_of(plant), newest)
        for plant, records in plants.items()
    }
    _check_sizes(arriving, topics)
    with topic_writer(connection, topics.ledger) as writer:
        for plant, records in arriving.items():
            partition = topics.partition_of(plant)
            if plant in replaced:
                writer.delete(partition, present[plant])
            writer.write(partition, records)
            writer.send(topics.results, partition, [(plant.encode(), b"")], [RESTORED_HEADER])


def _check_may_replace(
    connection: Connection, topics: WorkerTopics, plants: list[str], replace: bool
) -> None:
    if plants and not replace:
        cause = "is on this Kafka already; with --replace, it goes back to the state in the file"
        raise InputError([Fault(f"plant {plant}", cause) for plant in plants])
    if plants and has_workers(connection, topics):
        raise InputError([Fault("--replace", "stop the workers first, and start them afterwards")])


def _check_sizes(plants: Mapping[str, list[Record]], topics: WorkerTopics) -> None:
    for plant, records in plants.items():
        if (size := max(len(record.value) for record in records)) > topics.largest_value:
            raise BrokerError(
                f"Plant {plant} has a record of {size:,} bytes. Raise max.message.bytes of "
                f"{topics.ledger} and {topics.results}."
            )
