from contextlib import ExitStack
from itertools import count

import pytest

from benchmarks.rig.kafka import Kafka
from benchmarks.rig.workers import WorkerProcess
from tests.kafka_broker import fresh_connection


@pytest.fixture
def kafka(connection):
    with Kafka(connection) as kafka:
        yield kafka


@pytest.fixture
def start_worker(connection, tmp_path):
    """Starts workers for this test alone. They are not yet ready."""
    numbers = count()
    with ExitStack() as stack:

        def start(**settings):
            log = tmp_path / f"worker-{next(numbers)}.log"
            return stack.enter_context(WorkerProcess(connection, log, **{"solvers": 1, **settings}))

        yield start


@pytest.fixture(scope="package")
def service(kafka_broker, tmp_path_factory):
    """One worker for all tests that leave it running. Each uses plants of its own."""
    connection, log = fresh_connection(kafka_broker), tmp_path_factory.mktemp("service") / "log"
    settings = {"solvers": 2, "debounce": 0.5, "max_wait": 2, "token": "open-sesame"}
    with Kafka(connection) as kafka, WorkerProcess(connection, log, **settings) as worker:
        yield kafka, worker.ready()


@pytest.fixture
def name(request):
    """A plant id that no other test uses."""
    return request.node.name
