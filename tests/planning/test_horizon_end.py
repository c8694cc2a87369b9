"""A plan does not act as if the world ended with its horizon."""

import pytest
from pytest import approx

from tests.planning.plants import Story, at, line, made, on, product

DEAR = line() | {"makes": {name: {"rate_per_hour": 100, "unit_cost": 10} for name in "AB"}}


def test_stock_is_built_for_known_demand_that_cannot_be_made_after_the_horizon():
    story = Story()
    story.order("peak", "B", 3_000, 8)
    assert made(story.tick(1), "B") == approx(3_000 - 2_300)


@pytest.mark.parametrize("external", [None, {"unit_cost": 50, "limit_per_day": 10}])
def test_a_dear_product_is_built_ahead_of_a_shutdown(external):
    dear = product("A", holding_cost_per_day=0.01, backlog_cost_per_day=None, external=external)
    story = Story(actuals="assumed", products=[dear, product("B")], lines=[DEAR])
    story.order("o", "A", 12_000, 12)
    story.send("downtime", "holiday", line="L1", start=at(8), end=at(15))
    assert all(story.tick(day).late == [] for day in range(1, 14))


def test_a_supplier_with_a_limit_starts_in_time_for_an_order_past_the_horizon():
    bought = product("C", external={"unit_cost": 2, "lead_time_days": 5, "limit_per_day": 100})
    story = Story(actuals="assumed", products=[product("A"), product("B"), bought])
    story.order("o", "C", 800, 20)
    assert all(story.tick(day, 6).late == [] for day in range(1, 22))


def test_safety_stock_is_kept_where_a_unit_costs_more_than_weeks_without_it():
    cheap_to_lack = {"holding_cost_per_day": 0.01, "safety_stock": 1_000}
    bought = product("C", external={"unit_cost": 20}, **cheap_to_lack)
    story = Story(products=[product("A", **cheap_to_lack), product("B"), bought], lines=[DEAR])
    story.order("o", "A", 350, 3)
    schedule = story.tick(1)
    assert made(schedule, "A") == 1_350
    assert [proposal.quantity for proposal in schedule.purchases] == [1_000]


def test_a_firm_run_just_past_the_horizon_covers_its_order():
    story = Story()
    story.order("o", "B", 500, at(8, 18))
    story.run("f", "B", 500, at(8, 6), "firm")
    schedule = story.tick(1)
    assert ([run.id for run in schedule.runs], schedule.late) == (["f"], [])


@pytest.mark.parametrize(("hour", "until"), [(0, at(7, 23)), (6, at(8))])
def test_a_firm_run_just_past_the_horizon_keeps_the_time_for_its_changeover(hour, until):
    story = Story()
    story.order("o", "A", 20_000, 7)
    story.run("f", "B", 500, at(8, hour), "firm")
    *_, last, firm = story.tick(1).runs
    assert (last.end, firm.start) == (until, at(8, hour))


def two_forecasts(until, **fields):
    """A is made daily. B's economic run is 707, or 14 days."""
    products = [product("A", holding_cost_per_day=1), product("B", holding_cost_per_day=0.01)]
    story = Story(20_000, products=products, horizon_periods=12, **fields)
    for name in "AB":
        story.send("forecast", name, product=name, quantity=50 * until, start=on(1), end=on(until))
    return story


def test_a_last_run_reaches_past_the_horizon_only_as_far_as_the_forecast():
    assert made(two_forecasts(12).tick(1), "B") == 600
    assert made(two_forecasts(13).tick(1), "B") == 650
    assert made(two_forecasts(27).tick(1), "B") == approx(707, abs=75)


def test_a_last_run_does_not_grow_as_the_horizon_rolls():
    story = two_forecasts(27, actuals="assumed", ship_forecast=True)
    story.count("B", 100, at(1))
    first, *later = (made(story.tick(day), "B") for day in (1, 2, 3))
    assert later == approx([first, first], rel=0.01)


def test_an_order_past_the_horizon_adds_nothing_without_a_forecast():
    story = Story()
    story.order("inside", "B", 100, 7)
    story.order("past", "B", 100, 8)
    assert made(story.tick(1), "B") == 100


def test_a_run_goes_with_its_forecast_at_any_price():
    story = two_forecasts(27, change_price=1_000)
    story.tick(1)
    story.send("forecast", "B", void=True)
    assert made(story.plan(), "B") == 0


def test_a_forecast_past_the_horizon_does_not_make_an_order_cheap_to_leave():
    slow = line() | {
        "makes": {"A": {"rate_per_hour": 1, "unit_cost": 1}, "B": {"rate_per_hour": 1}}
    }
    fast = line("L2", "A") | {"makes": {"A": {"rate_per_hour": 100, "unit_cost": 200}}}
    story = Story(lines=[slow, fast])
    story.order("o", "A", 1_000, 5)
    story.send("forecast", "f", product="A", quantity=100, start=on(8), end=on(20))
    assert story.tick(1).orders[0].ready is not None


@pytest.mark.parametrize("day", [8, 9])
def test_a_forecast_that_a_firm_run_will_cover_is_not_made_ahead(day):
    story = Story(products=[product(name, holding_cost_per_day=0.001) for name in "AB"])
    story.order("o", "B", 50, 7)
    story.send("forecast", "f", product="B", quantity=500, start=on(day), end=on(day))
    story.run("firm", "B", 500, at(day, 1), "firm")
    assert sum(run.quantity for run in story.tick(1).runs if run.id != "firm") == 50


def test_nothing_is_bought_ahead_that_can_be_bought_later():
    story = Story(products=[product("A", external={"unit_cost": 2}), product("B")], lines=[DEAR])
    story.send("forecast", "f", product="A", quantity=2_000, start=on(1), end=on(20))
    assert [each.quantity for each in story.tick(1).purchases] == [100] * 7


@pytest.mark.parametrize("day", [5, 8])
def test_a_firm_run_behind_a_forbidden_changeover_does_not_idle_the_line_before_it(day):
    rules = [{"from": "A", "to": "B", "forbidden": True}, {"from": "*", "to": "*", "minutes": 60}]
    story = Story(lines=[line(changeovers=rules)])
    story.order("o", "A", 500, 2)
    story.run("f", "B", 100, at(day), "firm")
    schedule = story.tick(1)
    assert (made(schedule, "A"), schedule.late, schedule.runs[-1].start) == (500, [], at(day))


@pytest.mark.parametrize("stop_ends", [None, at(12)])
def test_a_firm_run_pushed_past_the_horizon_frees_no_hour_twice(stop_ends):
    story = Story()
    story.send("downtime", "d", line="L1", start=at(3), end=stop_ends)
    story.run("f", "B", 100, at(4), "firm")
    story.order("o", "A", 8_000, 2)
    schedule = story.tick(1)
    assert (made(schedule, "A"), [each.run for each in schedule.broken]) == (4_800, ["f"])


def test_a_firm_run_past_the_horizon_takes_its_hours_from_later_orders():
    story = Story(actuals="assumed")
    story.order("o", "A", 5_000, 11)
    story.order("b", "B", 9_600, 12)
    story.run("f", "B", 9_600, at(8), "firm")
    schedule = story.tick(1)
    assert made(schedule, "A") == approx(5_000)
    assert [run.id for run in schedule.runs if run.product == "B"] == ["f"]


def test_a_late_order_keeps_its_date_though_its_minimum_lot_is_cheaper_later():
    story = Story(actuals="assumed", lines=[line(min_lot=1_000)])
    story.order("o", "B", 10, 2)
    (promised,) = story.tick(1).late
    assert promised.reason == "cheaper_late"
    for day in range(2, 10):
        assert all(each.expected <= promised.expected for each in story.tick(day).late)
    assert story.plan().opening.open_orders["B"] == 0


@pytest.mark.parametrize("forecast", [0, 3_000])
def test_an_order_too_small_for_its_changeover_is_made_once_it_has_waited(forecast):
    rules = [{"from": "*", "to": "*", "minutes": 60, "cost": 1_000}]
    story = Story(5_000, actuals="assumed", lines=[line(min_lot=100, changeovers=rules)])
    story.send("forecast", "f", product="A", quantity=forecast, start=on(1), end=on(90))
    story.order("o", "B", 10, 1)
    assert [each.expected for each in story.tick(1).late] == [None]
    for day in range(3, 22, 2):
        schedule = story.tick(day)
    assert schedule.opening.open_orders["B"] == 0


@pytest.mark.parametrize("change_price", [0, 1])
def test_an_order_that_waits_to_ship_complete_keeps_its_date(change_price):
    story = Story(20_000, lines=[line(min_lot=1_000)], change_price=change_price)
    story.count("B", 90, at(1))
    story.order("o", "B", 100, 2)
    (promised,) = story.tick(1).late
    assert all(story.tick(day).late[0].expected <= promised.expected for day in range(2, 8))
