"""When a forecast is worth a run, and that it never stands in the way of an order."""

import pytest

from tests.planning.plants import Story, at, line, product, shifts

FEW = 15
"""Units. Losing them costs less than the changeovers of another run, two days' delay more."""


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
        ({}, 40 * FEW, True),
        ({"actuals": "assumed"}, FEW, False),
        ({"actuals": "assumed", "ship_forecast": True}, 10 * FEW, True),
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


def test_a_forecast_does_not_take_the_purchase_that_covers_an_order():
    story = planned_for_day_five()
    story.order("bought", "B", 100, 2)
    story.send("purchase", "p", product="B", quantity=100, due=at(2))
    forecast(story, FEW, day=1)
    bought = next(order for order in story.plan().orders if order.id == "bought")
    assert bought.ready <= bought.due


def test_a_product_with_a_forecast_makes_room_for_another_order():
    story = Story(20_000, lines=[line(shifts=shifts("06:00", "14:00"))])
    story.order("a", "A", 800, 2)
    story.order("b", "B", 700, 3)
    story.send("forecast", "f", product="A", quantity=1, start=at(7), end=at(8))
    story.tick(1)
    story.order("rush", "B", FEW, 3)
    assert not story.plan().late


def test_a_forecast_does_not_hold_up_a_changeover_that_an_order_needs():
    story = Story(20_000, lines=[line(makes="BA", shifts=shifts("06:00", "14:00"))])
    story.order("b", "B", 715, 3)
    forecast(story, 1, day=7)
    story.tick(1)
    story.send("setup", "s", line="L1", product="A", at=at(1))
    assert not story.plan().late


def test_a_forecast_that_is_dear_to_hold_gets_a_run_of_its_own():
    story = Story(products=[product("A"), product("B", holding_cost_per_day=5)])
    story.order("b", "B", 100, 1)
    story.tick(1)
    forecast(story, 10, day=5)
    assert [run.start.day for run in story.plan().runs] == [1, 5]


def test_a_far_shortage_does_not_hold_up_the_way_to_an_order():
    three = line(makes="ABC", min_lot=1)
    three["changeovers"].append({"from": "A", "to": "C", "forbidden": True})
    story = Story(20_000, products=[product(name) for name in "ABC"], lines=[three])
    story.order("a", "A", 100, 1)
    story.tick(1)
    forecast(story, 20, day=7)
    story.order("c", "C", 20, 3)
    assert not story.plan().late
