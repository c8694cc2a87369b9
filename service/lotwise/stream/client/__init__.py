"""The clients: `publish` sends a plant's events, and `watch` follows its schedules."""

from lotwise.stream.client.publishing import Receipt, publish
from lotwise.stream.client.watching import Message, Subscription, history, watch
from lotwise.stream.connection import Connection
from lotwise.stream.topics import BrokerError

__all__ = [
    "BrokerError",
    "Connection",
    "Message",
    "Receipt",
    "Subscription",
    "history",
    "publish",
    "watch",
]
