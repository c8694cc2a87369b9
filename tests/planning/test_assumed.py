import pytest
from pytest import approx

from tests.planning.plants import Story, at, event, line, made, master, on, product, warned


def assumed(**fields):
    return Story(actuals="assumed", **fields)


@pytest.mark.parametrize("hours", [[12], [0.5, 0.75, 1, 3, 12], range(1, 13)])
def test_how_often_the_clock_ticks_does_not_change_what_is_made(hours):
    story = assumed(lines=[line(min_lot=800)])
    story.order("o", "B", 1_000, at(1, 11))
    story.tick(1)
    for hour in hours:
        story.restart()
        opening = story.tick(1, hour).opening
    assert (opening.inventory["B"], opening.open_orders["B"], opening.setups["L1"]) == (0, 0, "B")
    assert story.replay.incurred()[0].cost.changeover == approx(50)


def test_a_half_finished_changeover_carries_over_a_roll_and_a_restart():
    story = assumed()
    story.order("o", "B", 300, at(1, 12))
    (run,) = story.tick(1, 8).runs
    story.tick(1, 8.25)
    story.restart()
    story.order("other", "A", 1, 20)
    for schedule in (story.plan(), story.tick(1, 8.5)):
        assert [(each.id, each.start) for each in schedule.runs] == [(run.id, at(1, 9))]
        assert schedule.changes.changed == []


def test_a_half_made_minimum_lot_is_finished_though_its_order_has_gone():
    story = assumed(lines=[line(min_lot=500)])
    story.order("o", "B", 900, at(1, 18))
    (run,) = story.tick(1, 8).runs
    story.tick(1, 11)
    story.restart()
    story.order("o", "B", 900, at(1, 18), status="cancelled")
    assert [(each.id, each.quantity) for each in story.plan().runs] == [(run.id, 300)]
    assert made(story.tick(1, 12), "B") == 200
    assert story.tick(2).opening.inventory["B"] == 500


def test_orders_ship_when_due_and_in_stock_and_the_rest_when_made():
    story = assumed()
    story.order("o", "A", 1_000, 1)
    story.tick(1, 20)
    assert story.tick(1, 23).opening.open_orders["A"] == 1_000
    opening = story.tick(2, 2).opening
    assert (opening.inventory["A"], opening.open_orders["A"]) == (0, 400)
    assert story.tick(3).opening.open_orders["A"] == 0
    assert story.replay.incurred()[0].on_time_share == approx(0.4)


@pytest.mark.parametrize("known_in_time", [True, False])
def test_a_count_in_the_middle_of_a_run_corrects_stock(known_in_time):
    story = assumed(frozen_hours=24)
    story.order("o", "A", 1_000, at(1, 10))
    story.tick(1)
    if not known_in_time:
        story.tick(1, 8)
    story.count("A", 250, at(1, 4))
    assert story.tick(1, 9).opening.inventory["A"] == 750


def test_nothing_is_booked_for_downtime_or_a_cancelled_run():
    story = assumed(lines=[line(makes="A"), line("L2", "B")])
    story.order("a", "A", 1_000, at(1, 10))
    story.order("b", "B", 1_000, at(1, 10))
    _, second = story.tick(1).runs
    story.send("downtime", "d", line="L1", start=at(1, 2), end=at(1, 5))
    story.run(second.id, "B", 1_000, second.start, "cancelled", line="L2")
    assert story.tick(1, 6).opening.inventory == {"A": 300, "B": 0}


def test_a_firm_run_is_booked_once():
    story = assumed()
    story.run("firm", "B", 400, at(1, 10), "firm")
    for hour in (0, 9.5, 9.75, 12, 20):
        schedule = story.tick(1, hour)
    assert (schedule.opening.inventory["B"], schedule.runs) == (400, [])


def test_a_proposal_becomes_a_purchase_at_its_order_by():
    bought = product("C", external={"unit_cost": 2, "lead_time_days": 2})
    story = assumed(products=[product("A"), product("B"), bought])
    story.order("o", "C", 100, 4)
    assert [each.order_by for each in story.tick(1).purchases] == [at(3)]
    assert len(story.tick(2).purchases) == 1
    assert story.tick(3).purchases == []
    story.order("o", "C", 100, 4, status="cancelled")
    assert [story.tick(day).opening.inventory["C"] for day in (4, 5, 6)] == [0, 100, 100]


@pytest.mark.parametrize(("ship_forecast", "left"), [(False, 1_000), (True, 600)])
def test_a_forecast_ships_only_if_the_plant_says_so(ship_forecast, left):
    story = assumed(ship_forecast=ship_forecast)
    story.count("A", 1_000, at(1))
    story.send("forecast", "f", product="A", quantity=400, start=on(1), end=on(4))
    for day in (1, 2, 4, 6):
        schedule = story.tick(day)
    assert schedule.opening.inventory["A"] == approx(left)


def test_a_movement_is_rejected():
    story = assumed()
    story.move("m", "receipt", "A", 5, at(0))
    assert [reject.reason for reject in story.rejects] == ["not_allowed"]
    assert story.tick(1).opening.inventory["A"] == 0


def test_a_movement_that_came_before_the_master_data_is_ignored():
    story = Story(void=True)
    story.move("m", "receipt", "A", 5, at(0))
    story.take(event("plant", "p", **master(actuals="assumed", revision=9)))
    schedule = story.tick(1)
    assert schedule.opening.inventory["A"] == 0 and warned(schedule, "movement m", "ignored")
