"""A plan does not act as if the world ended with its horizon."""

import pytest
from pytest import approx

from tests.planning.plants import Story, at, line, made, product

DEAR = line() | {"makes": {name: {"rate_per_hour": 100, "unit_cost": 10} for name in "AB"}}


def test_stock_is_built_for_known_demand_that_cannot_be_made_after_the_horizon():
    story = Story()
    story.order("peak", "A", 3_000, 8)
    assert made(story.tick(1), "A") == approx(3_000 - 2_400)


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
