import re
import signal

import pytest

from lotwise.cli.demo.example_plant import PLANT, story
from lotwise.stream.broker import free_port
from lotwise.stream.client import history
from lotwise.stream.client.outgoing import Outgoing
from tests.clients.commands import (
    LOTWISE,
    descendants,
    environment,
    fetch,
    lotwise,
    running,
    still_alive,
    wait_for_text,
)


def test_only_the_mistyped_orders_of_the_story_are_invalid():
    batch = Outgoing.of(event for step in story(20) for event in step.events)
    assert [fault.cause.split(":")[0] for fault in batch.faults] == ["data.quantity"] * 4
    assert batch.warnings == []


@pytest.mark.kafka
def test_the_demo_revises_a_schedule_and_leaves_nothing_behind(private_kafka, tmp_path):
    port, log, scratch = free_port(), tmp_path / "log", tmp_path / "scratch"
    scratch.mkdir()
    meant_for_another = {"tls": "true", "token": "secret", "topic_prefix": "production"}
    env = environment(meant_for_another) | {"TMPDIR": str(scratch)}
    with running([*LOTWISE, "demo", "--days=3", "--stay", f"--port={port}"], log, env) as demo:
        wait_for_text("until Ctrl-C", demo, log)
        assert PLANT in fetch(f"http://127.0.0.1:{port}/api/plants")
        children = descendants(demo)
        demo.send_signal(signal.SIGINT)
        assert demo.wait(120) == 0
    assert len(children) >= 2
    assert still_alive(children) == []
    assert list(scratch.iterdir()) == []
    assert f"http://127.0.0.1:{port}/" in log.read_text()
    assert_tells_the_story(log.read_text())


def test_without_the_jars_the_demo_says_so_and_replays(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    no_mirror = {"maven_repository": (tmp_path / "missing").as_uri()}
    result = lotwise("demo", "--days=3", settings=no_mirror, cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert "through `replay`" in result.stdout
    assert_tells_the_story(result.stdout)
    assert PLANT in (tmp_path / ".lotwise/demo.html").read_text()


def assert_tells_the_story(output):
    versions = [int(found) for found in re.findall(rf"{PLANT}, version (\d+)", output)]
    assert len(versions) == len(list(story(3)))
    assert versions == sorted(set(versions))
    assert re.search(r"(new|changed) +[\d,]+ \w+ on mixer", output.split("A rush order")[1])
    assert re.search(r"drinks, version 1.*Syrup room.*SUGAR", output, re.DOTALL)
    assert output.count("Rejected at offset") == 1


@pytest.mark.kafka
def test_with_a_broker_the_demo_only_publishes(connection):
    settings = {"topic_prefix": connection.topic_prefix}
    result = lotwise("demo", "--days=1", f"--broker={connection.broker}", settings=settings)
    assert result.returncode == 0, result.stderr
    assert list(history(PLANT, connection)) == [each for step in story(1) for each in step.events]
