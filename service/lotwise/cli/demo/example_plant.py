"""An invented paint works, and what happens there day by day. The same on every run."""

import random
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from lotwise.planning.contracts.messages import input_event

PLANT = "paint-works"
_ZONE = ZoneInfo("Europe/Berlin")
_FIRST_MONDAY = date(2027, 3, 1)
_WEEKS_FORECAST = 3

# Product: its family, and the litres that sell on a working day.
_PRODUCTS = {
    "white": ("light", 3_600),
    "cream": ("light", 1_600),
    "sky": ("tinted", 1_000),
    "sage": ("tinted", 800),
    "brick": ("dark", 600),
    "charcoal": ("dark", 600),
    "primer": ("base", 1_500),
    "varnish": ("base", 700),
}
# Line: litres an hour, and its products.
_LINES = {
    "mixer-1": (500, ("white", "cream", "sky", "sage", "brick", "charcoal")),
    "mixer-2": (420, ("primer", "varnish", "white", "cream")),
}
# A darker colour follows after a rinse; a lighter one needs a full wash.
_MINUTES = {
    ("light", "light"): 20,
    ("light", "tinted"): 30,
    ("light", "dark"): 30,
    ("tinted", "dark"): 30,
    ("dark", "light"): 180,
    ("*", "*"): 75,
}


class Step(NamedTuple):
    headline: str
    events: list[bytes]
    """The last is a clock event, so that `replay` plans after each step just as a worker does."""
    plant: str = PLANT


def story(days: int) -> Iterator[Step]:
    chance = random.Random(1)
    yield _opening(chance)
    for day in range(days):
        if day > 0:
            yield _morning(day, chance)
        if incident := _INCIDENTS.get(day % 5):
            yield incident(day)


def _opening(chance: random.Random) -> Step:
    counts = [
        _event("count", f"opening-{name}", product=name, quantity=2 * sales, at=_at(0, 6))
        for name, (_, sales) in _PRODUCTS.items()
    ]
    forecasts = [event for week in range(_WEEKS_FORECAST) for event in _forecasts(week)]
    orders = [event for day in range(-3, 1) for event in _orders(day, chance)]
    headline = (
        f"A paint works opens with {len(_PRODUCTS)} products, {len(_LINES)} mixers, "
        f"its stock, a forecast and {len(orders)} orders."
    )
    return _step(headline, _at(0, 6), [_plant(), *counts, *forecasts, *orders])


def _morning(day: int, chance: random.Random) -> Step:
    orders = _orders(day, chance)
    forecasts = _forecasts(day // 5 + _WEEKS_FORECAST - 1) if day % 5 == 0 else []
    headline = f"The day rolls, and {len(orders)} orders arrive."
    return _step(headline, _at(day, 6), [*orders, *forecasts])


def _rush_order(day: int, status: str = "open", revision: int = 1) -> bytes:
    due = _date(day + 2)
    order = {"product": "charcoal", "quantity": 8_000, "due": due, "status": status}
    return _event("order", f"RUSH-{day // 5 + 1}", revision=revision, **order)


def _rush(day: int) -> Step:
    return _step(
        "A rush order: 8,000 l of charcoal by Wednesday.", _at(day, 11), [_rush_order(day)]
    )


def _breakdown(day: int) -> Step:
    start, end = _at(day, 14), _at(day + 1, 14)
    downtime = _event("downtime", f"repair-{day}", line="mixer-1", start=start, end=end)
    return _step("mixer-1 breaks down for 24 hours.", start, [downtime])


def _cancellation(day: int) -> Step:
    mistyped = _event("order", f"TYPO-{day}", product="sky", quantity=-500, due=_date(day + 3))
    events = [_rush_order(day - 2, "cancelled", revision=2), mistyped]
    return _step("The rush order is cancelled, and a mistyped one arrives.", _at(day, 10), events)


_INCIDENTS = {0: _rush, 1: _breakdown, 2: _cancellation}


def _plant() -> bytes:
    products = [
        {
            "id": name,
            "family": family,
            "holding_cost_per_day": 0.01,
            "backlog_cost_per_day": 1.0,
            "safety_stock": sales // 2,
            "safety_stock_cost_per_day": 0.05,
            "external": {"unit_cost": 0.9, "lead_time_days": 2} if name == "primer" else None,
        }
        for name, (family, sales) in _PRODUCTS.items()
    ]
    return _event(
        "plant",
        PLANT,
        timezone=_ZONE.key,
        day_start="06:00",
        horizon_periods=12,
        clock="events",
        actuals="assumed",
        frozen_hours=4,
        time_limit_seconds=1,
        products=products,
        lines=[_line(name, rate, makes) for name, (rate, makes) in _LINES.items()],
    )


def _line(name: str, rate: int, makes: tuple[str, ...]) -> dict[str, Any]:
    ends = {"*", *(_PRODUCTS[product][0] for product in makes)}
    return {
        "id": name,
        "initial_setup": makes[0],
        "shifts": [{"days": ["mon", "tue", "wed", "thu", "fri"], "start": "06:00", "end": "22:00"}],
        "makes": {product: {"rate_per_hour": rate, "min_lot": 1_000} for product in makes},
        "changeovers": [
            {"from": source, "to": target, "minutes": minutes, "cost": 3 * minutes}
            for (source, target), minutes in _MINUTES.items()
            if {source, target} <= ends
        ],
    }


def _forecasts(week: int) -> list[bytes]:
    span: dict[str, Any] = {"start": _date(5 * week), "end": _date(5 * week + 4)}
    return [
        _event("forecast", f"{name}-{span['start']}", product=name, quantity=5 * sales, **span)
        for name, (_, sales) in _PRODUCTS.items()
    ]


def _orders(day: int, chance: random.Random) -> list[bytes]:
    """Half of the products sell on a day, each about two days' worth."""
    return [
        _event(
            "order",
            f"SO-{1_040 + 10 * day + number}",
            product=name,
            quantity=round(_PRODUCTS[name][1] * chance.uniform(1.4, 2.6), -1),
            due=_date(day + chance.randint(3, 6)),
        )
        for number, name in enumerate(_PRODUCTS)
        if (number + day) % 2 == 0
    ]


def _step(headline: str, now: datetime, events: list[bytes]) -> Step:
    clock = _event("clock", now.isoformat(), now=now)
    return Step(f"{now:%A %H:%M}. {headline}", [*events, clock])


def _event(kind: str, name: str, revision: int = 1, **data: Any) -> bytes:
    fact = {"id": name, "revision": revision, **data}
    return input_event(PLANT, kind, fact, source="lotwise-demo")


def _date(working_day: int) -> date:
    weeks, days = divmod(working_day, 5)
    return _FIRST_MONDAY + timedelta(weeks=weeks, days=days)


def _at(working_day: int, hour: int) -> datetime:
    return datetime.combine(_date(working_day), time(hour), _ZONE)
