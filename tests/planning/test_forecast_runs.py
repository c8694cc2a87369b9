"""The higher price of a near-term run that only a forecast calls for."""

import pytest

from tests.planning.plants import Story, at, product

FEW = 15
"""Units. Two days' backlog of them costs more than the changeovers of another run, but not much."""


def planned_for_day_five(**plant):
    story = Story(20_000, **plant)
    for day in range(1, 8):
        story.order(f"a{day}", "A", 1_000, day)
    story.order("b", "B", 1_000, 5)
    forecast(story, 1, day=6)
    assert not makes_b_by_day_three(story.tick(1))
    return story


def forecast(story, quantity, day):
    story.send(
        "forecast", f"f{day}", product="B", quantity=quantity, start=at(day), end=at(day + 1)
    )


def makes_b_by_day_three(schedule):
    return any(run.product == "B" and run.start < at(4) for run in schedule.runs)


@pytest.mark.parametrize(
    ("plant", "quantity", "is_added"),
    [
        ({}, FEW, False),
        ({}, 10 * FEW, True),
        ({"change_price": 0}, FEW, True),
        ({"actuals": "assumed"}, FEW, False),
        ({"actuals": "assumed", "ship_forecast": True}, FEW, True),
    ],
)
def test_a_small_rise_in_a_forecast_adds_no_near_run(plant, quantity, is_added):
    story = planned_for_day_five(**plant)
    forecast(story, quantity, day=2)
    assert makes_b_by_day_three(story.plan()) == is_added


def test_an_order_of_the_same_size_does():
    story = planned_for_day_five()
    story.order("few", "B", FEW, 2)
    schedule = story.plan()
    assert makes_b_by_day_three(schedule) and not schedule.late


def test_so_does_a_count_under_the_safety_stock():
    guarded = product("B", safety_stock=FEW, safety_stock_cost_per_day=4)
    story = Story(20_000, products=[product("A"), guarded])
    story.count("B", FEW, at(0))
    for day in range(1, 8):
        story.order(f"a{day}", "A", 1_000, day)
    story.order("b", "B", 1_000, 5)
    forecast(story, 1, day=6)
    assert not makes_b_by_day_three(story.tick(1))
    story.count("B", 0, at(0, 12))
    assert makes_b_by_day_three(story.plan())


def test_a_run_that_downtime_displaces_is_made_sooner_at_the_usual_price():
    story = Story(20_000, products=[product("A"), product("B", backlog_cost_per_day=1)])
    story.order("b", "B", 50, 3)
    forecast(story, 1, day=7)
    assert story.tick(1).runs[0].start >= at(3)
    story.send("downtime", "d", line="L1", start=at(3), end=at(4))
    assert not story.plan().late
