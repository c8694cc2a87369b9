"""Where one awkward product or run could spoil the whole plant's schedule."""

import pytest

from tests.planning.plants import Story, at, line, made, on, product


@pytest.mark.parametrize("in_store", [False, True])
def test_a_least_purchase_with_no_room_for_its_rest_is_not_proposed(in_store):
    bought = product("C", external={"unit_cost": 1, "min_quantity": 900})
    stores = [{"id": "shed", "products": ["C"], "capacity": 1_000}] if in_store else []
    products = [product("A"), product("B"), bought | ({} if in_store else {"max_stock": 1_000})]
    story = Story(products=products, stores=stores)
    story.order("c", "C", 400, 2)
    story.send("purchase", "p", product="C", quantity=900, due=on(5))
    story.order("a", "A", 100, 2)
    schedule = story.tick(1)
    assert (schedule.purchases, made(schedule, "A")) == ([], 100)
    assert [order.order for order in schedule.late] == ["c"]


def test_a_hopeless_order_does_not_let_a_forecast_pass_another():
    prices = {"A": 1, "B": 100, "C": 1_000}
    story = Story(20_000, products=[product(p, backlog_cost_per_day=b) for p, b in prices.items()])
    story.order("a", "A", 2_000, 1)
    story.order("c", "C", 5_000, 1)
    story.send("forecast", "f", product="B", quantity=16_000, start=on(1), end=on(7))
    assert [order.order for order in story.tick(1).late] == ["c"]


def test_work_before_a_forbidden_firm_run_leaves_it_clean_enough():
    rules = [*line()["changeovers"], {"from": "A", "to": "B", "forbidden": True}]
    cleaning = {"after_hours": 10, "minutes": 90}
    story = Story(lines=[line(min_lot=1, changeovers=rules, cleaning=cleaning)])
    story.run("firm", "B", 800, at(1, 12), "firm")
    story.order("a", "A", 800, at(1, 10))
    assert story.tick(1).failure is None


def test_what_is_made_for_an_order_that_is_never_complete_fits_its_store():
    story = Story(stores=[{"id": "shed", "products": ["A"], "capacity": 500}])
    story.order("a", "A", 50_000, 1)
    schedule = story.tick(1)
    (late,) = schedule.late
    assert late.expected is None
    assert made(schedule, "A") - (50_000 - late.quantity) <= 500
