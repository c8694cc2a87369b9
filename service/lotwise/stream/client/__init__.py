"""The clients: `publish` sends a plant's events, and `watch` follows its schedules."""

from lotwise.planning.contracts.messages import input_event as event
from lotwise.stream.admin import BrokerError
from lotwise.stream.client.publishing import Receipt, publish
from lotwise.stream.client.stored import history
from lotwise.stream.client.watching import Message, Subscription, watch
from lotwise.stream.connection import Connection

__all__ = [
    "BrokerError",
    "Connection",
    "Message",
    "Receipt",
    "Subscription",
    "event",
    "history",
    "publish",
    "watch",
]
