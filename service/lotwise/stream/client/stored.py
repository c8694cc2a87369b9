"""What Kafka holds of a plant: its events, and the ledger that the workers made of them."""

import base64
import json
from collections.abc import Iterator
from contextlib import closing, suppress
from typing import Any

from kafka import TopicPartition
from kafka.errors import KafkaError

from lotwise.planning.contracts.records import plant_of
from lotwise.stream.admin import admin_client
from lotwise.stream.client.reader import PlantReader
from lotwise.stream.connection import Connection
from lotwise.stream.topics import Topics


def history(plant: str, connection: Connection | None = None) -> Iterator[bytes]:
    """The events with the plant's key that Kafka still keeps, oldest first.

    Each is a whole CloudEvent, also where it came with its attributes in the record's headers.
    """
    connection = connection or Connection.load()
    for record in _records(plant, Topics(connection.topic_prefix).events, connection):
        if record.key == plant.encode() and record.value:
            yield _structured(record)


def history_and_taken(plant: str, connection: Connection) -> tuple[list[bytes], int]:
    """The plant's `history`, and how many of its first events the workers are done with.

    That is 0 for an account that may not see their offsets.
    """
    topics = Topics(connection.topic_prefix)
    records = _records(plant, topics.events, connection)
    own = [record for record in records if record.key == plant.encode() and record.value]
    taken = 0
    if own:
        with admin_client(connection) as admin, suppress(KafkaError):
            offsets = admin.list_group_offsets(topics.group)[topics.group]
            if read := offsets.get(TopicPartition(topics.events, own[0].partition)):
                taken = sum(record.offset < read.offset for record in own)
    return [_structured(record) for record in own], taken


def ledger_records(plant: str, connection: Connection) -> dict[bytes, bytes]:
    """Empty where no worker has run yet."""
    records: dict[bytes, bytes] = {}
    for record in _records(plant, Topics(connection.topic_prefix).named("ledger"), connection):
        if record.value is None:
            records.pop(record.key, None)
        elif plant_of(record.key) == plant:
            records[record.key] = record.value
    return records


def _records(plant: str, topic: str, connection: Connection) -> Iterator[Any]:
    with closing(PlantReader(plant, connection)) as reader, reader.failures_explained():
        if reader.assign(topic):
            yield from reader.until_end()


def _structured(record: Any) -> bytes:
    headers = {
        name.lower(): (value or b"").decode(errors="replace") for name, value in record.headers
    }
    event = {name[3:]: value for name, value in headers.items() if name.startswith(("ce_", "ce-"))}
    media_type = headers.get("content-type", "application/json")
    if "specversion" not in event or media_type.lower().startswith("application/cloudevents"):
        return bytes(record.value)
    try:
        data = {"data": json.loads(record.value)}
    except (ValueError, RecursionError):
        data = {"data_base64": base64.b64encode(record.value).decode()}
    return json.dumps({**event, "datacontenttype": media_type, **data}).encode()
