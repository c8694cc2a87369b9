"""With assumed actuals: the rules of the floor, as time passes."""

import pytest
from pytest import approx

from lotwise.planning.actuals.catch_up import catch_up
from tests.planning.plants import Story, at, line, product

# Every story ends at 17:00, however often it is re-planned on the way.
TICKS = pytest.mark.parametrize("ticks", [[], [9.5, 10, 11.25, 14, 15.1]], ids=["once", "often"])


def plant(a=None, route=None, **on_line):
    first = line(makes="BA", **on_line)
    first["makes"]["A"] |= route or {}
    part = product("C", external={"unit_cost": 1, "lead_time_days": 30})
    products = [product("A", **(a or {})), product("B"), part, product("scrap")]
    story = Story(300, actuals="assumed", products=products, lines=[first])
    story.count("C", 5_000, at(0))
    return story


def until_five(story, ticks):
    for hour in (8, *ticks, 17):
        story.tick(1, hour)
        story.restart()
    return catch_up(story.state.request(0)).actuals


FIVE = at(1, 17).timestamp()


@TICKS
@pytest.mark.parametrize(
    ("multiple", "made", "begun", "taken"),
    [(None, 700, 0, 1_400), (300, 600, 100, 1_800), (1, 700, 0, 1_400)],
)
def test_a_multiple_takes_at_its_start_and_counts_at_its_end(ticks, multiple, made, begun, taken):
    story = plant({"components": {"C": 2}}, {"lot_multiple": multiple})
    story.run("r", "A", 1_200, at(1, 10), "firm")
    actuals = until_five(story, ticks)
    assert (actuals.stock(FIVE)["A"], actuals.under_way("r", "A")) == approx(
        (made, begun), abs=0.01
    )
    assert actuals.taken("r", "C") == approx(taken)
    (run,) = story.schedules[-1].runs
    assert (run.quantity, run.end) == (approx(1_200 - made), at(1, 22))
    inventory = story.tick(2).opening.inventory
    assert (inventory["A"], inventory["C"]) == approx((1_200, 2_600))


@TICKS
def test_a_batch_that_a_breakdown_interrupts_is_finished_later(ticks):
    story = plant({"components": {"C": 2}}, {"lot_multiple": 500})
    story.run("r", "A", 500, at(1, 10), "firm")
    story.tick(1, 8)
    story.send("downtime", "d", line="L1", start=at(1, 13), end=at(1, 20))
    actuals = until_five(story, ticks)
    assert (actuals.stock(FIVE)["A"], actuals.under_way("r", "A")) == approx((0, 300))
    assert [run.end for run in story.schedules[-1].runs] == [at(1, 22)]
    inventory = story.tick(2).opening.inventory
    assert (inventory["A"], inventory["C"]) == approx((500, 4_000))


@TICKS
def test_a_yield_is_booked_once(ticks):
    off_spec = {
        "from": "*",
        "to": "*",
        "minutes": 60,
        "yields": {"product": "scrap", "quantity": 7},
    }
    story = plant(changeovers=[off_spec])
    story.run("r", "A", 1_200, at(1, 10), "firm")
    assert until_five(story, ticks).stock(FIVE)["scrap"] == 7
    assert story.tick(3).opening.inventory["scrap"] == 7


@TICKS
@pytest.mark.parametrize(("minutes", "hours"), [(60, 4), (61, 5)])
def test_a_long_enough_changeover_is_a_cleaning(ticks, minutes, hours):
    story = plant(cleaning={"after_hours": 20, "minutes": minutes})
    story.run("first", "B", 100, at(1, 8), "firm")
    story.run("second", "A", 400, at(1, 10), "firm")
    state = until_five(story, ticks).line_state("L1", FIVE)
    assert state == ("A", approx(hours * 3_600), approx(at(1, 14).timestamp()))


@TICKS
def test_a_derated_line_makes_less_in_as_many_hours(ticks):
    story = plant(cleaning={"after_hours": 40, "minutes": 90})
    story.run("r", "A", 1_200, at(1, 10), "firm")
    story.tick(1, 8)
    story.send("downtime", "slow", line="L1", start=at(1, 12), end=at(1, 16), rate_factor=0.25)
    actuals = until_five(story, ticks)
    assert actuals.stock(FIVE)["A"] == approx(400, abs=0.01)
    assert actuals.line_state("L1", FIVE).uncleaned == approx(7 * 3_600)


@TICKS
def test_an_order_waits_for_the_hold_of_each_unit(ticks):
    story = plant({"hold_hours": 4})
    story.run("r", "A", 500, at(1, 10), "firm")
    story.order("o", "A", 500, at(1, 12))
    actuals = until_five(story, ticks)
    assert [order.quantity for order in actuals.open_orders()] == [approx(200, abs=0.01)]
    released = [(lot.quantity, lot.usable_from) for lot in actuals.stock_lots(FIVE)["A"]]
    assert released == [approx((100, at(1, hour).timestamp()), abs=0.01) for hour in (18, 19)]


def test_a_changeover_under_way_still_counts_as_the_cleaning():
    story = plant(cleaning={"after_hours": 5, "minutes": 60})
    story.run("first", "B", 400, at(1, 5), "firm")
    story.run("second", "A", 200, at(1, 10), "firm")
    story.run("third", "A", 200, at(1, 12), "firm")
    story.tick(1, 5)
    schedule = story.tick(1, 9.5)
    assert [(run.start, run.cleaning) for run in schedule.runs] == [
        (at(1, 10), False),
        (at(1, 12), False),
    ]
    assert not schedule.broken
