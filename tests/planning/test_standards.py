"""The decoder against the CloudEvents SDK, and against the published JSON Schemas."""

import base64
import json
from functools import cache

import pytest
from cloudevents.core.bindings import kafka
from cloudevents.core.formats.json import JSONFormat
from cloudevents.core.v1.event import CloudEvent
from hypothesis import given, settings
from hypothesis import strategies as st
from jsonschema import Draft202012Validator

from lotwise.planning.contracts.decode import Fact, decode
from lotwise.planning.contracts.facts import KINDS
from lotwise.planning.contracts.messages import metrics_message
from lotwise.planning.contracts.schemas import schema_files
from lotwise.planning.replay import Replay
from tests.planning.golden_files import GOLDEN, GOLDEN_EVENTS
from tests.planning.plants import at

ORDER = {"id": "ö", "product": "A", "quantity": 5, "due": "2027-03-02"}
EVERY_FIELD = (GOLDEN / "events.v2.jsonl").read_bytes().splitlines()


def from_sdk(mode, data):
    attributes = {"type": "lotwise.order.v1", "source": "erp", "id": "1", "subject": "mühle"}
    attributes |= {"time": at(1), "specversion": "1.0", "datacontenttype": "application/json"}
    attributes |= {"batchid": "b", "batchsize": 2, "batchindex": 1}
    return mode(CloudEvent(attributes, data), JSONFormat())


@pytest.mark.parametrize("data", [ORDER, json.dumps(ORDER).encode()], ids=["data", "data_base64"])
@pytest.mark.parametrize("mode", [kafka.to_binary, kafka.to_structured])
def test_what_the_sdk_writes_is_read(mode, data):
    message = from_sdk(mode, data)
    fact = decode(message.value, message.headers)
    assert (fact.plant, fact.batch, json.loads(fact.content)) == ("mühle", ("b", 2, 1), ORDER)
    assert fact.revision == at(1).timestamp() * 1_000


def test_the_sdk_reads_what_lotwise_writes():
    (result,) = Replay(iterations=100).run(GOLDEN_EVENTS)
    headers = {"content-type": b"application/cloudevents+json"}
    for value in (result.schedule_message, metrics_message(result.metrics)):
        read = kafka.from_kafka(kafka.KafkaMessage(headers, None, value), JSONFormat())
        assert (read.get_subject(), read.get_data()["version"]) == (result.plant, 1)


def test_the_content_type_decides_the_mode():
    structured, binary = (from_sdk(mode, ORDER) for mode in (kafka.to_structured, kafka.to_binary))
    right = decode(structured.value)
    assert decode(structured.value, binary.headers | structured.headers) == right
    latin = {"Content-Type": b"application/cloudevents+json; charset=ISO-8859-1"}
    text = json.dumps(json.loads(structured.value), ensure_ascii=False)
    assert decode(text.encode("latin-1"), latin) == right
    avro = decode(structured.value, {"content-type": b"application/cloudevents+avro"})
    assert (avro.reason, avro.field) == ("malformed", "content-type")


@pytest.mark.parametrize("packed", ["not base64", 5, base64.b64encode(b"[]").decode()])
def test_packed_data_that_is_no_object_is_refused(packed):
    event = json.loads(GOLDEN_EVENTS[1]) | {"data": None, "data_base64": packed}
    assert decode(json.dumps(event).encode()).reason == "malformed"


@cache
def validators():
    return {
        name[:-5]: Draft202012Validator(json.loads(text)) for name, text in schema_files().items()
    }


def places(value):
    for name, part in value.items() if isinstance(value, dict) else enumerate(value):
        yield value, name
        if isinstance(part, dict | list):
            yield from places(part)


def assert_agree(raw, picks):
    event = json.loads(raw)
    validator, found = validators()[event["type"]], list(places(event))
    for pick in picks:
        parent, name = found[pick % len(found)]
        parent[name] = None
    decoded = decode(json.dumps(event).encode())
    if isinstance(decoded, Fact):
        assert validator.is_valid(event), event
    elif validator.is_valid(event):
        # No schema can see that one field contradicts another.
        assert not any(word in decoded.message for word in ("required", "should be", "must be a"))
        assert decoded.field != "data.revision"


def test_the_golden_events_have_every_kind():
    assert {decode(raw).kind for raw in EVERY_FIELD} >= set(KINDS) - {"file"}


@pytest.mark.parametrize("raw", EVERY_FIELD, ids=lambda raw: json.loads(raw)["type"])
def test_schema_and_code_agree_on_null_in_each_place(raw):
    for pick, _ in enumerate(places(json.loads(raw))):
        assert_agree(raw, [pick])


@settings(derandomize=True, deadline=None, max_examples=150, database=None)
@given(st.sampled_from(EVERY_FIELD), st.lists(st.integers(0, 200), max_size=4))
def test_schema_and_code_agree_on_null_in_several_places(raw, picks):
    assert_agree(raw, picks)
