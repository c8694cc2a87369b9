import pytest

from tests.planning.plants import Story, at, line, product


def lateness(schedule):
    return [(each.order, each.reason, each.quantity, each.expected) for each in schedule.late]


def test_past_due():
    story = Story()
    story.order("o", "A", 100, -2)
    assert lateness(story.tick(1)) == [("o", "past_due", 100, at(1, 1))]


def test_an_order_of_the_day_that_has_just_ended_is_past_due():
    story = Story()
    story.order("o", "A", 100, 1)
    assert lateness(story.tick(2)) == [("o", "past_due", 100, at(2, 1))]


def test_capacity_tells_a_busy_line_from_a_slow_one():
    story = Story(products=[product("A", backlog_cost_per_day=50), product("B")])
    story.order("a", "A", 2_400, 1)
    story.order("b", "B", 500, 1)
    story.order("huge", "B", 9_000, 2)
    details = [each.detail for each in story.tick(1).late]
    assert ["nothing else to do" in detail for detail in details] == [False, True]


def test_capacity_falls_on_the_order_due_last():
    story = Story()
    story.order("first", "A", 2_000, 1)
    story.order("second", "A", 3_000, 2)
    assert lateness(story.tick(1)) == [("second", "capacity", 200, at(3, 2))]


def test_lateness_is_judged_on_the_timeline():
    story = Story()
    story.order("o", "A", 500, at(1, 10))
    assert lateness(story.tick(1, 8)) == [("o", "capacity", 300, at(1, 13))]


def test_downtime():
    story = Story()
    story.order("o", "A", 100, 2)
    story.send("downtime", "d", line="L1", start=at(1), end=at(4))
    assert lateness(story.tick(1)) == [("o", "downtime", 100, at(4, 1))]


def test_lead_time_and_no_line():
    bought = product("C", external={"unit_cost": 1, "lead_time_days": 3})
    story = Story(products=[product("A"), product("B"), bought, product("D")])
    story.order("c", "C", 10, 1)
    story.order("d", "D", 10, 1)
    assert lateness(story.tick(1)) == [("c", "lead_time", 10, at(4)), ("d", "no_line", 10, None)]


def test_cheaper_to_be_late():
    story = Story(products=[product("A"), product("B", backlog_cost_per_day=0.01)])
    story.order("o", "B", 1, 2)
    assert lateness(story.tick(1)) == [("o", "cheaper_late", 1, None)]


def test_the_minutes_before_midnight_count_towards_the_changeover():
    story = Story()
    story.order("o", "B", 2_400, 2)
    assert lateness(story.tick(1, 23.5)) == [("o", "capacity", 50, at(3, 0.5))]


def test_a_forbidden_changeover_is_named():
    rules = [{"from": "A", "to": "B", "forbidden": True}, {"from": "*", "to": "*", "minutes": 60}]
    story = Story(lines=[line(changeovers=rules)])
    story.order("o", "B", 100, 2)
    (late,) = story.tick(1).late
    assert (late.reason, "forbidden" in late.detail) == ("no_line", True)


def test_a_product_behind_a_forbidden_changeover_is_reached_through_another():
    rules = [{"from": "A", "to": "C", "forbidden": True}, {"from": "*", "to": "*", "minutes": 60}]
    three = line(makes="ABC", min_lot=100, changeovers=rules)
    story = Story(products=[product(name) for name in "ABC"], lines=[three])
    story.order("o", "C", 5_000, 1)
    schedule = story.tick(1)
    assert [run.product for run in schedule.runs[:2]] == ["B", "C"]
    assert [each.reason for each in schedule.late] == ["capacity"]


@pytest.mark.parametrize(("due", "reason"), [(2, "cheaper_late"), (at(1, 2.5), "capacity")])
def test_idle_time_counts_if_it_holds_the_way_through_another_product(due, reason):
    dear = {"from": "*", "to": "*", "minutes": 60, "cost": 5_000}
    rules = [{"from": "A", "to": "C", "forbidden": True}, dear]
    three = line(makes="ABC", min_lot=100, changeovers=rules)
    story = Story(products=[product(name) for name in "ABC"], lines=[three])
    story.order("o", "C", 2, due)
    assert [each.reason for each in story.tick(1).late] == [reason]


def barred(*pairs, cost=50):
    rules = [{"from": source, "to": target, "forbidden": True} for source, target in pairs]
    rules.append({"from": "*", "to": "*", "minutes": 60, "cost": cost})
    makes = sorted({"B", *"".join(pairs)})
    only = line(makes=makes, min_lot=100, changeovers=rules)
    return Story(products=[product(name) for name in makes], lines=[only])


def test_the_way_may_lead_through_two_products():
    story = barred("AC", "AD", "BD", cost=5_000)
    story.order("o", "D", 2, 3)
    assert [each.reason for each in story.tick(1).late] == ["cheaper_late"]


def test_gaps_that_are_each_too_short_for_the_way_are_no_room():
    story = barred("AC")
    story.run("firm", "A", 2_000, at(1, 2), "firm")
    story.order("o", "C", 50, 1)
    assert [each.reason for each in story.tick(1).late] == ["frozen_zone"]


def test_there_is_no_room_without_a_way_on_to_the_firm_run():
    story = barred("AC", "CA", "CB")
    story.run("firm", "A", 100, at(3, 6), "firm")
    story.order("o", "C", 100, 2)
    assert [each.reason for each in story.tick(1).late] == ["frozen_zone"]


@pytest.fixture
def busy():
    story = Story()
    story.order("old", "A", 4_000, 2)
    story.tick(1)
    return story
