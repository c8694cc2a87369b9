"""The search plans with the rules of the floor, and they hold from one re-plan to the next."""

import pytest
from pytest import approx

from tests.planning.plants import WEEK, Story, at, line, made, product, shifts

WASH = {"after_hours": 12, "minutes": 120, "cost": 200}


def making(name, makes, **route):
    return line(name, makes) | {"makes": {p: {"rate_per_hour": 100, **route} for p in makes}}


def reasons(schedule):
    return [(each.order, each.reason) for each in schedule.late]


def test_a_long_changeover_is_chosen_because_it_is_the_wash():
    rules = [
        {"from": "*", "to": "*", "minutes": 30, "cost": 20},
        {"from": "C", "to": "B", "minutes": 120, "cost": 60},
    ]
    washed = line(makes="ABC", changeovers=rules, cleaning=WASH)
    cheap = [product(name, holding_cost_per_day=0.01) for name in "ABC"]
    story = Story(20_000, products=cheap, lines=[washed])
    for name, quantity in ("B", 1_000), ("C", 1_000):
        story.order(name, name, quantity, 3)
    assert [(run.product, run.cleaning) for run in story.tick(1).runs] == [
        ("C", False),
        ("B", False),
    ]


@pytest.mark.parametrize(("dearer", "other"), ["BD", "DB"])
def test_the_crew_goes_to_the_line_that_needs_it_most(dearer, other):
    products = [product(p, backlog_cost_per_day=50 if p == dearer else 5) for p in "ABCD"]
    lines = [line(*each, changeover_needs=["crew"]) for each in (("L1", "AB"), ("L2", "CD"))]
    story = Story(10_000, products=products, lines=lines, resources=[{"id": "crew"}])
    for name in "BD":
        story.order(name, name, 400, at(1, 5))
    schedule = story.tick(1)
    assert reasons(schedule) == [(other, "resource")]
    assert (schedule.late[0].quantity, "crew" in schedule.late[0].detail) == (100, True)


def weekend(cost_per_hour, **plant):
    saturday = {"days": ["sat"], "start": "06:00", "end": "14:00", "cost_per_hour": cost_per_hour}
    weekly = line(shifts=[*shifts("06:00", "14:00", WEEK[:5]), saturday])
    story = Story(10_000, lines=[weekly], **plant)
    story.order("o", "A", 1_100, 7)
    return story


def overtime_hours(schedule):
    return sum((each.end - each.start).total_seconds() for each in schedule.overtime) / 3_600


@pytest.mark.parametrize(("cost", "hours", "late"), [(400, 3, []), (600, 0, ["cheaper_late"])])
def test_overtime_is_called_up_only_where_it_is_cheaper_than_lateness(cost, hours, late):
    schedule = weekend(cost).tick(5)
    assert (overtime_hours(schedule), schedule.cost.overtime) == (approx(hours), hours * cost)
    assert [each.reason for each in schedule.late] == late


@pytest.mark.parametrize("frozen_hours", [0, 48])
def test_overtime_stays_as_called_up_until_it_is_worked(frozen_hours):
    story = weekend(100, actuals="assumed", frozen_hours=frozen_hours)
    first = story.tick(5)
    for day, hour in (5, 7), (5, 20), (6, 1):
        story.restart()
        assert story.tick(day, hour).overtime == first.overtime
    assert story.tick(8, 1).opening.open_orders["A"] == 0


def test_lots_are_sized_so_that_nothing_expires():
    fresh = product("B", holding_cost_per_day=0.001, shelf_life_days=2.5, waste_cost=1)
    story = Story(10_000, products=[product("A"), fresh])
    for day in range(1, 7):
        story.order(f"o{day}", "B", 100, day)
    schedule = story.tick(1)
    assert [run.quantity for run in schedule.runs] == [300, 300]
    assert (schedule.waste, schedule.late) == ([], [])


def test_the_hold_is_a_reason():
    story = Story(products=[product("A", hold_hours=30), product("B")])
    story.order("o", "A", 100, 1)
    assert reasons(story.tick(1)) == [("o", "hold")]


def test_shelf_life_is_a_reason():
    weekdays = line(shifts=shifts("06:00", "14:00", WEEK[:5]))
    story = Story(products=[product("A", shelf_life_days=1), product("B")], lines=[weekdays])
    story.order("o", "A", 100, 7)
    assert reasons(story.tick(1)) == [("o", "shelf_life")]


def test_room_is_a_reason():
    story = Story(5_000, products=[product("A", max_stock=300), product("B")])
    story.order("o", "A", 500, 2)
    assert reasons(story.tick(1)) == [("o", "room")]


def presses(**plant):
    lines = [making("L1", "A", needs=["mould"]), making("L2", "B", needs=["mould"])]
    return Story(5_000, lines=lines, resources=[{"id": "mould"}], **plant)


@pytest.mark.parametrize("actuals", ["reported", "assumed"])
def test_a_mould_in_use_stays_in_use_over_a_restart(actuals):
    story = presses(actuals=actuals)
    story.run("r", "A", 1_000, at(1), "running")
    story.tick(1)
    story.restart()
    story.order("o", "B", 100, at(1, 8))
    schedule = story.tick(1, 4)
    assert [(run.line, run.start) for run in schedule.runs] == [("L1", at(1, 4)), ("L2", at(1, 10))]
    assert reasons(schedule) == [("o", "resource")]


def test_firm_runs_that_share_a_mould_stand_and_one_is_named():
    story = presses()
    story.run("a", "A", 500, at(2), "firm")
    story.run("b", "B", 500, at(2, 2), "firm", line="L2")
    schedule = story.tick(1)
    assert [run.start for run in schedule.runs] == [at(2), at(2, 2)]
    assert [(each.run, "mould" in each.cause) for each in schedule.broken] == [("b", True)]


def test_a_firm_run_that_outlasts_the_cleaning_interval_stands_and_is_named():
    story = Story(lines=[line(cleaning=WASH)])
    story.run("long", "A", 2_000, at(2), "firm")
    schedule = story.tick(1)
    assert [(run.start, run.quantity) for run in schedule.runs] == [(at(2), 2_000)]
    assert [(each.run, "cleaning" in each.cause) for each in schedule.broken] == [("long", True)]


@pytest.mark.parametrize("actuals", ["reported", "assumed"])
def test_the_hours_since_a_cleaning_survive_a_roll_and_a_restart(actuals):
    story = Story(5_000, actuals=actuals, lines=[line(cleaning=WASH)])
    story.order("first", "A", 1_000, at(1, 10))
    (run,) = story.tick(1).runs
    if actuals == "reported":
        story.move("m", "production", "A", 1_000, run.end, run=run.id)
        story.move("s", "shipment", "A", 1_000, run.end, order="first")
    story.tick(2)
    story.restart()
    story.order("second", "A", 500, 3)
    assert [(each.quantity, each.cleaning) for each in story.tick(3).runs] == [(500, True)]


@pytest.mark.parametrize("actuals", ["reported", "assumed"])
def test_a_half_made_batch_is_finished_though_its_order_has_gone(actuals):
    story = Story(actuals=actuals, lines=[making("L1", "AB", lot_multiple=400)])
    story.order("o", "A", 1_200, at(1, 12))
    (run,) = story.tick(1).runs
    if actuals == "reported":
        story.move("m", "production", "A", 500, at(1, 5), run=run.id)
    story.tick(1, 5)
    story.restart()
    story.order("o", "A", 1_200, at(1, 12), status="cancelled")
    (rest,) = story.plan().runs
    assert (rest.id, rest.made + rest.quantity, rest.end) == (run.id, 800, at(1, 8))


def three_levels(**plant):
    """Bottles (A) take syrup (B), which takes sugar (C)."""
    products = [
        product("A", components={"B": 1}),
        product("B", components={"C": 0.5}, max_stock=600),
        product("C", external={"unit_cost": 1, "lead_time_days": plant.pop("lead_time", 0)}),
    ]
    lines = [making("L1", "A"), making("L2", "B", lot_multiple=500)]
    return Story(10_000, products=products, lines=lines, **plant)


def test_each_level_shows_what_it_serves():
    story = three_levels()
    story.order("o", "A", 500, 3)
    schedule = story.tick(1)
    (filling, mixing), (sugar,) = schedule.runs, schedule.purchases
    assert [(each.order, each.quantity) for each in filling.serves] == [("o", 500)]
    assert [(each.run, each.quantity) for each in mixing.feeds] == [(filling.id, 500)]
    assert [(each.run, each.quantity) for each in sugar.feeds] == [(mixing.id, 250)]
    assert sugar.due <= mixing.start < mixing.end <= filling.start


@pytest.mark.parametrize(("lead_time", "due", "culprit"), [(3, at(3), "C"), (0, at(1, 7), "B")])
def test_a_late_order_names_the_deepest_component_at_fault(lead_time, due, culprit):
    story = three_levels(lead_time=lead_time)
    story.order("o", "A", 500, due)
    (late,) = story.tick(1).late
    assert (late.reason, f"enough {culprit} " in late.detail) == ("component", True)


def test_a_frozen_run_that_a_cancelled_tank_starves_is_named():
    story = three_levels(frozen_hours=24)
    story.order("o", "A", 500, at(1, 10))
    filling, mixing = story.tick(1).runs
    story.run(mixing.id, "B", 500, mixing.start, "cancelled", line="L2")
    schedule = story.tick(1, 2)
    assert schedule.runs[0].start == filling.start
    assert [(each.run, "of B" in each.cause) for each in schedule.broken] == [(filling.id, True)]
    assert made(schedule, "B") == 500


def test_what_a_firm_run_lacks_is_made_where_time_allows():
    story = three_levels()
    story.run("f", "A", 1_000, at(2), "firm")
    schedule = story.tick(1)
    assert (made(schedule, "B"), schedule.broken) == (1_000, [])


@pytest.mark.parametrize("frozen_hours", [0, 24])
def test_batches_keep_their_edges_when_a_part_of_one_is_reported(frozen_hours):
    story = Story(frozen_hours=frozen_hours, lines=[making("L1", "AB", lot_multiple=400)])
    story.order("o", "A", 1_200, at(1, 12))
    (run,) = story.tick(1).runs
    story.move("m", "production", "A", 130, at(1, 1.3), run=run.id)
    story.order("part", "A", 500, at(1, 6), priority=1)
    late = next(each for each in story.tick(1, 1.3).late if each.order == "part")
    assert (late.quantity, late.expected) == (100, at(1, 8))


def test_after_a_long_stop_a_part_batch_is_not_taken_up_again():
    cold = making("L1", "AB", lot_multiple=400) | {
        "startup": {"after_idle_hours": 2, "minutes": 30}
    }
    story = Story(lines=[cold])
    story.order("o", "A", 1_200, at(1, 12))
    (run,) = story.tick(1).runs
    story.move("m", "production", "A", 530, at(1, 5.3), run=run.id)
    (afresh,) = story.tick(1, 20).runs
    assert (afresh.id != run.id, afresh.quantity, afresh.startup) == (True, 800, True)
