import pytest

from lotwise.solver.run import Outcome
from lotwise.solver.solving import METHODS
from tests.planning.plants import Story, at, line, made, product, shifts, warned


def test_hours_already_gone_are_not_capacity():
    story = Story(lines=[line(shifts=shifts("06:00", "14:00"))])
    story.order("o", "A", 500, 1)
    (late,) = story.tick(1, 11).late
    assert (late.quantity, late.expected, late.reason) == (200, at(2, 8), "capacity")


@pytest.mark.parametrize(("saturday", "hours"), [(20, 8), (27, 7), (244, 9)])
def test_a_night_shift_follows_wall_time_across_clock_changes(saturday, hours):
    story = Story(horizon_periods=4, lines=[line(shifts=shifts("22:00", "06:00", ["sat"]))])
    story.order("o", "A", 9_000, saturday + 1)
    assert made(story.tick(saturday), "A") == 100 * hours


@pytest.mark.parametrize(("hours", "first_end"), [(8, at(3, 14)), (24, at(4, 6)), (168, at(8, 6))])
def test_periods_can_be_shifts_days_or_weeks(hours, first_end):
    story = Story(period_hours=hours, day_start="06:00")
    story.order("o", "B", 100, 4)
    schedule = story.tick(3, 9)
    assert (schedule.period_ends[0], made(schedule, "B"), schedule.late) == (first_end, 100, [])


def test_the_setup_follows_what_really_ran():
    story = Story()
    story.send("setup", "s", line="L1", product="A", at=at(0, 1))
    story.run("off plan", "B", 10, at(0, 2), "done")
    story.run("never ran", "A", 10, at(0, 3), "cancelled")
    assert story.tick(1).opening.setups == {"L1": "B"}
    story.send("setup", "t", line="L1", product="A", at=at(0, 4))
    assert story.plan().opening.setups == {"L1": "A"}


def test_output_reported_against_a_proposed_run_is_a_report():
    story = Story()
    story.order("o", "B", 1_000, at(1, 11))
    (run,) = story.tick(1).runs
    story.move("m", "production", "B", 400, at(1, 5), run=run.id)
    (rest,) = story.tick(1, 5).runs
    assert (rest.id, rest.quantity, rest.end, rest.overdue) == (run.id, 600, run.end, False)
    story.move("n", "production", "B", 600, at(1, 11), run=run.id)
    story.tick(1, 11)
    assert (story.tick(1, 12).runs, story.plan().opening.setups) == ([], {"L1": "B"})


def test_taking_over_a_proposed_run_does_not_double_it():
    story = Story(frozen_hours=48)
    story.order("o", "B", 500, 2)
    (run,) = story.tick(1).runs
    story.run(run.id, "B", 500, at(1, 9), "firm")
    (firm,) = story.plan().runs
    assert (firm.id, firm.start, firm.status, firm.frozen) == (run.id, at(1, 9), "firm", True)


def test_a_cancelled_run_is_replaced_under_another_id():
    story = Story(frozen_hours=48)
    story.order("o", "B", 500, 2)
    (run,) = story.tick(1).runs
    story.run(run.id, "B", 500, run.start, "cancelled")
    (other,) = story.plan().runs
    assert other.id != run.id and other.quantity == 500


@pytest.mark.parametrize("frozen_hours", [0, 24])
def test_a_run_with_no_report_is_overdue_and_makes_nothing(frozen_hours):
    story = Story(frozen_hours=frozen_hours)
    story.order("o", "A", 300, at(1, 11))
    (run,) = story.tick(1, 8).runs
    schedule = story.tick(1, 15)
    (overdue,) = schedule.runs
    assert (overdue.id, overdue.start, overdue.quantity) == (run.id, at(1, 15), 300)
    assert overdue.overdue and warned(schedule, run.id, "overdue")
    assert schedule.opening.inventory["A"] == 0


def test_a_frozen_run_whose_output_came_without_its_id_is_not_made_twice():
    story = Story(frozen_hours=24)
    story.order("o", "A", 300, at(1, 11))
    story.tick(1, 8)
    story.move("m", "production", "A", 300, at(1, 11))
    assert story.tick(1, 12).runs == []


def test_a_reported_changeover_leaves_the_minimum_lot_owed():
    story = Story(lines=[line(min_lot=500)])
    story.order("o", "B", 100, at(1, 10))
    story.tick(1, 8)
    story.send("setup", "s", line="L1", product="B", at=at(1, 9))
    assert made(story.tick(1, 9), "B") == 500


@pytest.mark.parametrize("start", [at(3, 10), at(3, 0.25)])
def test_other_work_is_planned_around_a_firm_run(start):
    story = Story()
    story.run("firm", "B", 200, start, "firm")
    story.order("before", "A", 4_000, 2)
    story.order("after", "A", 1_000, 4)
    schedule = story.tick(1)
    firm = next(run for run in schedule.runs if run.id == "firm")
    assert (firm.start, firm.quantity) == (start, 200)
    assert (made(schedule, "A"), schedule.late, schedule.broken) == (5_000, [], [])


def test_a_firm_run_stays_even_across_a_forbidden_changeover():
    rules = [*line()["changeovers"], {"from": "A", "to": "B", "forbidden": True}]
    story = Story(lines=[line(min_lot=1, changeovers=rules)])
    story.run("firm", "B", 200, at(2), "firm")
    schedule = story.tick(1)
    assert [run.start for run in schedule.runs] == [at(2)]
    assert warned(schedule, "firm", "forbidden")


def test_overlapping_firm_runs_queue_and_the_second_is_named():
    story = Story()
    story.run("a", "A", 400, at(2, 8), "firm")
    story.run("b", "B", 100, at(2, 9), "firm")
    schedule = story.tick(1)
    assert [run.start for run in schedule.runs] == [at(2, 8), at(2, 13)]
    assert [each.run for each in schedule.broken] == ["b"]


def test_a_breakdown_delays_a_firm_run_and_names_it():
    story = Story()
    story.run("firm", "A", 400, at(2, 8), "firm")
    story.send("downtime", "d", line="L1", start=at(2, 10), end=at(2, 15))
    schedule = story.tick(1)
    assert [run.end for run in schedule.runs] == [at(2, 17)]
    assert [each.run for each in schedule.broken] == ["firm"]


@pytest.mark.parametrize("status", [None, "firm", "running"])
def test_a_line_that_is_down_for_good_hands_its_work_to_another(status):
    slow = line("L2") | {"makes": {"A": {"rate_per_hour": 100, "unit_cost": 1}}}
    story = Story(frozen_hours=24, lines=[line(), slow])
    story.order("o", "A", 500, 1)
    (run,) = story.tick(1, 8).runs
    if status:
        story.run(run.id, "A", 500, run.start, status)
    story.send("downtime", "d", line="L1", start=at(1, 8))
    schedule = story.plan()
    assert [(each.line, each.quantity) for each in schedule.runs] == [("L2", 500)]
    assert [each.run for each in schedule.broken] == [run.id]


def test_a_run_longer_than_the_horizon_is_listed_whole():
    story = Story(horizon_periods=2, lines=[line(shifts=shifts("06:00", "16:00"))])
    story.run("long", "A", 10_000, at(1, 6), "running")
    (run,) = story.tick(1, 6).runs
    assert (run.quantity, run.end) == (10_000, at(10, 16))


def test_removing_a_product_and_a_line_in_use_gives_warnings():
    story = Story(frozen_hours=24, lines=[line(), line("L2", "B")])
    story.order("a", "A", 100, 1)
    story.order("b", "B", 100, at(1, 1))
    story.tick(1)
    story.change_plant(products=[product("B")], lines=[line(makes="B", initial_setup="A")])
    schedule = story.plan()
    assert [(run.line, run.product, run.start) for run in schedule.runs] == [("L1", "B", at(1, 1))]
    assert warned(schedule, "order a", "waiting") and warned(schedule, "L2")
    assert warned(schedule, "set up for A")


def test_a_setup_with_no_rule_changes_over_at_the_dearest_rate():
    rules = [
        {"from": "A", "to": "B", "minutes": 10, "cost": 70},
        {"from": "B", "to": "A", "minutes": 30, "cost": 5},
    ]
    story = Story(lines=[line(initial_setup="gone", changeovers=rules)])
    story.order("o", "A", 100, 1)
    (run,) = story.tick(1).runs
    assert (run.changeover_start, run.start, run.changeover_cost) == (at(1, 22.5), at(1, 23), 70)


def test_a_plant_with_no_lines_still_gets_a_schedule():
    story = Story(lines=[])
    story.order("o", "A", 100, 1)
    assert [order.reason for order in story.tick(1).late] == ["no_line"]


def test_a_late_report_of_an_old_setup_owes_no_minimum():
    story = Story(lines=[line(min_lot=500)])
    story.order("o", "B", 100, at(1, 10))
    story.tick(1, 8)
    story.send("setup", "s", line="L1", product="B", at=at(0))
    assert made(story.plan(), "B") == 100


@pytest.mark.parametrize(("rate", "quantity"), [(1e-6, 1e-3), (1e12, 1e-3), (1e12, 1e12)])
def test_extreme_numbers_still_get_a_schedule(rate, quantity):
    makes = {name: {"rate_per_hour": rate, "min_lot": quantity} for name in "AB"}
    story = Story(actuals="assumed", frozen_hours=24, lines=[line() | {"makes": makes}])
    for name in "AB":
        story.order(name, name, quantity, 2)
        story.order(f"{name} again", name, quantity, 2)
    assert [story.tick(day).version for day in (1, 2, 4)] == [1, 2, 3]


def test_a_method_that_finds_no_plan_hands_over_to_auto(monkeypatch):
    monkeypatch.setitem(METHODS, "glsp", lambda instance, run: Outcome(None))
    story = Story(method="glsp")
    story.order("o", "B", 100, 2)
    schedule = story.tick(1)
    assert (schedule.method, made(schedule, "B")) == ("auto", 100)
    assert warned(schedule, "glsp found no plan")


@pytest.mark.parametrize(("actuals", "finished"), [("assumed", True), ("reported", False)])
def test_a_run_that_was_carried_out_is_told_from_one_that_was_dropped(actuals, finished):
    story = Story(actuals=actuals)
    story.order("o", "B", 500, 1)
    (run,) = story.tick(1).runs
    story.order("o", "B", 500, 1, status="closed" if finished else "cancelled")
    changes = story.tick(2, 1).changes
    assert (changes.removed, changes.finished) == ([run.id], [run.id] * finished)
