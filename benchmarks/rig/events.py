"""Events of a small plant."""

from datetime import UTC, datetime, timedelta
from itertools import count
from typing import Any

from lotwise.planning.contracts.messages import input_event
from lotwise.stream.topics import partition_for

START = datetime(2030, 1, 7, tzinfo=UTC)
PRODUCTS = ("A", "B", "C")
LINE = "L1"
_CHANGEOVERS = [{"from": "*", "to": "*", "minutes": 30, "cost": 40}]


def day(number: float) -> str:
    return (START + timedelta(days=number)).isoformat()


def plant(name: str, **changes: Any) -> bytes:
    line = {
        "id": LINE,
        "initial_setup": PRODUCTS[0],
        "makes": {product: {"rate_per_hour": 100, "min_lot": 50} for product in PRODUCTS},
        "changeovers": _CHANGEOVERS,
    }
    data = {
        "id": name,
        "revision": 1,
        "timezone": "UTC",
        "horizon_periods": 4,
        "clock": "events",
        "actuals": "reported",
        "time_limit_seconds": 0.05,
        "products": [{"id": product, "holding_cost_per_day": 0.1} for product in PRODUCTS],
        "lines": [line],
    }
    return input_event(name, "plant", data | changes)


def clock(name: str, days: float = 0) -> bytes:
    return input_event(name, "clock", {"id": f"at {day(days)}", "revision": 1, "now": day(days)})


def order(name: str, id: str, quantity: float = 100, **changes: Any) -> bytes:
    data = {"id": id, "revision": 1, "product": PRODUCTS[0], "quantity": quantity, "due": day(2)}
    return input_event(name, "order", data | changes)


def busy_plant(name: str, seconds: float, **changes: Any) -> list[bytes]:
    """20 products, 14 days and 120 orders on the wall clock: the search uses all of its time."""
    products = [f"P{number}" for number in range(20)]
    makes = {product: {"rate_per_hour": 100, "min_lot": 50} for product in products}
    master = plant(
        name,
        time_limit_seconds=seconds,
        horizon_periods=14,
        products=[{"id": product, "holding_cost_per_day": 0.1} for product in products],
        lines=[{"id": LINE, "makes": makes, "changeovers": _CHANGEOVERS}],
        **{"clock": "wall", **changes},
    )
    orders = (
        order(name, f"{product}-{days}", 60, product=product, due=from_now(days))
        for product in products
        for days in range(2, 14, 2)
    )
    return [*orders, master]


def from_now(days: float) -> str:
    return (datetime.now(UTC) + timedelta(days)).isoformat()


def plant_on(partition: int, partitions: int, stem: str = "plant") -> str:
    names = (f"{stem}-{number}" for number in count())
    return next(name for name in names if partition_for(name.encode(), partitions) == partition)
