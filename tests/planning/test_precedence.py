"""Who is served first when there is not enough for all."""

import pytest

from tests.planning.plants import Story, at, on, product


def late(schedule):
    return [each.order for each in schedule.late]


def dear(name, **fields):
    return product(name, backlog_cost_per_day=5_000, **fields)


def test_an_order_comes_before_a_dearer_forecast_which_is_listed_as_short():
    story = Story(5_000, products=[dear("A"), product("B")])
    story.send("forecast", "f", product="A", quantity=4_800, start=on(1), end=on(2))
    story.order("o", "B", 1_000, 2)
    schedule = story.tick(1)
    assert late(schedule) == []
    assert [(each.product, each.of, each.quantity) for each in schedule.short] == [
        ("A", "forecast", pytest.approx(1_100, rel=0.05))
    ]


def test_an_order_comes_before_a_dearer_safety_stock_which_is_listed_as_short():
    guarded = dear("A", safety_stock=3_000, safety_stock_cost_per_day=1_000)
    story = Story(5_000, products=[guarded, product("B")])
    story.order("o", "B", 2_300, 1)
    schedule = story.tick(1)
    assert late(schedule) == []
    assert [(each.of, each.quantity, each.since) for each in schedule.short] == [
        ("safety_stock", 3_000, at(2))
    ]


def test_the_urgent_order_gets_the_line_whatever_the_prices():
    story = Story(5_000, products=[dear("A"), product("B")])
    story.order("usual", "A", 2_000, 1, customer="Acme")
    story.order("urgent", "B", 2_000, 1, priority=1)
    (behind,) = story.tick(1).late
    assert (behind.order, behind.reason, behind.customer) == ("usual", "capacity", "Acme")


def stocked(quantity):
    story = Story(products=[product(name) for name in "ABC"])
    story.count("C", quantity, at(0))
    return story


def test_the_urgent_order_gets_the_stock_though_it_is_due_later():
    story = stocked(100)
    story.order("usual", "C", 100, 2)
    story.order("urgent", "C", 100, 5, priority=9)
    assert late(story.tick(1)) == ["usual"]


@pytest.mark.parametrize(("name", "due"), [("0", 3), ("z", 3), ("0", 2)])
def test_a_promised_order_keeps_its_stock_from_an_equal_newcomer(name, due):
    story = stocked(100)
    story.order("promised", "C", 100, 3)
    story.tick(1)
    story.order(name, "C", 100, due)
    story.restart()
    assert late(story.plan()) == [name]


def test_an_order_that_is_late_anyway_lets_small_ones_pass():
    story = stocked(100)
    story.order("hopeless", "C", 500, 2)
    story.order("small", "C", 40, 3)
    story.order("smaller", "C", 30, 4)
    assert late(story.tick(1)) == ["hopeless"]


def test_an_order_that_the_line_cannot_finish_in_time_lets_a_small_one_pass():
    story = Story(5_000)
    story.order("hopeless", "A", 9_000, 1)
    story.order("small", "A", 100, 2)
    assert late(story.tick(1)) == ["hopeless"]


def test_nothing_is_made_or_bought_for_a_forecast_that_will_have_expired():
    bought = product("C", external={"unit_cost": 1, "lead_time_days": 4})
    story = Story(products=[product("A"), product("B"), bought])
    story.send("downtime", "d", line="L1", start=at(1), end=at(4))
    for name in "AC":
        story.send("forecast", name, product=name, quantity=300, start=on(1), end=on(3))
    schedule = story.tick(1)
    assert (schedule.runs, schedule.purchases) == ([], [])
    assert [(each.product, each.quantity) for each in schedule.short] == [("A", 300), ("C", 300)]
