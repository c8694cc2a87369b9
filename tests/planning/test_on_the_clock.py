"""Changeovers, due times and runs are right to the minute, whatever the periods are."""

import pytest

from tests.planning.plants import WEEK, Story, at, line, made, on, product, shifts, warned


def changeovers(minutes, cost=50):
    return [{"from": "*", "to": "*", "minutes": minutes, "cost": cost}]


def times(schedule):
    return [(run.changeover_start, run.start, run.end) for run in schedule.runs]


@pytest.mark.parametrize("period_hours", [8, 24, 168])
def test_a_changeover_crosses_the_end_of_a_period(period_hours):
    nights = line(shifts=shifts("22:00", "06:00"), changeovers=changeovers(180))
    story = Story(lines=[nights], period_hours=period_hours)
    story.order("o", "B", 500, at(8, 6))
    schedule = story.tick(7, 12)
    assert (times(schedule), schedule.late) == ([(at(7, 22), at(8, 1), at(8, 6))], [])


def test_a_wash_that_is_longer_than_a_day_s_shift_goes_on_the_next_morning():
    story = Story(lines=[line(shifts=shifts("06:00", "14:00"), changeovers=changeovers(11 * 60))])
    story.order("o", "B", 500, 2)
    assert times(story.tick(1)) == [(at(1, 6), at(2, 9), at(2, 14))]


def test_daily_orders_that_fit_are_on_time_with_weekly_periods():
    days = line(shifts=shifts("06:00", "14:00", WEEK[:5]))
    story = Story(30_000, lines=[days], period_hours=168, horizon_periods=2)
    for day in (1, 2, 3, 4, 5, 8, 9):
        story.order(f"o{day}", "AB"[day % 2], 700, day)
    assert story.tick(1).late == []


def test_an_order_late_in_a_long_period_is_not_made_at_its_start():
    story = Story(period_hours=336, horizon_periods=2)
    story.order("o", "B", 500, 13)
    assert [run.end for run in story.tick(1).runs] == [at(14)]


def test_the_hours_before_a_firm_run_are_used():
    story = Story()
    story.run("f", "B", 1_000, at(1, 10), "firm")
    story.order("o", "A", 900, at(1, 12))
    schedule = story.tick(1)
    assert (times(schedule)[0], schedule.late) == ((at(1), at(1), at(1, 9)), [])


@pytest.mark.parametrize("status", ["firm", "running"])
def test_a_campaign_is_one_run_and_taking_it_over_makes_no_more(status):
    story = Story(lines=[line(shifts=shifts("06:00", "14:00"))], frozen_hours=24)
    story.order("o", "A", 4_000, 5)
    (run,) = story.tick(1, 6).runs
    story.run(run.id, "A", 4_000, run.start, status)
    assert [(each.id, each.quantity) for each in story.tick(1, 7).runs] == [(run.id, 4_000)]


def test_a_run_that_is_given_back_is_a_proposal_again_under_its_id():
    story = Story(lines=[line(), line("L2") | {"makes": {"B": {"rate_per_hour": 1}}}])
    story.order("o", "B", 500, 2)
    (run,) = story.tick(1).runs
    for where in ("L1", "L2"):
        story.run(run.id, "B", 500, at(4), "firm", line=where)
        story.plan()
        story.send("run", run.id, void=True)
        assert [(r.status, r.quantity) for r in story.plan().runs] == [("proposed", 500)]
        assert story.plan().runs[0].line == "L1"
        (run,) = story.plan().runs
    story.run(run.id, "B", 500, run.start, "firm")
    story.plan()
    story.send("run", run.id, void=True)
    assert story.plan().runs == [run]


def test_a_planner_s_own_run_is_gone_once_it_is_withdrawn():
    story = Story(frozen_hours=48)
    story.run("mine", "B", 500, at(1, 5), "firm")
    story.tick(1)
    story.send("run", "mine", void=True)
    assert story.plan().runs == []


def test_small_daily_orders_are_made_in_one_run():
    story = Story(5_000, products=[product(name, holding_cost_per_day=0.01) for name in "AB"])
    for day, quantity in enumerate((25, 35, 15, 45), 2):
        story.order(f"o{day}", "A", quantity, day)
    assert [run.quantity for run in story.tick(1).runs] == [120]


def test_no_run_starts_minutes_before_closing():
    story = Story(5_000, lines=[line(shifts=shifts("06:00", "22:00"))])
    story.order("o", "B", 210, at(3, 8))
    (run,) = story.tick(1).runs
    assert run.start.day == run.end.day


def test_rounding_leaves_no_run_of_next_to_nothing():
    odd = line() | {"makes": {name: {"rate_per_hour": 97.31} for name in "AB"}}
    story = Story(actuals="assumed", frozen_hours=7, lines=[odd])
    story.order("a", "A", 1_000 / 3, at(1, 5))
    story.order("b", "B", 2_000 / 3, at(1, 13))
    story.tick(1)
    for hour in range(1, 15):
        story.tick(1, hour * 1.013)
    assert {run.id for each in story.schedules for run in each.runs} == {"L1-1.1", "L1-1.2"}
    assert story.plan().opening.open_orders == {"A": 0, "B": 0}


@pytest.mark.parametrize(("quantity", "whole"), [(4_000, 4_000), (2_000, 2_000), (100, 1_200)])
def test_only_the_part_of_a_frozen_run_past_the_zone_follows_demand(quantity, whole):
    story = Story(5_000, frozen_hours=12)
    story.order("o", "A", 3_000, at(2, 6))
    (run,) = story.tick(1).runs
    story.order("o", "A", quantity, at(1, max(quantity / 100, 12)))
    assert [(r.id, r.start, r.quantity) for r in story.plan().runs] == [(run.id, at(1), whole)]


def test_a_frozen_run_that_ends_inside_the_zone_does_not_grow():
    story = Story(frozen_hours=24)
    story.order("o", "A", 500, at(1, 5))
    (run,) = story.tick(1).runs
    story.order("more", "A", 300, at(1, 8))
    schedule = story.plan()
    assert (schedule.runs[0], made(schedule, "A"), schedule.late) == (run, 800, [])


@pytest.mark.parametrize("speed", [0.96, 1.04])
def test_a_line_within_four_percent_of_its_rate_breaks_no_run(speed):
    story = Story(frozen_hours=48)
    for number, name in enumerate("ABA"):
        story.order(f"o{number}", name, 1_000, at(1, 10 + 11 * number))
    runs, began = story.tick(1).runs, 0.0
    for run in runs:
        story.run(run.id, run.product, 1_000, at(1, began), "running")
        for quarter in range(1, 5):
            hour = began + quarter * 2.5 / speed
            story.move(f"m{hour}", "production", run.product, 250, at(1, hour), run=run.id)
            assert story.tick(1, hour).broken == []
        began = hour + 1


def test_a_running_run_is_counted_on_before_its_output_is_posted():
    story = Story()
    story.order("o", "A", 1_000, at(1, 16))
    story.run("r", "A", 1_000, at(1, 6), "running")
    for hour in (6, 11, 15.5):
        schedule = story.tick(1, hour)
        assert [(run.quantity, run.end) for run in schedule.runs] == [(1_000, at(1, 16))]
        assert schedule.late == []


def test_a_running_run_goes_on_from_its_last_report_and_loses_its_downtime():
    story = Story()
    story.run("r", "A", 1_000, at(1, 6), "running")
    story.move("m", "production", "A", 200, at(1, 9), run="r")
    story.send("downtime", "d", line="L1", start=at(1, 10), end=at(1, 12))
    assert [(run.quantity, run.end) for run in story.tick(1, 13).runs] == [(800, at(1, 19))]


@pytest.mark.parametrize(("later", "is_named"), [(0, True), (100, True), (900, False)])
def test_a_frozen_run_whose_orders_are_cancelled_is_named(later, is_named):
    story = Story(frozen_hours=24)
    story.order("o", "B", 500, at(1, 8))
    (run,) = story.tick(1).runs
    assert not warned(story.plan(), run.id)
    story.order("o", "B", 500, at(1, 8), status="cancelled")
    story.count("B", 100, at(1))
    story.order("next week", "B", later, on(10))
    assert warned(story.plan(), run.id, "serves no order") == is_named


def test_projected_stock_counts_an_order_as_covered_only_once_its_stock_exists():
    story = Story()
    story.order("o", "A", 3_000, at(1, 10))
    schedule = story.tick(1)
    assert [each.quantity for each in schedule.late] == [2_000]
    assert schedule.products[0].stock[:2] == [-600, 0]


def test_projected_stock_shows_the_shortage_while_its_goods_are_on_hold():
    story = Story(products=[product("A", hold_hours=48), product("B")])
    story.order("o", "A", 100, 1)
    assert story.tick(1).products[0].stock[:3] == [-100, -100, 0]
