"""Schedules written out for the board's tests, so that they do not depend on the solver."""

import random
from datetime import datetime, timedelta

from lotwise.planning.contracts.messages import Rejection, describe_reject
from lotwise.planning.contracts.records import Position
from lotwise.planning.contracts.schedule import Schedule
from lotwise.planning.what_if import WhatIf

# Friday 06:00 in Berlin. The clocks go forward on the Sunday.
NOW = datetime.fromisoformat("2027-03-26T06:00:00+01:00")


def hour(hours):
    return NOW + timedelta(hours=hours)


def span(start, end):
    return {"start": hour(start), "end": hour(end)}


def run(run_id, line, product, quantity, start, end, changeover=0, **more):
    return {
        "id": run_id,
        "line": line,
        "product": product,
        "quantity": quantity,
        "changeover_start": hour(start - changeover),
        "frozen": False,
        **span(start, end),
        **more,
    }


def late(order, product="plum", **more):
    return {
        "order": order,
        "product": product,
        "quantity": 40,
        "due": hour(24),
        "expected": hour(58),
        "reason": "capacity",
        **more,
    }


def schedule(**replaced):
    fields = {
        "plant": "jam",
        "version": 7,
        "as_of": NOW,
        "clock": "events",
        "timezone": "Europe/Berlin",
        "horizon": span(0, 95),
        "frozen_until": hour(12),
        "period_ends": [hour(24), hour(47), hour(71), hour(95)],
        "input_partition": 0,
        "input_offset": 41,
        "opening": {"inventory": {"apple": 120, "plum": 10}, "open_orders": {}, "setups": {}},
        "lines": [
            {"id": "L1", "closed": [span(16, 24)], "downtime": [], "utilisation": 0.4},
            {"id": "L2", "closed": [], "downtime": [span(30, 40)], "utilisation": 0.1},
        ],
        "products": [
            {"id": "apple", "safety_stock": 50, "stock": [90, 80, 70, 60], "demand": [10] * 4},
            {"id": "pear", "safety_stock": 50, "stock": [60, 20, 60, 60], "demand": [40] * 4},
            {"id": "plum", "stock": [-40, -40, 5, 5], "demand": [50, 0, 0, 0]},
        ],
        "runs": [
            run("r1", "L1", "apple", 400, 0, 8, frozen=True),
            run("r2", "L1", "pear", 500, 10, 30, changeover=2),
            run("r3", "L2", "plum", 45, 50, 58),
        ],
        "changes": {
            "added": ["r3"],
            "changed": ["r2"],
            "removed": ["r0", "done"],
            "previous": [
                run("r2", "L1", "pear", 450, 7, 26),
                run("r0", "L2", "apple", 9, 70, 75),
                run("done", "L1", "apple", 8, -5, 0),
            ],
        },
        "late": [late("SO-1")],
        "purchases": [{"product": "pear", "quantity": 75, "order_by": hour(2), "due": hour(71)}],
        "cost": {"total": 1500, "holding": 300, "changeover": 1200},
        "lower_bound": 1400,
        "status": "feasible",
        "method": "auto",
        "warnings": ["pear was never counted"],
    }
    return Schedule.model_validate(fields | replaced)


def order(order_id, product, quantity, due, ready, *supply, **more):
    parts = [dict(zip(("source", "id", "quantity"), part, strict=True)) for part in supply]
    fields = {"product": product, "quantity": quantity, "due": hour(due), "ready": hour(ready)}
    return {"id": order_id, "priority": 10, "supply": parts, **fields, **more}


def amounts(key, **quantities):
    return [{key: name, "quantity": quantity} for name, quantity in quantities.items()]


def floor_schedule():
    """Sugar is bought and cooked into syrup, which is filled into jars, under every rule."""

    def product(product_id, name, unit, stock, **more):
        return {
            "id": product_id,
            "name": name,
            "unit": unit,
            "stock": stock,
            "demand": [0] * 4,
            **more,
        }

    crew = {"changeover_needs": ["crew"]}
    lots = [
        {"quantity": 30, "usable_from": hour(6), "expires": None},
        {"quantity": 20, "usable_from": None, "expires": hour(30)},
    ]
    return schedule(
        opening={"inventory": {"J1": 50, "SY": 10}, "open_orders": {}, "setups": {"filler": "J1"}},
        lines=[
            {
                "id": "cooker",
                "closed": [],
                "downtime": [],
                "slow": [span(60, 70) | {"rate_factor": 0.6}],
                "utilisation": 0.4,
            },
            {"id": "filler", "closed": [span(16, 24)], "downtime": [], "utilisation": 0.3},
        ],
        products=[
            product(
                "J1", "Plum jam 250 g", "jars", [30, 400, 0, 0], lots=lots, demand=[0, 0, 450, 0]
            ),
            product(
                "SY",
                "Sugar syrup",
                "kg",
                [90, 10, 10, 10],
                supply=[200.123456, 0, 0, 0],
                consumption=[120, 80, 0, 0],
                max_stock=300,
            ),
            product(
                "SU", "Sugar", "kg", [0] * 4, supply=[150, 0, 0, 0], consumption=[150, 0, 0, 0]
            ),
        ],
        runs=[
            run("cook", "cooker", "SY", 200, 4, 12, 2, startup=True, rate_per_hour=25, **crew)
            | {"takes": amounts("product", SU=150), "feeds": amounts("run", fill=200)},
            run("fill", "filler", "J1", 400, 13, 28, 1, cleaning=True, needs=["mould"], **crew)
            | {"takes": amounts("product", SY=200), "serves": amounts("order", SO7=400)},
        ],
        orders=[
            order(
                "SO7", "J1", 430, 50, 28, ("stock", None, 30), ("run", "fill", 400), customer="Aldi"
            ),
            order("SO8", "J1", 20, 24, 58, customer="Deli", priority=20),
        ],
        late=[late("SO8", "J1", quantity=20, reason="hold", customer="Deli", priority=20)],
        short=[{"product": "J1", "quantity": 60_000, "of": "forecast", "since": hour(47)}],
        purchases=[
            {"product": "SU", "quantity": 150, "order_by": hour(0), "due": hour(3), "unit_cost": 2}
            | {"feeds": amounts("run", cook=150)}
        ],
        overtime=[{"line": "filler", **span(24, 28)}],
        waste=[{"product": "J1", "quantity": 20, "at": hour(30)}],
        resources=[{"id": "crew", "count": 1}, {"id": "mould", "count": 1}],
        stores=[
            {"id": "silo", "products": ["SY", "SU"], "capacity": 400, "level": [360, 90, 10, 10]}
        ],
        cost={"total": 100, "overtime": 50, "waste": 30, "idle": 20},
        changes={},
        causes=[{"kind": "downtime", "id": "d", "text": "filler is down from Fri 26 Mar 06:00"}],
        warnings=[],
    )


FLAVOURS = ["Strawberry", "Vanilla", "Peach", "Blueberry", "Mango", "Cherry", "Plain", "Lemon"]
KINDS = ["yoghurt 150 g", "yoghurt 500 g", "drink 1 l", "skyr 200 g", "quark 250 g"]


def large_schedule(products=150, lines=8, days=28):
    rng = random.Random(1)
    names = [f"P{number:03}" for number in range(products)]
    runs = []
    for line in range(lines):
        end = 0
        while end < days * 24 - 8:
            start, end = end + 0.5, end + rng.uniform(2, 7)
            product = rng.choice(names[line::lines])
            runs.append(run(f"r{len(runs)}", f"L{line}", product, 900, start, end, changeover=0.5))
    return schedule(
        horizon=span(0, days * 24),
        period_ends=[hour(24 * (day + 1)) for day in range(days)],
        lines=[
            {"id": f"L{line}", "closed": [], "downtime": [], "utilisation": 1}
            for line in range(lines)
        ],
        products=[
            {"id": name, "family": f"F{k % 12}", "stock": [k] * days, "demand": [5] * days}
            | {"name": f"{rng.choice(FLAVOURS)} {rng.choice(KINDS)}", "unit": "cases"}
            for k, name in enumerate(names)
        ],
        runs=runs,
        changes={},
        purchases=[],
        late=[late(f"SO-{number}", names[number % products]) for number in range(300)],
    )


def what_if():
    unchanged = {"newly_late": [], "no_longer_late": [], "even_later": [], "orders": []}
    both = {"before": schedule(), "after": schedule()}
    return WhatIf(**both, **unchanged, cost={}, late_quantity=0, changes={})


def reject(plant="jam", message="must not be negative", offset=3):
    rejection = Rejection(plant, "invalid", "data.quantity", message)
    return describe_reject(rejection, b"{}", Position(0, offset), NOW)
