"""Orders that fall due inside a period, and the supply that is in time for them."""

import pytest

from tests.planning.plants import Story, at, line, made, product

WEEKS = {"period_hours": 168, "horizon_periods": 4}


@pytest.mark.parametrize(("due", "extra"), [(at(3, 16), 0), (at(3, 11), 200), (at(3, 8), 500)])
def test_what_a_firm_run_makes_in_time_is_not_made_again(due, extra):
    story = Story()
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
        (20, at(6), at(8)),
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
