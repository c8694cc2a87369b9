import signal
import socket
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from threading import Thread

import psutil
import pytest

from lotwise.model.errors import LotwiseError
from lotwise.stream.broker import BrokerUnavailableError, PrivateBroker, free_port, kafka_jars
from lotwise.stream.client import history, publish
from tests.clients.commands import (
    LOTWISE,
    descendants,
    running,
    still_alive,
    wait_for,
    wait_for_text,
)
from tests.clients.samples import order
from tests.kafka_broker import fresh_connection


@pytest.mark.kafka
def test_kafka_dies_with_its_command_and_keeps_its_data(private_kafka, tmp_path):
    port, log = free_port(), tmp_path / "log"
    connection = fresh_connection(f"127.0.0.1:{port}")
    command = [*LOTWISE, "broker", f"--port={port}", f"--data-dir={tmp_path / 'my data'}"]

    with running(command, log) as first:
        wait_for_text("Kafka is ready", first, log)
        publish([order("a")], connection)
        children = descendants(first)
        assert listening_hosts(children) == {"127.0.0.1"}
        with pytest.raises(LotwiseError, match="Another Kafka is using"):
            PrivateBroker(tmp_path / "my data" / "kafka").start()
        first.kill()
        wait_for(lambda: not still_alive(children))

    with running(command, log) as second:
        wait_for_text("Kafka is ready", second, log)
        assert list(history("north", connection)) == [order("a")]
        children = descendants(second)
        second.send_signal(signal.SIGINT)
        assert second.wait(120) == 0
        assert still_alive(children) == []


def listening_hosts(processes):
    sockets = [each for process in processes for each in process.net_connections()]
    return {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN}


def test_a_port_in_use_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        broker = PrivateBroker(tmp_path, taken.getsockname()[1])
        with pytest.raises(LotwiseError, match=f"{broker.address}: the port is in use"):
            broker.start()


def test_a_failed_download_leaves_nothing_that_looks_complete(tmp_path, monkeypatch):
    empty = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with HTTPServer(("127.0.0.1", 0), empty) as mirror:
        Thread(target=mirror.serve_forever).start()
        monkeypatch.setenv("LOTWISE_MAVEN_REPOSITORY", f"http://127.0.0.1:{mirror.server_port}")
        monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
        try:
            with pytest.raises(BrokerUnavailableError, match="Could not fetch Apache Kafka"):
                kafka_jars()
        finally:
            mirror.shutdown()
    assert list((tmp_path / "lotwise").iterdir()) == []
