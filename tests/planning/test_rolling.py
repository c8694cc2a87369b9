"""Seeded plants whose orders can all be on time, planned and then run for days."""

import random

import pytest

from lotwise.planning.generated import PLANT_KINDS, Shape
from tests.planning.referee import check_cost
from tests.planning.referee.facts import DAY
from tests.planning.shop import Shop, random_shape

KINDS_OF_ACTUALS = {
    "assumed": {"actuals": "assumed"},
    "backflushed": {"actuals": "reported"},
    "consumed": {"actuals": "reported", "backflush": False},
}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("method", ["auto", "glsp-te", "glsp", "exact"])
def test_each_methods_first_schedule_keeps_the_rules_and_costs_what_it_says(method, seed):
    shape = random_shape(random.Random(seed), products=3, days=4, period_hours=24)
    shop = Shop(shape, seed, method=method, time_limit_seconds=0.5)
    assert shop.schedule["runs"] and not shop.schedule["broken"] and not shop.schedule["overfull"]
    check_cost(shop.events, shop.schedule)


@pytest.mark.parametrize("period_hours", [8, 24, 168])
@pytest.mark.parametrize("kind", PLANT_KINDS)
def test_no_order_is_late_where_all_can_be_on_time(kind, period_hours):
    shape = Shape.of_kind(kind, products=8, days=7, orders=50, period_hours=period_hours)
    shop = Shop(shape, seed=period_hours, iterations=60_000)
    assert shop.schedule["late"] == []
    check_cost(shop.events, shop.schedule)


def rolled(seed, actuals, surprises, **shape):
    chance = random.Random(seed)
    settings = KINDS_OF_ACTUALS[actuals] | {"frozen_hours": chance.choice([0, 8, 24])}
    shop = Shop(random_shape(chance, **shape), seed, **settings)
    for _ in range(7):
        breakdown = surprises and chance.choice([None, None, 1.5, 9])
        shop.tick(chance.choice([0.3, 2.75, 11.1, 24]), breakdown)
        if chance.random() < 0.3:
            shop.restart()
        if surprises and chance.random() < 0.3:
            shop.rush_order()
    shop.check_carried_out()
    return shop


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("actuals", KINDS_OF_ACTUALS)
def test_what_is_carried_out_keeps_the_rules_and_the_books_balance(actuals, seed):
    rolled(seed, actuals, surprises=True)


@pytest.mark.parametrize("levels", [2, 3])
@pytest.mark.parametrize("actuals", KINDS_OF_ACTUALS)
def test_components_are_taken_once(actuals, levels):
    rolled(100 + levels, actuals, surprises=True, levels=levels)


@pytest.mark.parametrize("seed", range(200, 204))
def test_nothing_breaks_while_all_goes_to_plan(seed):
    shop = rolled(seed, "assumed", surprises=False)
    assert not any(schedule["broken"] or schedule["overfull"] for schedule in shop.schedules)


@pytest.mark.parametrize("actuals", ["assumed", "reported"])
def test_a_continuous_plant_runs_for_weeks_through_a_trip_and_a_turnaround(actuals):
    shape = Shape.of_kind("polymer", products=6, days=28, orders=60)
    shop = Shop(shape, seed=1, actuals=actuals, horizon_periods=14, frozen_hours=24)
    shop.stop("L1", shop.now + 12 * DAY, hours=72)
    shop.stop("L2", shop.now + 8 * DAY, hours=48, rate_factor=0.7)
    for day in range(21):
        shop.tick(24, breakdown=7 if day == 4 else None)
    shop.check_carried_out()
