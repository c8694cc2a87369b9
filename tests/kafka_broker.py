"""The Kafka that tests share: one named in the environment, a container, or the private one."""

import os
import uuid
from contextlib import contextmanager
from pathlib import Path

import pytest

from lotwise.stream.broker import BrokerUnavailableError, PrivateBroker, kafka_jars
from lotwise.stream.broker.jars import java
from lotwise.stream.connection import Connection

CONTAINER_IMAGE = "confluentinc/cp-kafka:7.9.0"
DOCKER_SOCKET = Path("/var/run/docker.sock")


@pytest.fixture(scope="session")
def kafka_broker(request, tmp_path_factory):
    """HOST:PORT of a broker that all tests share, so none may stop it."""
    if named := os.environ.get("LOTWISE_TEST_BROKER"):
        yield named
    elif docker_runs():
        with container_broker() as address:
            yield address
    else:
        request.getfixturevalue("private_kafka")
        with PrivateBroker(tmp_path_factory.mktemp("kafka")) as broker:
            yield broker.address


@pytest.fixture(scope="session")
def private_kafka():
    """For tests that start a PrivateBroker of their own."""
    try:
        java()
        kafka_jars()
    except BrokerUnavailableError as error:
        give_up(f"No Kafka to test with. {error}")


def give_up(reason):
    """Skip for want of a tool, except in CI."""
    if os.environ.get("CI", "").lower() in ("true", "1"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture
def connection(kafka_broker):
    """The shared broker, under a topic prefix that no other test uses."""
    return fresh_connection(kafka_broker)


def fresh_connection(broker):
    return Connection(broker=broker, topic_prefix=f"test-{uuid.uuid4().hex[:8]}", partitions=2)


def docker_runs():
    if not (os.environ.get("DOCKER_HOST") or DOCKER_SOCKET.exists()):
        return False
    import docker

    try:
        return docker.from_env(timeout=5).ping()
    except (docker.errors.DockerException, OSError):
        return False


@contextmanager
def container_broker():
    from testcontainers.community.kafka import KafkaContainer

    container = KafkaContainer(CONTAINER_IMAGE).with_kraft()
    container.with_env("KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS", "0")
    container.with_env("KAFKA_GROUP_MIN_SESSION_TIMEOUT_MS", "1000")
    with container:
        yield container.get_bootstrap_server()
