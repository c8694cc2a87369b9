"""What reported facts add up to, as planning reads it."""

import math

import pytest
from pytest import approx

from lotwise.planning.actuals.catch_up import catch_up
from lotwise.planning.actuals.forecasts import remainders
from lotwise.planning.actuals.warnings import fact_warnings
from lotwise.planning.contracts.facts import Run
from tests.planning.plants import WEEK, Story, at, line, on, product, warned

NEVER = math.inf


def when(day, hour=0.0):
    return at(day, hour).timestamp()


def actuals_at(story, day, hour=0.0):
    story.tick(day, hour)
    story.restart()
    return catch_up(story.state.request(0)).actuals


def lots(story, day, hour=0.0):
    return actuals_at(story, day, hour).stock_lots(when(day, hour))["A"]


def perishable(retention_days=90, **fields):
    fields = {"hold_hours": 24, "shelf_life_days": 10} | fields
    return Story(
        100, products=[product("A", **fields), product("B")], retention_days=retention_days
    )


def test_output_is_held_and_ages_and_a_receipt_only_ages():
    story = perishable()
    story.move("made", "production", "A", 100, at(1, 6))
    story.move("bought", "receipt", "A", 40, at(1, 7))
    assert lots(story, 1, 8) == [(100, when(2, 6), when(11, 6)), (40, -NEVER, when(11, 7))]


@pytest.mark.parametrize("retention_days", [90, 3])
def test_the_first_to_expire_ships_first_and_expired_stock_waits_to_be_scrapped(retention_days):
    story = perishable(retention_days)
    story.count("A", 50, at(-3))
    story.move("made", "production", "A", 100, at(1))
    story.move("first", "shipment", "A", 20, at(3))
    for day in (1, 4, 7):
        story.tick(day)
    story.move("second", "shipment", "A", 10, at(8))
    assert lots(story, 9) == [(30, -NEVER, when(7)), (90, -NEVER, when(11))]
    story.move("binned", "scrap", "A", 30, at(9, 1))
    assert lots(story, 10) == [(90, -NEVER, when(11))]


@pytest.mark.parametrize(
    ("count", "expected"),
    [
        ({"quantity": 120}, [(20, -NEVER, 8), (100, 2, 11)]),
        ({"quantity": 170}, [(50, -NEVER, 8), (100, 2, 11), (20, -NEVER, 11.5)]),
        (
            {"quantity": 150, "lots": [{"quantity": 100, "usable_from": at(5)}]},
            [(50, -NEVER, 8), (100, 5, 11)],
        ),
        (
            {"quantity": 150, "lots": [{"quantity": 50, "expires": on(6)}]},
            [(50, -NEVER, 7), (100, 2, 11)],
        ),
    ],
    ids=["less", "more", "hold extended", "expiry stated"],
)
def test_a_count_keeps_the_ages_and_holds_on_the_books(count, expected):
    story = perishable()
    story.count("A", 50, at(-2))
    story.move("made", "production", "A", 100, at(1))
    story.send("count", "again", product="A", at=at(1, 12), **count)
    dated = [
        (q, usable if usable == -NEVER else when(usable), when(end)) for q, usable, end in expected
    ]
    assert lots(story, 1, 13) == dated


def test_plain_stock_is_one_lot_and_is_never_planned_from_below_zero():
    story = Story(100)
    for number in range(5):
        story.move(f"in{number}", "production", "A", 10, at(0, number))
    story.move("out", "shipment", "B", 5, at(0))
    actuals = actuals_at(story, 1)
    assert actuals.stock_lots(when(1)) == {"A": [(50, -NEVER, NEVER)], "B": []}
    assert actuals.stock(when(1)) == {"A": 50, "B": 0}


def packer(recipe, **fields):
    story = Story(100, products=[product("A", **recipe), product("B")], **fields)
    story.count("B", 1_000, at(0))
    return story


@pytest.mark.parametrize(
    ("backflush", "issued", "taken"),
    [(True, 0, 200), (True, 150, 200), (True, 230, 230), (False, 150, 150)],
)
def test_components_are_taken_once(backflush, issued, taken):
    story = packer({"components": {"B": 2}}, backflush=backflush)
    story.move("issued", "consumption", "B", issued, at(1, 5), run="r")
    story.move("made", "production", "A", 100, at(1, 6), run="r")
    actuals = actuals_at(story, 2)
    assert (actuals.stock(when(2))["B"], actuals.taken("r", "B")) == (1_000 - taken, taken)


def test_a_new_recipe_leaves_earlier_production_as_it_was():
    recipes = [{"valid_from": at(day), "components": {"B": each}} for day, each in ((0, 2), (2, 3))]
    story = packer({"recipes": recipes})
    for day in (1, 2):
        story.move(f"made{day}", "production", "A", 100, at(day, 6))
    assert actuals_at(story, 3).stock(when(3))["B"] == 500


def washed(**fields):
    cleaning = {"after_hours": 20, "minutes": 90}
    rules = [{"from": "A", "to": "B", "minutes": 10}, {"from": "B", "to": "A", "minutes": 90}]
    return Story(100, lines=[line(cleaning=cleaning, changeovers=rules)], **fields)


def state(story, day, hour=0.0):
    setup, uncleaned, busy_until = actuals_at(story, day, hour).line_state("L1", when(day, hour))
    return setup, round(uncleaned / 3_600, 3), busy_until


@pytest.mark.parametrize("retention_days", [90, 1])
def test_hours_since_a_cleaning_follow_the_floor_s_reports(retention_days):
    story = washed(retention_days=retention_days)
    assert state(story, 1) == ("A", 0, None)
    story.run("first", "A", 300, at(1, 1), "done")
    story.run("second", "B", 900, at(1, 5), "running")
    story.move("m", "production", "B", 100, at(1, 7), run="second")
    assert state(story, 1, 9) == ("B", 3 + 1 + 2, when(1, 9))
    story.run("second", "B", 900, at(1, 5), "done")
    for day in (2, 3, 4):
        assert state(story, day) == ("B", 4, when(1, 7))
    story.run("third", "A", 200, at(4, 2), "done")
    assert state(story, 5) == ("A", 2, when(4, 4))
    story.send("setup", "s", line="L1", product="A", at=at(5, 1), cleaning=True)
    assert state(story, 6) == ("A", 0, when(5, 1))


def test_output_that_is_posted_late_does_not_soil_a_cleaned_line():
    story = washed()
    story.run("old", "A", 500, at(1), "done")
    story.send(
        "run",
        "new",
        line="L1",
        product="A",
        quantity=100,
        start=at(1, 7),
        status="done",
        cleaning=True,
    )
    story.move("m", "production", "A", 500, at(1, 12), run="old")
    assert state(story, 2)[1] == 1


def test_off_spec_output_changes_no_setup_even_when_its_run_is_forgotten():
    story = Story(100)
    story.order("o", "B", 100, 1)
    (run,) = story.tick(1).runs
    story.move("off", "production", "A", 5, run.start, run=run.id)
    story.tick(1, 23.5)
    story.move("good", "production", "B", 100, run.end, run=run.id)
    assert [story.tick(day).opening.setups["L1"] for day in (3, 4, 5)] == ["B"] * 3


def test_a_new_id_in_the_place_of_a_frozen_run_takes_it_over():
    story = Story(100, frozen_hours=48)
    story.order("o", "B", 600, 1)
    (run,) = story.tick(1).runs
    story.run("WO-1", "B", 600, run.start, "firm")
    assert [(each.id, each.quantity) for each in story.plan().runs] == [("WO-1", 600)]


@pytest.mark.parametrize(("made", "left"), [(950, 0), (940, 60)])
def test_a_run_within_the_tolerance_is_done(made, left):
    story = Story(100, run_tolerance=0.05)
    story.run("r", "A", 1_000, at(0), "running")
    story.move("m", "production", "A", made, at(0, 10), run="r")
    actuals = actuals_at(story, 1)
    assert actuals.left_to_make(actuals.by_id(Run)["r"]) == left
    assert actuals.last_report("r") == when(0, 10)


def test_an_overdue_purchase_is_expected_after_as_long_again():
    story = Story(100)
    story.send("purchase", "p", product="A", quantity=5, due=at(-1))
    actuals = actuals_at(story, 1)
    assert [(each.at, each.due) for each in actuals.open_purchases(when(1))] == [
        (when(3), when(-1))
    ]
    assert any("overdue" in warning for warning in fact_warnings(actuals, when(1)))


def test_a_stated_total_of_deliveries_takes_only_later_movements_on_top():
    story = Story(100)
    story.order("dated", "A", 100, 3, delivered=40, delivered_at=at(0, 12))
    story.order("undated", "A", 100, 4, delivered=40)
    for name in ("dated", "undated"):
        story.move(f"{name} 1", "shipment", "A", 30, at(0, 6), order=name)
        story.move(f"{name} 2", "shipment", "A", 15, at(0, 18), order=name)
    assert [order.quantity for order in actuals_at(story, 1).open_orders()] == [45, 55]


def test_an_allowance_is_shared_by_what_is_received_and_on_order():
    story = Story(100)
    story.send(
        "terms", "t", products=["A", "B", "Z"], unit_cost=1, allowance=100, start=at(1), end=at(5)
    )
    story.send("purchase", "last day", product="A", quantity=30, due=on(4))
    story.send("purchase", "after", product="A", quantity=7, due=at(5))
    story.move("part", "receipt", "A", 10, at(1, 6), purchase="last day")
    story.move("other", "receipt", "B", 25, at(1, 6))
    actuals = actuals_at(story, 2)
    assert actuals.terms_left("t") == 45
    assert "terms t is waiting: the plant has no product Z" in fact_warnings(actuals, when(2))


def test_a_derated_line_is_not_down_and_new_hours_overtake_a_solve():
    story = Story(100)
    story.send("downtime", "slow", line="L1", start=at(2), end=at(3), rate_factor=0.5)
    actuals, request = actuals_at(story, 1), story.state.request(0)
    assert (actuals.downtime("L1"), actuals.slowdowns("L1")) == ([], [(when(2), when(3), 0.5)])
    story.send("shift", "s", line="L9", start=at(2), end=at(3))
    assert story.state.has_overtaken(request)
    assert "shift s is waiting: the plant has no line L9" in story.plan().warnings


def forecast_left(story, day, hour=0.0):
    return remainders(actuals_at(story, day, hour), when(day, hour))


@pytest.mark.parametrize(("ordered", "left"), [(0, 200), (900, 100)])
def test_a_plant_that_starts_late_gets_its_share_of_a_forecast(ordered, left):
    story = Story(100)
    story.send("forecast", "f", product="A", quantity=1_000, start=on(-7), end=on(2))
    story.order("o", "A", ordered, -3, status="closed")
    for now in ((1, 8), (2, 8)):
        assert [rest.quantity for rest in forecast_left(story, *now)] == [approx(left)]


@pytest.mark.parametrize("end", [{"void": True}, {"status": "cancelled"}])
def test_an_order_that_is_gone_consumes_as_far_as_it_was_shipped(end):
    story = Story(100)
    story.send("forecast", "f", product="A", quantity=1_000, start=on(3), end=on(5))
    story.order("o", "A", 600, 4)
    story.move("early", "shipment", "A", 400, at(0), order="o")
    story.tick(1)
    story.order("o", "A", 600, 4, **end)
    assert [rest.quantity for rest in forecast_left(story, 2)] == [600]


def test_a_forecast_is_spread_over_the_days_on_which_the_plant_ships():
    story = Story(100, shipping_days=WEEK[:5], day_start="06:00")
    story.send("forecast", "f", product="A", quantity=500, start=on(1), end=on(7))
    (rest,) = forecast_left(story, 1, 6)
    daily = [rest.between(when(day, 6), when(day + 1, 6)) for day in range(1, 8)]
    assert daily == approx([100] * 5 + [0, 0])


def test_a_date_far_ahead_is_pointed_out():
    story = Story(100)
    story.move("m", "receipt", "A", 5, at(366))
    story.count("B", 5, at(366), name="c")
    schedule = story.tick(1)
    assert warned(schedule, "movement m", "2028") and warned(schedule, "count c", "2028")
