"""Clocks that are wrong, and events that are read twice."""

from datetime import timedelta

import pytest

from lotwise.planning.contracts.decode import decode
from lotwise.planning.contracts.messages import input_event
from lotwise.planning.contracts.records import Position
from tests.planning.plants import Story, at, event, on, product, warned

BOTH = pytest.mark.parametrize("actuals", ["reported", "assumed"])


def busy(actuals, **fields):
    bought = product("C", external={"unit_cost": 1, "lead_time_days": 2})
    products = [product("A"), product("B"), bought]
    story = Story(500, actuals=actuals, frozen_hours=48, products=products, **fields)
    story.count("A", 30, at(0))
    story.order("b", "B", 1_500, 1)
    story.order("a", "A", 700, 2)
    story.order("c", "C", 50, 6)
    story.tick(1, 8)
    story.tick(1, 12)
    return story


def state_of(schedule):
    frozen = [(run.id, round(run.quantity, 2)) for run in schedule.runs if run.frozen]
    return schedule.as_of, schedule.opening, frozen, schedule.placed


@BOTH
@pytest.mark.parametrize("typo", [31, 366])
@pytest.mark.parametrize("mend", [{"void": True}, {"now": at(1, 12)}])
def test_a_mistyped_clock_leaves_no_trace_once_it_is_mended(actuals, typo, mend):
    story = busy(actuals)
    before = story.schedules[-1]
    story.send("clock", "typo", now=at(typo))
    story.order("meanwhile", "A", 5, 900, status="cancelled")
    story.plan()
    story.restart()
    story.send("clock", "typo", **mend)
    assert state_of(story.plan()) == state_of(before)
    story.count("C", 7, at(1, 1))
    story.restart()
    opening = story.tick(3, 12).opening
    assert opening.inventory["C"] == 7 and not story.rejects
    assert opening.open_orders["B"] == (0 if actuals == "assumed" else 1_500)
    assert [each.version for each in story.schedules] == list(range(1, 7))


@BOTH
def test_several_clocks_in_the_wrong_year_can_be_withdrawn(actuals):
    story = busy(actuals)
    before = story.schedules[-1]
    for day in (366, 367, 368):
        story.tick(day)
    for day in (366, 367, 368):
        story.send("clock", f"{day}/0.0", void=True)
    assert state_of(story.plan()) == state_of(before)


@BOTH
@pytest.mark.parametrize("retention_days", [90, 2])
def test_a_plant_tried_in_the_future_comes_back_to_the_wall_clock(actuals, retention_days):
    story = busy(actuals, retention_days=retention_days)
    for day in (3, 5, 7):
        story.tick(day)
    story.replay.wall_time = at(-20, 9).timestamp()
    story.change_plant(clock="wall")
    story.count("A", 11, at(-20, 6))
    story.order("real", "A", 4, -20)
    schedule = story.plan()
    assert (schedule.as_of, schedule.opening.inventory["A"]) == (at(-20, 9), 11)
    assert not story.rejects and all(run.start < at(0) for run in schedule.runs)
    if retention_days == 90:
        assert schedule.opening.open_orders == {"A": 704, "B": 1_500, "C": 50}
        assert schedule.opening.setups == {"L1": "A"}


def test_what_was_booked_in_real_time_is_not_undone_by_an_old_clock_event():
    story = busy("assumed")
    story.change_plant(clock="wall")
    story.replay.wall_time = at(3).timestamp()
    lived = story.plan()
    story.change_plant(clock="events")
    assert state_of(story.plan()) == state_of(lived)


def test_a_count_stamped_now_counts_and_a_later_one_wakes_the_plant():
    story, now = Story(clock="wall"), at(1, 8).replace(microsecond=734_567)
    story.count("A", 5, now)
    story.count("A", 9, at(1, 9))
    story.replay.wall_time = now.timestamp()
    assert story.plan().opening.inventory["A"] == 5
    assert story.state.next_roll == at(1, 9).timestamp()


def test_a_worker_whose_clock_is_a_little_behind_does_not_set_the_plant_back():
    story = Story(clock="wall")
    story.replay.wall_time = at(1, 8).timestamp()
    story.plan()
    assert story.state.request(at(1, 7.9).timestamp()).now == at(1, 8).timestamp()


def timed(quantity, time):
    return input_event(
        "p", "order", {"id": "o", "product": "A", "quantity": quantity, "due": on(3)}, time
    )


def test_a_time_far_ahead_is_refused_so_that_corrections_still_win():
    story = Story()
    story.tick(1)
    story.take(timed(900, at(1).replace(year=2127)))
    story.take(timed(9, at(1)))
    assert [(each.reason, each.field) for each in story.rejects] == [("invalid", "time")]
    assert story.plan().opening.open_orders["A"] == 9


@pytest.mark.parametrize(("hours", "outcome"), [(2, "accepted"), (30, "rejected")])
def test_on_the_wall_clock_a_time_may_be_a_day_ahead(hours, outcome):
    state = Story(clock="wall").state
    admission = state.take(decode(timed(1, at(1, hours))), Position(0, 1), at(1).timestamp())
    assert admission.outcome == outcome


def test_a_correction_that_loses_to_a_stored_time_far_ahead_is_reported():
    story = Story()
    story.take(timed(900, at(1).replace(year=2127)))
    story.tick(1)
    story.take(timed(9, at(1)))
    assert "revision above" in story.rejects[0].message


def test_reading_the_topic_again_gives_the_same_state():
    story = Story(actuals="assumed", clock="wall")
    story.move("m", "receipt", "A", 5, at(0))
    story.send("clock", "refused", now=at(9))
    story.change_plant(actuals="reported", clock="events")
    first = story.tick(1)
    story.restart()
    for raw in list(story.sent):
        story.take(raw)
    assert story.plan() == first and first.opening.inventory["A"] == 0
    story.move("m", "receipt", "A", 5, at(0))
    assert story.plan().opening.inventory["A"] == 5


def order(quantity, **numbers):
    return event("order", "o", product="A", quantity=quantity, due=on(3), **numbers)


@pytest.mark.parametrize("step", [1, -1])
def test_an_edit_wins_over_its_revision_and_loses_to_the_next(step):
    events = [order(1, revision=4), order(2, revision=4, edit=1), order(3, revision=4, edit=2)]
    for more, quantity in (([], 3), ([order(4, revision=5)], 4)):
        story = Story()
        for each in [*events, *more][::step]:
            story.take(each)
        schedule = story.tick(1)
        assert schedule.opening.open_orders["A"] == quantity
        assert not story.rejects and not warned(schedule, "order o")


def test_an_edit_of_a_timed_revision_is_no_mixing():
    story = Story()
    story.take(timed(1, at(0)))
    revision, edit = story.state.next_edit("order", "o")
    story.take(order(2, revision=revision, edit=edit))
    schedule = story.tick(1)
    assert schedule.opening.open_orders["A"] == 2 and not warned(schedule, "order o")
    story.take(timed(3, at(0, 1)))
    assert story.plan().opening.open_orders["A"] == 3 and not story.rejects


def test_what_was_booked_at_the_very_instant_that_the_clock_returns_to_stays():
    story = busy("assumed")
    (proposal,) = story.schedules[-1].purchases
    story.order("closed", "A", 4, 7)
    story.count("A", 10, proposal.order_by)
    story.send("clock", "placing", now=proposal.order_by)
    story.order("closed", "A", 4, 7, status="closed")
    before = story.plan()
    story.send("clock", "typo", now=proposal.order_by + timedelta(hours=2))
    story.send("clock", "typo", void=True)
    assert state_of(story.plan()) == state_of(before) and before.opening.inventory["A"] == 6
    assert not story.schedules[-1].purchases
