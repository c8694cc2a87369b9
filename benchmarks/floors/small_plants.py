"""Seeded plants of about a dozen batches, small enough for the yardstick to prove its optimum."""

import random
from datetime import timedelta
from typing import Any

from lotwise.planning.contracts.messages import input_event
from lotwise.planning.generated import START

_BATCH = 600
_PRODUCTS = {"A1": "A", "A2": "A", "B1": "B", "B2": "B"}


def small_plant(seed: int) -> list[bytes]:
    """Two lines with washes, start-ups and overtime, which share a crew and a mould."""
    chance = random.Random(seed)
    product = {"hold_hours": 2, "shelf_life_days": 1.5, "waste_cost": 0.2}
    plant = {
        "id": "small",
        "timezone": "Europe/Berlin",
        "day_start": "06:00",
        "horizon_periods": 3,
        "clock": "events",
        "actuals": "assumed",
        "resources": [{"id": "crew"}, {"id": "mould"}],
        "products": [
            {"id": name, "family": family, "holding_cost_per_day": chance.choice([0.05, 0.2])}
            | product
            for name, family in _PRODUCTS.items()
        ],
        "lines": [_line("L1", ["A1", "A2", "B1"], chance), _line("L2", ["B1", "B2"], chance)],
    }
    orders = [
        {
            "id": f"O{number}",
            "product": name,
            "quantity": _BATCH * chance.randint(1, 2),
            "due": START + timedelta(hours=chance.randrange(14, 64)),
        }
        for number, name in enumerate([*_PRODUCTS, *chance.sample(list(_PRODUCTS), 3)])
    ]
    facts = [("plant", plant), *(("order", order) for order in orders)]
    facts.append(("clock", {"id": "start", "now": START}))
    return [input_event("small", kind, {"revision": 1, **data}) for kind, data in facts]


def _line(name: str, products: list[str], chance: random.Random) -> dict[str, Any]:
    days = ["mon", "tue", "wed"]
    route = {"rate_per_hour": chance.choice([600, 900]), "lot_multiple": _BATCH, "min_lot": _BATCH}
    return {
        "id": name,
        "initial_setup": chance.choice(products),
        "shifts": [
            {"days": days, "start": "06:00", "end": "14:00"},
            {"days": days, "start": "22:00", "end": "01:00", "cost_per_hour": 40},
        ],
        "makes": {each: route | {"needs": ["mould"] * each.startswith("B")} for each in products},
        "changeovers": [
            {"from": "*", "to": "*", "minutes": 60, "cost": 180},
            *({"from": each, "to": each, "minutes": 20, "cost": 60} for each in "AB"),
        ],
        "changeover_needs": ["crew"],
        "cleaning": {"after_hours": 3, "minutes": 60, "cost": 150},
        "startup": {"after_idle_hours": 4, "minutes": 30, "cost": 90},
    }
