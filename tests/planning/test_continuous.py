"""A reactor that would rather slow down than stop."""

import pytest
from pytest import approx

from tests.planning.plants import Story, at, line, made, product


def reactor(**plant):
    transition = {"minutes": 240, "cost": 100, "yields": {"product": "X", "quantity": 80}}
    only = line(
        changeovers=[{"from": "*", "to": "*", **transition}],
        startup={"after_idle_hours": 0.5, "minutes": 360, "cost": 20_000},
        idle_cost_per_hour=500,
    )
    only["makes"] = {name: {"rate_per_hour": 100, "min_rate_per_hour": 60} for name in "AB"}
    products = [product(name, backlog_cost_per_day=50) for name in "ABX"]
    return Story(10_000, products=products, lines=[only], horizon_periods=4, **plant)


def test_it_slows_down_where_the_silo_would_overflow():
    story = reactor(stores=[{"id": "silo", "products": ["A", "B", "X"], "capacity": 2_000}])
    for day in range(1, 5):
        story.order(f"o{day}", "A", 1_700, day)
    schedule = story.tick(1)
    assert (schedule.lines[0].idle_hours, schedule.late) == (0, [])
    assert max(schedule.stores[0].level) <= 2_000 + 1e-3
    assert min(run.rate_per_hour for run in schedule.runs) < 100


def test_a_slow_period_makes_less_and_is_the_reason():
    story = reactor()
    story.send("downtime", "d", line="L1", start=at(1), end=at(2), rate_factor=0.5)
    story.order("o", "A", 2_000, 1)
    (late,) = story.tick(1).late
    assert (late.quantity, late.reason) == (approx(800), "downtime")


def test_off_spec_output_serves_an_order():
    story = reactor()
    story.order("b", "B", 1_000, at(1, 14))
    story.order("x", "X", 80, at(1, 4))
    schedule = story.tick(1)
    assert [each.order for each in schedule.runs[0].serves] in (["b", "x"], ["x", "b"])
    assert schedule.late == []


def test_more_off_spec_than_transitions_make_is_late_for_capacity():
    story = reactor()
    story.order("x", "X", 500, at(1, 4))
    assert [each.reason for each in story.tick(1).late] == ["capacity"]


@pytest.mark.parametrize("actuals", ["reported", "assumed"])
def test_a_transition_under_way_goes_on_from_where_it_is(actuals):
    story = reactor(actuals=actuals)
    story.order("b", "B", 1_000, at(1, 14))
    run = story.tick(1).runs[0]
    if actuals == "reported":
        story.run(run.id, "B", run.quantity, run.start, "running")
    for hour in (1, 3):
        story.restart()
        rest = story.tick(1, hour).runs[0]
        assert (rest.id, rest.start, rest.changeover_begun) == (run.id, at(1, 4), True)
        assert rest.yields == run.yields and not rest.startup


def test_it_does_not_change_grade_in_the_last_hour_before_a_turnaround():
    story = reactor()
    story.send("downtime", "d", line="L1", start=at(2, 4.5), end=at(3, 12))
    story.order("a", "A", 2_400, 1)
    story.order("b", "B", 1_000, 4)
    schedule = story.tick(1)
    before = [run for run in schedule.runs if run.changeover_start < at(2, 4.5)]
    assert ({run.product for run in before}, schedule.late) == ({"A"}, [])
    assert made(schedule, "B") >= 1_000


def test_after_a_trip_it_starts_up_and_then_keeps_running():
    story = reactor(actuals="assumed", frozen_hours=12)
    for day in range(1, 6):
        story.order(f"o{day}", "A", 1_500, day)
    story.tick(1)
    story.send("downtime", "trip", line="L1", start=at(1, 6), end=at(1, 9))
    first = story.tick(1, 7).runs[0]
    assert (first.startup, first.changeover_start, first.start) == (True, at(1, 9), at(1, 15))
    for hour in (12, 20, 30):
        schedule = story.tick(1, hour)
        assert not any(run.startup for run in schedule.runs if not run.changeover_begun)
        assert schedule.lines[0].idle_hours == 0
