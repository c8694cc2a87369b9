"""The event streams: one from a file, and generated ones whose forecasts are wrong."""

import json
import math
import random
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any, Self

from lotwise.planning.contracts.messages import input_event
from lotwise.planning.contracts.plant import Plant

Event = tuple[str, dict[str, Any]]

_MONDAY = datetime(2027, 1, 4, tzinfo=UTC)
_ORDER_NOTICE_DAYS = 3
_ORDER_NOTICE_HOURS = 24 * (_ORDER_NOTICE_DAYS + 1) - 5
"""From 05:00 to the end of the due date. The retail stream's orders give the same."""


@dataclass(frozen=True)
class Stream:
    name: str
    plant: dict[str, Any]
    events: list[Event]

    @property
    def time_limit(self) -> float:
        return Plant.model_validate(self.plant).time_limit

    def fenced(self) -> Self:
        plant = self.plant | {"forecast_fence_hours": _ORDER_NOTICE_HOURS}
        return replace(self, plant=plant)

    def lines(self, **settings: Any) -> Iterator[bytes]:
        """With the plant's settings replaced by these."""
        for kind, data in [("plant", self.plant | settings), *self.events]:
            yield input_event(self.plant["id"], kind, {"revision": 1, **data})


def read_stream(name: str, path: Path) -> Stream:
    events = [json.loads(line) for line in path.read_bytes().splitlines()]
    facts = [(event["type"].split(".")[1], event["data"]) for event in events]
    return Stream(name, facts[0][1], facts[1:])


def generated(products: int, lines: int, error: float, seed: int, days: int = 42) -> Stream:
    """Each week's demand for a product is its forecast times a lognormal of this spread."""
    chance = random.Random(seed)
    daily = {f"P{number:02}": round(chance.lognormvariate(4, 0.6)) for number in range(products)}
    events: list[Event] = [
        ("count", {"id": name, "product": name, "quantity": 7 * mean, "at": _MONDAY})
        for name, mean in daily.items()
    ]
    weeks = range(days // 7 + 4)
    events += (
        ("forecast", _forecast(name, week, 7 * mean))
        for name, mean in daily.items()
        for week in weeks
    )
    truth = {(name, week): _noise(chance, error) for name in daily for week in weeks}
    for day in range(-_ORDER_NOTICE_DAYS, days + 1):
        due = day + _ORDER_NOTICE_DAYS
        for name, mean in daily.items():
            if chance.random() < 0.5:
                order = {"id": f"{name}-{due}", "product": name, "due": _day(due).date()}
                quantity = math.ceil(2 * mean * truth[name, due // 7] * _noise(chance, 0.4))
                events.append(("order", order | {"quantity": quantity}))
        if day >= 0:
            events.append(("clock", {"id": str(day), "now": _day(day) + timedelta(hours=5)}))
    name = f"{products} products, {lines} line{'s' * (lines > 1)}, {error:.0%} error"
    return Stream(name, _plant(daily, lines, chance), events)


def _noise(chance: random.Random, spread: float) -> float:
    return chance.lognormvariate(-(spread**2) / 2, spread)


def _day(number: int) -> datetime:
    return _MONDAY + timedelta(days=number)


def _forecast(product: str, week: int, quantity: float) -> dict[str, Any]:
    span = {"start": _day(7 * week), "end": _day(7 * week + 7)}
    return {"id": f"{product}-{week}", "product": product, "quantity": quantity, **span}


def _plant(daily: dict[str, int], lines: int, chance: random.Random) -> dict[str, Any]:
    """Four families, and lines that production alone fills to 70% of five 16-hour days."""
    rate = sum(daily.values()) * 7 / (lines * 5 * 16 * 0.7)
    families = [f"F{number}" for number in range(4)]
    minutes = {
        (a, b): 15 if a == b else chance.choice([45, 60, 90]) for a in families for b in families
    }
    line = {
        "shifts": [{"days": ["mon", "tue", "wed", "thu", "fri"], "start": "06:00", "end": "22:00"}],
        "makes": {name: {"rate_per_hour": rate, "min_lot": round(rate)} for name in daily},
        "changeovers": [
            {"from": a, "to": b, "minutes": time, "cost": 2 * time}
            for (a, b), time in minutes.items()
        ],
    }
    return {
        "id": "generated",
        "timezone": "UTC",
        "horizon_periods": 14,
        "clock": "events",
        "actuals": "assumed",
        "frozen_hours": 24,
        "products": [
            {
                "id": name,
                "family": families[number % 4],
                "holding_cost_per_day": (holding := round(chance.uniform(0.01, 0.05), 3)),
                "backlog_cost_per_day": 20 * holding,
                "safety_stock": mean,
                "safety_stock_cost_per_day": 3 * holding,
            }
            for number, (name, mean) in enumerate(daily.items())
        ],
        "lines": [{"id": f"L{number + 1}", **line} for number in range(lines)],
    }
