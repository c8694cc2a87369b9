"""Orders that fall due inside a period, and the supply that is in time for them."""

import pytest

from lotwise.planning.what_if import what_if
from tests.planning.plants import WEEK, Story, at, event, line, made, on, product, shifts

WEEKS = {"period_hours": 168, "horizon_periods": 4}


@pytest.mark.parametrize(("due", "extra"), [(at(3, 16), 0), (at(3, 11), 200), (at(3, 8), 500)])
def test_what_a_firm_run_makes_in_time_is_not_made_again(due, extra):
    story = Story(10_000)
    story.order("o", "A", 500, due)
    story.run("f", "A", 500, at(3, 8), "firm")
    schedule = story.tick(1, 8)
    assert (made(schedule, "A"), schedule.late, schedule.cost.backlog) == (500 + extra, [], 0)


def test_a_firm_run_on_tuesday_covers_an_order_on_friday_of_its_week():
    story = Story(**WEEKS)
    story.order("o", "B", 500, 12)
    story.run("f", "B", 500, at(9, 8), "firm")
    assert [run.id for run in story.tick(1).runs] == ["f"]


def test_a_running_run_covers_an_order_due_tomorrow_afternoon():
    story = Story(lines=[line(), line("L2")])
    story.order("o", "A", 2_000, at(2, 16))
    story.run("r", "A", 2_000, at(1, 8), "running")
    assert [run.id for run in story.tick(1, 8).runs] == ["r"]


def test_a_run_and_a_purchase_do_not_both_cover_the_later_order():
    story = Story()
    story.order("early", "A", 100, at(3, 2))
    story.order("later", "A", 500, at(3, 20))
    story.run("f", "A", 500, at(3, 8), "firm")
    story.send("purchase", "p", product="A", quantity=500, due=at(3, 9))
    schedule = story.tick(1)
    assert (made(schedule, "A"), schedule.late) == (600, [])


def buying(**fields):
    bought = product("C", external={"unit_cost": 1, "lead_time_days": 2})
    return Story(products=[product("A"), product("B"), bought], **fields)


def test_a_purchase_that_can_be_in_time_does_not_wait_for_the_end_of_the_week():
    story = buying(actuals="assumed", **WEEKS)
    story.order("friday", "C", 10, 5)
    story.order("next", "C", 20, 12)
    schedule = story.tick(1)
    assert [(each.quantity, each.order_by, each.due) for each in schedule.purchases] == [
        (10, at(4), at(6)),
        (20, at(11), at(13)),
    ]
    for day in range(2, 14):
        assert story.tick(day).late == []
    assert story.plan().opening.inventory["C"] == story.plan().opening.open_orders["C"] == 0


def test_a_late_order_is_expected_one_lead_time_from_now():
    story = buying()
    story.order("o", "C", 10, 1)
    schedule = story.tick(1, 8)
    assert [(each.reason, each.expected) for each in schedule.late] == [("lead_time", at(3, 8))]
    assert [each.order_by for each in schedule.purchases] == [at(1, 8)]


def on_weekdays(**fields):
    weekdays = line(shifts=shifts("06:00", "22:00", WEEK[:5]), min_lot=fields.pop("min_lot", 0))
    return Story(lines=[weekdays], **fields)


@pytest.mark.parametrize(
    ("fields", "now", "large", "urgent"),
    [
        (WEEKS, (1, 6), (6_000, 5), 2),
        (WEEKS, (6, 6), (6_000, 12), 9),
        ({}, (1, 6), (1_000, 1), at(1, 12)),
        ({}, (1, 22), (1_000, 2), at(2, 12)),
        ({}, (5, 22.5), (1_000, 8), at(8, 12)),
        ({}, (6, 9), (1_000, 8), at(8, 12)),
    ],
)
def test_an_urgent_order_is_fitted_in_within_a_period_and_stays_there(fields, now, large, urgent):
    story = on_weekdays(**fields)
    story.order("large", "A", *large)
    story.order("urgent", "B", 200, urgent)
    first = story.tick(*now)
    assert (first.late, first.cost.backlog, first.lower_bound) == ([], 0, None)
    story.count("A", 0, at(0))
    assert story.plan().runs == first.runs


def test_a_minimum_lot_does_not_wait_for_the_end_of_the_week():
    story = on_weekdays(min_lot=1_000, **WEEKS)
    story.tick(1, 6)
    order = event("order", "o", product="B", quantity=100, due=on(3))
    assert [answer.on_time for answer in what_if(story.replay.request("p"), [order]).orders] == [
        True
    ]


def test_a_purchase_later_in_the_week_does_not_hide_a_shortage():
    story = Story(**WEEKS)
    story.order("o", "A", 200, 2)
    story.send("purchase", "p", product="A", quantity=200, due=on(6))
    schedule = story.tick(1)
    assert (made(schedule, "A"), schedule.late) == (200, [])


def test_nothing_is_bought_that_can_be_made_early_next_week():
    bought = product("A", backlog_cost_per_day=50, external={"unit_cost": 20, "lead_time_days": 1})
    story = on_weekdays(products=[bought, product("B")], **WEEKS)
    story.order("o", "A", 1_000, 12)
    schedule = story.tick(5, 22)
    assert (made(schedule, "A"), schedule.purchases, schedule.late) == (1_000, [], [])


def test_a_forecast_does_not_compete_with_an_order_for_the_first_hours():
    dearer = product("A", backlog_cost_per_day=50)
    story = on_weekdays(products=[dearer, product("B")], **WEEKS)
    story.send("forecast", "f", product="A", quantity=6_000, start=on(1), end=on(7))
    story.order("o", "B", 1_500, 1)
    assert story.tick(1, 6).late == []


def test_an_order_on_time_within_a_later_period_costs_no_backlog():
    story = Story()
    story.order("o", "A", 5_000, at(3, 12))
    schedule = story.tick(1)
    assert (schedule.late, schedule.cost.backlog) == ([], 0)


def test_a_long_changeover_on_another_line_does_not_join_two_due_times():
    cleaning = [{"from": "*", "to": "*", "minutes": 600, "cost": 50}]
    story = Story(
        products=[product(name) for name in "ABCDE"],
        lines=[line(makes="ABC"), line("L2", "DE", changeovers=cleaning)],
    )
    story.order("first", "B", 200, at(1, 4))
    story.order("second", "C", 200, at(1, 8))
    story.order("third", "B", 900, at(1, 19))
    story.order("fourth", "A", 300, 1)
    assert story.tick(1).late == []


@pytest.mark.parametrize("backlog_cost", [5, 1_000])
def test_a_due_time_counts_in_a_later_period_if_those_before_are_full(backlog_cost):
    story = Story(products=[product("A"), product("B", backlog_cost_per_day=backlog_cost)])
    story.order("filling", "A", 7_200, 3)
    story.order("noon", "B", 500, at(4, 12))
    story.order("evening", "A", 1_500, 4)
    first = story.tick(1)
    assert (first.late, first.status, first.lower_bound) == ([], "feasible", None)
    story.count("A", 0, at(0))
    assert story.plan().runs == first.runs
