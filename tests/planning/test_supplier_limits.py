"""A supplier delivers at most its limit on each production day, whatever the periods are."""

import random
from collections import Counter
from datetime import timedelta

import pytest

from lotwise.planning.actuals.actuals import Actuals
from tests.planning.plants import Story, at, product

WEEKS = {"period_hours": 168, "horizon_periods": 4}
SHIFTS = {"period_hours": 8, "horizon_periods": 12}


def limited(lead_time=1, actuals="assumed", **fields):
    external = {"unit_cost": 1, "lead_time_days": lead_time, "limit_per_day": 100}
    products = [product("A"), product("B"), product("C", external=external)]
    return Story(200, actuals=actuals, products=products, **fields)


@pytest.mark.parametrize(("today", "due", "short"), [(1, 5, 0), (1, 7, 0), (6, 7, 200)])
def test_a_limit_holds_day_by_day_within_a_week(today, due, short):
    story = limited(**WEEKS)
    story.order("o", "C", 300, due)
    schedule = story.tick(today, 12)
    assert [each.quantity for each in schedule.purchases] == [100] * 3
    assert len({each.due for each in schedule.purchases}) == 3
    assert sum(order.quantity for order in schedule.late) == short
    for day in range(today + 1, 17):
        schedule = story.tick(day, 12)
    assert schedule.opening.inventory["C"] == schedule.opening.open_orders["C"] == 0


def test_a_waiting_order_gets_the_limit_every_day_and_no_more():
    story = limited(**WEEKS)
    story.order("o", "C", 1_000, 3)
    (late,) = story.tick(1).late
    assert (late.reason, late.expected) == ("capacity", at(10, 1 / 60))
    for quarter in range(1, 13):
        schedule = story.tick(1, 6 * quarter)
    assert schedule.opening.open_orders["C"] == 700


@pytest.mark.parametrize("periods", [{}, WEEKS, SHIFTS])
@pytest.mark.parametrize("due", [at(1, 7), at(1, 12), at(2, 12)])
def test_a_whole_days_limit_can_come_in_time_for_an_order_on_that_day(periods, due):
    story = limited(0, **periods)
    story.order("o", "C", 100 * due.day, due)
    assert story.tick(1, 6).late == []


@pytest.mark.parametrize("periods", [{}, WEEKS, SHIFTS])
def test_what_came_today_and_what_is_on_order_count_against_the_limit(periods):
    story = limited(0, "reported", **periods)
    story.order("o", "C", 1_000, 1)
    story.move("m", "receipt", "C", 60, at(1, 5))
    story.send("purchase", "p", product="C", quantity=30, due=at(1, 20))
    assert sum(each.quantity for each in story.tick(1, 6).purchases if each.due <= at(2)) == 10


@pytest.mark.parametrize("seed", range(12))
def test_no_day_receives_more_than_the_limit(seed):
    chance = random.Random(seed)
    periods = chance.choice([{}, WEEKS, SHIFTS, {"period_hours": 36}])
    story = limited(chance.choice([0, 0.3, 1]), **periods)
    for number, hour in enumerate(sorted(chance.sample(range(0, 120, 2), 14))):
        story.order(f"o{number}", "C", chance.choice([20, 150]), at(1, hour + chance.randrange(40)))
        story.tick(1, hour)
    received = Counter()
    for move in Actuals(story.state.ledger).moves:
        if move.kind == "receipt":
            day = (move.at - at(1).timestamp() - 1e-4) // timedelta(1).total_seconds()
            received[day] += move.change
    assert max(received.values()) == pytest.approx(100)


def test_a_proposal_ordered_at_the_start_of_the_day_uses_up_that_day():
    story = limited(0, "reported")
    story.order("o", "C", 400, 0)
    first = story.tick(1).purchases[0]
    story.send("purchase", "p", product="C", quantity=first.quantity, due=first.due)
    assert first.due < at(1, 0.1) and story.plan().purchases[0].due > at(2)
