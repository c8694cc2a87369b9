import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest

from lotwise.cli.demo.example_plant import story
from lotwise.planning.contracts.facts import KINDS
from lotwise.stream.topics import MAX_MESSAGE_BYTES, Topics
from tests.deploy.files import ROOT, read_yaml
from tests.kafka_broker import give_up

SCHEMAS = ROOT / "schemas"
DOCUMENT = read_yaml(SCHEMAS / "asyncapi.yaml")
PAYLOADS = {
    message["name"]: SCHEMAS / message["payload"]["$ref"]
    for message in DOCUMENT["components"]["messages"].values()
}


@pytest.fixture
def errors_in(program):
    folder = Path(sys.prefix, "asyncapi")
    if not (folder / "node_modules/@asyncapi/parser").exists():
        give_up(f"needs: npm install --ignore-scripts --prefix {folder} @asyncapi/parser@3")
    command = [program("node"), Path(__file__).with_name("validate_asyncapi.cjs")]
    env = os.environ | {"NODE_PATH": str(folder / "node_modules")}
    return lambda document: json.loads(subprocess.check_output([*command, document], env=env))


def test_the_official_parser_accepts_the_document(errors_in):
    assert errors_in(SCHEMAS / "asyncapi.yaml") == []


def test_the_parser_would_notice_a_missing_schema(errors_in, tmp_path):
    copy = shutil.copytree(SCHEMAS, tmp_path / "schemas")
    (copy / "lotwise.order.v1.json").unlink()
    assert errors_in(copy / "asyncapi.yaml") != []


def test_the_channels_are_the_topics_as_they_are_created():
    channels = {each["address"]: each for each in DOCUMENT["channels"].values()}
    topics = Topics("{prefix}").public()
    assert set(channels) == set(topics)
    for name, config in topics.items():
        stated = dict(channels[name]["bindings"]["kafka"]["topicConfiguration"])
        assert stated.pop("cleanup.policy") == [config["cleanup.policy"]]
        assert stated.pop("max.message.bytes") == MAX_MESSAGE_BYTES
        assert stated.get("retention.ms", 0) == int(config.get("retention.ms", 0))


def test_every_kind_and_every_schema_is_a_message():
    assert set(DOCUMENT["channels"]["events"]["messages"]) == set(KINDS)
    assert set(PAYLOADS.values()) == set(SCHEMAS.glob("*.json"))


def test_the_demos_events_fit_their_payloads():
    for event in (json.loads(each) for step in story(2) for each in step.events):
        jsonschema.validate(event, json.loads(PAYLOADS[event["type"]].read_text()))
