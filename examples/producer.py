"""Publish a small plant and an order. With `lotwise serve` running: python examples/producer.py"""

from datetime import UTC, datetime, timedelta
from typing import Any

from lotwise.stream.client import event, publish

PLANT = "juice-works"
now = datetime.now(UTC)

master_data: dict[str, Any] = {
    "id": PLANT,
    "timezone": "Europe/Madrid",
    "horizon_periods": 7,
    "actuals": "assumed",
    "products": [
        {"id": "apple", "holding_cost_per_day": 0.01},
        {"id": "orange", "holding_cost_per_day": 0.01},
    ],
    "lines": [
        {
            "id": "filler",
            "makes": {"apple": {"rate_per_hour": 900}, "orange": {"rate_per_hour": 700}},
            "changeovers": [{"from": "*", "to": "*", "minutes": 45, "cost": 120}],
        }
    ],
}
order = {"id": "SO-1", "product": "orange", "quantity": 5000, "due": now + timedelta(days=3)}

# An event states a whole fact. These have no revision, so of two with one id the later wins.
receipt = publish(
    [
        event(PLANT, "plant", master_data, now),
        event(PLANT, "count", {"id": "apple", "product": "apple", "quantity": 0, "at": now}, now),
        event(PLANT, "count", {"id": "orange", "product": "orange", "quantity": 0, "at": now}, now),
        event(PLANT, "order", order, now),
    ]
)
print(f"Kafka has stored {receipt.count} events.")
