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
            for k, name in enumerate(names)
        ],
        runs=runs,
        changes={},
        late=[late(f"SO-{number}", names[number % products]) for number in range(300)],
    )


def reject(plant="jam", message="must not be negative", offset=3):
    rejection = Rejection(plant, "invalid", "data.quantity", message)
    return describe_reject(rejection, b"{}", Position(0, offset), NOW)


def what_if(on_time=False, even_later=False):
    """An order that makes another late, and may be late itself."""
    asked = None if on_time else late("what-if-1", "pear", detail="L1 is full until Sunday.")
    newly_late = [late("SO-2", "apple"), *filter(None, [asked])]
    runs = [*schedule().runs, run("r4", "L2", "pear", 77, 2, 9)]
    cost = {"total": 1750, "holding": 350, "changeover": 1400}
    warnings = [*schedule().warnings, "r1 could not stay"]
    return WhatIf.model_validate(
        {
            "before": schedule(),
            "after": schedule(
                runs=runs, late=[late("SO-1"), *newly_late], cost=cost, warnings=warnings
            ),
            "cost": {"total": 250, "holding": 50, "changeover": 200},
            "late_quantity": 40 * len(newly_late),
            "newly_late": newly_late,
            "no_longer_late": [],
            "even_later": [late("SO-1")] if even_later else [],
            "orders": [{"order": "what-if-1", "on_time": on_time, "late": asked}],
            "changes": {"added": ["r4"]},
        }
    )
