"""The lines of a generated plant, as its event states them."""

import random
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from lotwise.planning.generated.shape import Shape

Data = dict[str, Any]

OFF_SPEC = "off-spec"
WORKDAYS = ["mon", "tue", "wed", "thu", "fri"]
OPENS, CLOSES = 6, 22
_LINES_FOR_A_CREW = 3


def line(
    shape: Shape,
    chance: random.Random,
    name: str,
    number: int,
    rates: Mapping[str, float],
    families: Mapping[str, str],
) -> Data:
    """`number` counts all of the plant's lines, and `families` has only what is sold."""
    rules = shape.rules
    own = list(dict.fromkeys(families[product] for product in rates if product in families))
    data: Data = {
        "id": name,
        "initial_setup": next(iter(rates)),
        "makes": {each: _route(shape, rate, families.get(each)) for each, rate in rates.items()},
        "changeovers": _changeovers(shape, chance, own),
    }
    if "forbidden" in rules:
        # The known timetable goes round in this order, so a step back can be barred.
        data["changeovers"] += (
            {"from": later, "to": earlier, "forbidden": True}
            for earlier, later in pairwise(list(rates)[1:])
            if later in families and chance.random() < 0.5
        )
    if "shifts" in rules:
        data["shifts"] = [{"days": WORKDAYS, "start": f"{OPENS:02}:00", "end": f"{CLOSES}:00"}]
    if {"shifts", "overtime"} <= rules:
        saturday = {"days": ["sat"], "start": f"{OPENS:02}:00", "end": "14:00"}
        data["shifts"].append(saturday | {"cost_per_hour": 150})
    if "crew" in rules:
        data["changeover_needs"] = [f"crew-{number // _LINES_FOR_A_CREW + 1}"]
    if "cleaning" in rules:
        data["cleaning"] = {"after_hours": 12, "minutes": 80, "cost": 240}
    if "startup" in rules:
        data["startup"] = {"after_idle_hours": 4, "minutes": 40, "cost": 120}
    if "turndown" in rules and own:
        data["idle_cost_per_hour"] = 400
    return data


def _route(shape: Shape, rate: float, family: str | None) -> Data:
    route: Data = {"rate_per_hour": rate, "min_lot": rate}
    if "batches" in shape.rules:
        route["lot_multiple"] = rate / 2
    elif "pieces" in shape.rules:
        route["lot_multiple"] = 1
    if "turndown" in shape.rules:
        route["min_rate_per_hour"] = rate * 6 / 10
    if "moulds" in shape.rules and family:
        route["needs"] = [f"mould-{family}"]
    return route


def _changeovers(shape: Shape, chance: random.Random, families: Sequence[str]) -> list[Data]:
    def rule(source: str, target: str, minutes: int) -> Data:
        data: Data = {"from": source, "to": target, "minutes": minutes, "cost": 3 * minutes}
        if "yields" in shape.rules and families:
            data["yields"] = {"product": OFF_SPEC, "quantity": minutes}
        return data

    rules = [rule("*", "*", chance.choice([60, 90, 120]))]
    rules += (rule(family, family, chance.choice([10, 20, 30])) for family in families)
    rules += (rule(earlier, later, 45) for earlier, later in pairwise(families))
    return rules


def resources(lines: Sequence[Data]) -> list[Data]:
    crews = (name for each in lines for name in each.get("changeover_needs", ()))
    routes = (route for each in lines for route in each["makes"].values())
    moulds = (name for route in routes for name in route.get("needs", ()))
    return [{"id": name} for name in dict.fromkeys([*crews, *moulds])]
