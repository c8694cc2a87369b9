"""The flags of `lotwise serve`, and what it says when it cannot start."""

import socket

import pytest
import typer

from benchmarks.rig.events import clock, plant
from benchmarks.rig.kafka import Kafka
from benchmarks.rig.waiting import wait_for
from benchmarks.rig.workers import WorkerProcess, has_ended
from lotwise.cli import serve
from lotwise.model.errors import InputError
from lotwise.stream.admin import BrokerError, admin_client
from lotwise.stream.connection import Connection
from lotwise.stream.topics import COMPACTED, create_topics, kept_for
from lotwise.stream.worker.layout import WorkerTopics, prepare_topics
from lotwise.stream.worker.settings import WorkerSettings


def test_every_flag_is_a_setting_and_a_variable():
    app = typer.Typer(add_completion=False)
    app.command()(serve.command)
    flags = typer.main.get_command(app).params
    assert {"broker", "port", "data_dir"} <= {flag.name for flag in flags}
    for flag in flags:
        assert flag.name in WorkerSettings.model_fields
        assert flag.envvar == f"LOTWISE_{flag.name.upper()}"


def test_a_flag_counts_over_its_variable(monkeypatch):
    monkeypatch.setenv("LOTWISE_PORT", "1234")
    monkeypatch.setenv("LOTWISE_DEBOUNCE", "7")
    settings = WorkerSettings.load(port=99, debounce=None)
    assert (settings.port, settings.debounce, settings.names_a_broker) == (99, 7, False)


@pytest.mark.parametrize(
    ("setting", "value"), [("debounce", "nan"), ("solvers", 0), ("log_level", "loud"), ("port", -1)]
)
def test_a_bad_setting_is_named(setting, value):
    with pytest.raises(InputError, match=setting):
        WorkerSettings.load(**{setting: value})


def test_an_empty_token_file_does_not_leave_the_routes_open(tmp_path):
    file = tmp_path / "token"
    file.write_text("secret\n")
    assert WorkerSettings(token_file=file).http_token() == "secret"
    file.write_text("\n")
    with pytest.raises(InputError, match="is empty"):
        WorkerSettings(token_file=file).http_token()


@pytest.mark.kafka
@pytest.mark.parametrize(
    ("partitions", "config", "cause"),
    [(3, COMPACTED, "as many"), (2, kept_for(days=1), "cleanup.policy=compact")],
)
def test_a_ledger_topic_that_would_lose_facts_is_refused(connection, partitions, config, cause):
    names = WorkerTopics(connection.topic_prefix)
    create_topics(connection, names.public())
    with admin_client(connection) as admin:
        ledger = {"num_partitions": partitions, "configs": config}
        admin.create_topics({names.ledger: ledger}, wait_for_metadata=True)
    with pytest.raises(BrokerError, match=cause):
        prepare_topics(connection)


@pytest.mark.kafka
def test_a_port_in_use_is_named(start_worker):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        worker = start_worker(port=port)
        assert worker.process.wait(240) == 1
    assert f"Cannot listen on 127.0.0.1:{port}" in worker.log.read_text()


@pytest.mark.kafka
def test_a_compacted_events_topic_is_refused(connection):
    events = WorkerTopics(connection.topic_prefix).events
    create_topics(connection, {events: COMPACTED})
    with pytest.raises(BrokerError, match=f"{events} needs cleanup.policy=delete"):
        prepare_topics(connection)


@pytest.mark.kafka
def test_without_a_broker_it_runs_its_own_and_ends_with_it(private_kafka, tmp_path):
    unset = Connection(partitions=1).model_copy(update={"broker": ""})
    with WorkerProcess(unset, tmp_path / "log", data_dir=tmp_path, solvers=1) as worker:
        address = worker.ready().logged("serving")[0]["broker"]
        with Kafka(Connection(broker=address)) as kafka:
            assert kafka.plan("p", plant("p"), clock("p"))["version"] == 1
        assert (tmp_path / "kafka").stat().st_mode & 0o777 == 0o700
        children = worker.children()
        next(child for child in children if "kafka.Kafka" in child.cmdline()).kill()
        assert worker.process.wait(240) == 1
    assert "The private Kafka stopped" in worker.log.read_text()
    wait_for(lambda: all(map(has_ended, children)), "its children to end")
