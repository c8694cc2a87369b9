"""A private, single-node Apache Kafka that needs neither Docker nor an installed Java."""

from lotwise.stream.broker.jars import KAFKA_VERSION, BrokerUnavailableError, kafka_jars
from lotwise.stream.broker.ports import free_port, usual_or_free_port
from lotwise.stream.broker.private import PrivateBroker

__all__ = [
    "KAFKA_VERSION",
    "BrokerUnavailableError",
    "PrivateBroker",
    "free_port",
    "kafka_jars",
    "usual_or_free_port",
]
