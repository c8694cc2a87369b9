"""The first contact with Kafka, and the reason when it fails."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from kafka import KafkaAdminClient
from kafka.errors import KafkaError, SaslAuthenticationFailedError

from lotwise.model.errors import LotwiseError
from lotwise.stream.connection import Connection

_FIRST_TRY_SECONDS = 2.0
_HANG_UPS_BORNE = 3
_NOBODY_LISTENS = (
    "nothing listens there.\n`lotwise serve` without --broker starts a Kafka of its own; "
    "--broker HOST:PORT names another."
)


class BrokerError(LotwiseError):
    """Kafka cannot be reached, or refuses what it was asked."""


@contextmanager
def admin_client(
    connection: Connection, wait_seconds: float = 30, answer_seconds: int = 30
) -> Iterator[KafkaAdminClient]:
    """A connected client. Failures inside the block become a BrokerError too."""
    admin = _connect(connection, wait_seconds, answer_seconds)
    try:
        yield admin
    except KafkaError as error:
        raise BrokerError(f"Kafka at {connection.broker} failed: {error}") from error
    finally:
        admin.close()


def _connect(connection: Connection, wait_seconds: float, answer_seconds: int) -> KafkaAdminClient:
    """A broker that is starting is waited for. One that refuses us is not."""
    options: dict[str, Any] = connection.client_options() | {
        "reconnect_backoff_max_ms": 1000,
        "request_timeout_ms": answer_seconds * 1000,
    }
    with _bootstrap_failures() as causes:
        left, seconds = wait_seconds, _FIRST_TRY_SECONDS
        while left > 0 and not _is_hopeless(causes, connection):
            seconds = min(seconds, left)
            try:
                return KafkaAdminClient(**options, bootstrap_timeout_ms=int(seconds * 1000))
            except KafkaError as error:
                causes.append(error)
            left, seconds = left - seconds, 2 * seconds
    where = f"{connection.broker} ({options['security_protocol']})"
    raise BrokerError(f"Cannot connect to Kafka at {where}: {_explained(causes, connection)}")


def _is_hopeless(causes: list[Exception], connection: Connection) -> bool:
    # Kafka hangs up on a wrong password, and kafka-python often loses the answer before that.
    hang_ups = sum("socket disconnected" in str(cause) for cause in causes)
    is_turned_away = connection.sasl_mechanism is not None and hang_ups >= _HANG_UPS_BORNE
    return is_turned_away or any(map(_is_refusal, causes))


def _is_refusal(cause: Exception) -> bool:
    return isinstance(cause, SaslAuthenticationFailedError) or "CERTIFICATE" in str(cause)


def _explained(causes: list[Exception], connection: Connection) -> str:
    if refusal := next(filter(_is_refusal, causes), None):
        return str(refusal.args[0])
    if any("ECONNREFUSED" in str(cause) for cause in causes):
        return _NOBODY_LISTENS
    suspects = "the user name and password" if connection.sasl_mechanism else "LOTWISE_SASL_*"
    return f"{causes[0]}\nCheck the address, LOTWISE_TLS and {suspects}."


@contextmanager
def _bootstrap_failures() -> Iterator[list[Exception]]:
    """kafka-python raises a bare timeout, and only logs the wrong password or certificate."""
    logger = logging.getLogger("kafka.net.manager")
    own_level, shown_from = logger.level, logger.getEffectiveLevel()
    causes: list[Exception] = []

    def note(record: logging.LogRecord) -> bool:
        causes.extend(each for each in record.args or () if isinstance(each, Exception))
        return record.levelno >= shown_from

    logger.addFilter(note)
    logger.setLevel(min(shown_from, logging.WARNING))
    try:
        yield causes
    finally:
        logger.setLevel(own_level)
        logger.removeFilter(note)
