from datetime import UTC, datetime, timedelta

import pytest

from lotwise.planning.contracts.schedule import Schedule
from lotwise.planning.report.figures import figures


def at(hours):
    return datetime(2030, 1, 7, tzinfo=UTC) + timedelta(hours=hours)


def span(start, end, **more):
    return {"start": at(start), "end": at(end), **more}


def run(start, end, **more):
    basics = {"id": "r", "line": "L", "product": "A", "quantity": 1, "frozen": False}
    return basics | span(start, end, changeover_start=at(start)) | more


def line(id="L", **more):
    return {"id": id, "closed": [], "downtime": [], "utilisation": 0} | more


def schedule(now=0, inventory=None, **more):
    basics = {
        "plant": "p",
        "version": 1,
        "as_of": at(now),
        "horizon": span(now, 240),
        "input_partition": 0,
        "input_offset": 0,
        "opening": {"inventory": inventory or {}, "open_orders": {}, "setups": {}},
        "changes": {},
        "cost": {},
        "lower_bound": None,
        "status": "feasible",
        "method": "auto",
        "lines": [line()],
    }
    empty = {name: [] for name in ("runs", "purchases", "late", "warnings")}
    return Schedule.model_validate(basics | empty | more)


def test_an_empty_schedule_has_no_shares():
    found = figures(schedule())
    assert (found.on_time_share, found.days_of_stock, found.fullest_store) == (None, None, None)


def test_only_orders_due_in_the_horizon_count_as_on_time():
    goods = {"product": "A", "quantity": 1}
    orders = [
        goods | {"id": f"o{due}", "due": at(due), "priority": 10, "ready": None, "supply": []}
        for due in (1, 2, 3, 4, 999)
    ]
    late = [goods | {"order": "o1", "due": at(1), "expected": None, "reason": "capacity"}]
    assert figures(schedule(orders=orders, late=late)).on_time_share == 0.75


def test_hours_leave_out_closed_time_and_waiting():
    lines = [
        line(closed=[span(2, 10)], downtime=[span(9, 11)], idle_hours=5),
        line("M", downtime=[span(0, 3)], idle_hours=2),
    ]
    runs = [run(20, 30, changeover_start=at(1), changeover_end=at(12))]
    waste = [{"product": "A", "quantity": 7, "at": at(5)}]
    found = figures(
        schedule(lines=lines, runs=runs, overtime=[span(40, 44, line="L")], waste=waste)
    )
    assert (found.changeover_hours, found.overtime_hours, found.idle_hours) == (2, 4, 7)
    assert (found.lines_down, found.waste_quantity) == (["M"], 7)


def test_stock_is_judged_against_its_use_and_its_room():
    products = [
        {"id": "A", "stock": [10], "demand": [100]},
        {"id": "syrup", "stock": [45], "demand": [0], "consumption": [50], "max_stock": 50},
        {"id": "slow", "stock": [900], "demand": [1]},
        {"id": "unsold", "stock": [5], "demand": [0]},
    ]
    stores = [{"id": "silo", "products": ["A"], "capacity": 100, "level": [20, 80]}]
    inventory = {"A": 20, "syrup": 25, "slow": 900, "unsold": 5}
    found = figures(schedule(inventory=inventory, products=products, stores=stores))
    assert (found.days_of_stock, found.fullest_store, found.fullest_store_share) == (
        5,
        "syrup",
        0.9,
    )


def test_today_is_the_plants_own_day():
    def purchase(hours):
        return {"product": "A", "quantity": 1, "order_by": at(hours), "due": at(99), "id": "p"}

    proposed, placed = [purchase(14), purchase(16)], [purchase(-1), purchase(-10)]
    tokyo = schedule(timezone="Asia/Tokyo", purchases=proposed, placed=placed)
    assert figures(tokyo).purchases_to_order_today == 2


@pytest.mark.parametrize(
    ("after", "kept"),
    [
        ({"runs": [run(2, 10, status="running")]}, 4),
        ({"runs": [run(5, 13, status="running")]}, 1),
        ({"runs": [run(6, 14, overdue=True)]}, 0),
        ({"runs": [run(6, 20, made=5)]}, 4),
        ({"changes": {"removed": ["r"]}}, 0),
        ({}, 4),
    ],
    ids=["to plan", "three hours late", "not begun", "booked and grown", "dropped", "done"],
)
def test_the_floor_keeps_the_hours_that_it_works(after, kept):
    found = figures(schedule(now=6, **after), schedule(runs=[run(2, 10)]))
    assert (found.floor_hours_planned, found.floor_hours_kept) == (4, kept)
