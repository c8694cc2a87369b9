"""With assumed actuals: facts that show how things really went."""

from dataclasses import replace

import pytest
from pytest import approx

from lotwise.planning.actuals.catch_up import catch_up
from tests.planning.plants import Story, at, on, product


def trader(stock=0, **fields):
    """It can only buy C, and can get D from nowhere."""
    bought = product("C", external={"unit_cost": 1, "lead_time_days": 5})
    products = [product("A"), product("B"), bought, product("D", **fields)]
    story = Story(300, actuals="assumed", products=products)
    story.count("D", stock, at(0))
    return story


def purchase(story, name, quantity, due, of="D", **fields):
    due = on(due) if isinstance(due, int) else due
    story.send("purchase", name, product=of, quantity=quantity, due=due, **fields)


def books(schedule, name="D"):
    return schedule.opening.inventory[name], schedule.opening.open_orders[name]


def on_order(story):
    request = story.state.request(0)
    return [(p.id, p.quantity) for p in catch_up(request).actuals.open_purchases(request.now)]


@pytest.mark.parametrize(("status", "stock"), [("closed", 400), ("cancelled", 1_000)])
@pytest.mark.parametrize("hour", [8, 9])
def test_closing_an_order_ships_its_rest_once(status, stock, hour):
    story = trader(1_000)
    story.order("o", "D", 600, 3)
    story.tick(1, 8)
    for _ in range(2):
        story.order("o", "D", 600, 3, status=status)
        story.restart()
        story.tick(1, hour)
    assert books(story.plan()) == books(story.tick(5)) == (stock, 0)


@pytest.mark.parametrize(("delivered", "stock"), [(100, 500), (300, 800)])
def test_closing_ships_the_rest_unless_it_states_a_new_total(delivered, stock):
    story = trader(1_000)
    story.order("o", "D", 600, 3, delivered=100)
    story.tick(1, 8)
    for customer in "xy":
        story.order("o", "D", 600, 3, delivered=delivered, status="closed", customer=customer)
    story.restart()
    assert books(story.tick(1, 9)) == books(story.tick(5)) == (stock, 0)


@pytest.mark.parametrize("due", [1, 3])
@pytest.mark.parametrize(("status", "left"), [("open", 600), ("cancelled", 0)])
def test_undoing_a_closing_takes_its_booking_back(due, status, left):
    story = trader(1_000)
    story.order("o", "D", 600, due)
    purchase(story, "p", left / 2 + 50, due)
    story.tick(1, 8)
    for hour, stated in ((9, "closed"), (10, status)):
        story.order("o", "D", 600, due, status=stated)
        purchase(story, "p", left / 2 + 50, due, status=stated)
        story.restart()
        schedule = story.tick(1, hour)
    assert books(schedule) == (1_000, left)
    assert books(story.tick(5)) == (750 if left else 1_000, 0)


@pytest.mark.parametrize(("day", "coming"), [(2, [("proposal-1.1", 400)]), (4, [])])
def test_voiding_a_real_purchase_restores_the_placed_one_unless_it_came(day, coming):
    story = trader()
    story.order("o", "C", 400, 2)
    story.tick(1, 8)
    story.tick(1, 9)
    purchase(story, "p", 400, 3, of="C")
    story.plan()
    story.tick(day)
    story.send("purchase", "p", void=True)
    assert on_order(story) == coming
    assert books(story.tick(9), "C") == (0, 0)


def test_an_order_that_no_schedule_had_open_ships_nothing():
    story = trader(1_000)
    story.tick(1)
    story.order("o", "D", 600, 3)
    story.order("o", "D", 600, 3, status="closed")
    story.order("history", "D", 100, 1, status="closed")
    assert books(story.tick(5)) == (1_000, 0)


def test_closing_a_purchase_receives_its_rest_for_an_order_closed_with_it():
    story = trader()
    purchase(story, "p", 400, 4)
    story.order("o", "D", 300, 5)
    story.tick(1)
    story.order("o", "D", 300, 5, status="closed")
    purchase(story, "p", 400, 4, status="closed")
    assert books(story.plan()) == books(story.tick(6)) == (100, 0)


@pytest.mark.parametrize(
    ("counted", "hour", "stock"),
    [(400, 9, 400), (950, 9, 950), (410, 7, 410), (990, 7, 390)],
    ids=["with", "with, and far off", "earlier, after the shipment", "earlier, before it"],
)
def test_a_count_that_is_sent_with_a_closing(counted, hour, stock):
    story = trader(1_000)
    story.order("o", "D", 600, 3)
    story.tick(1, 8)
    story.order("o", "D", 600, 3, status="closed")
    story.count("D", counted, at(1, hour))
    assert books(story.tick(1, 10)) == (stock, 0)


def test_closing_more_than_is_there_leaves_no_debt():
    story = trader(100)
    story.order("o", "D", 600, 3)
    purchase(story, "p", 50, 4)
    story.tick(1)
    story.order("o", "D", 600, 3, status="closed")
    assert [books(story.tick(day)) for day in (2, 6)] == [(0, 0), (50, 0)]


@pytest.mark.parametrize(("counted", "stock"), [(495, 395), (95, 395), (400, 400), (0, 400)])
@pytest.mark.parametrize("sent", [(2, 10), (2, 15), (3, 6)])
def test_a_count_on_the_due_date_may_hold_the_day_s_deliveries(counted, stock, sent):
    story = trader(100)
    purchase(story, "p", 400, 2)
    story.order("o", "D", 100, 2)
    story.tick(1)
    story.tick(*sent)
    story.count("D", counted, at(2, 14))
    assert books(story.tick(4)) == (stock, 0)


def test_stock_that_is_merely_missing_does_not_pass_for_the_day_s_shipment():
    story = trader(1_000)
    story.order("o", "D", 900, 2)
    story.tick(1)
    story.count("D", 300, at(2, 14))
    assert books(story.tick(4)) == (0, 600)


def test_postponing_an_order_takes_its_shipment_back():
    story = trader(100)
    story.order("o", "D", 60, 1)
    story.tick(1)
    assert books(story.tick(2, 8)) == (40, 0)
    story.order("o", "D", 60, 2)
    assert books(story.plan()) == (100, 60)
    assert books(story.tick(3)) == (40, 0)


def test_postponing_a_purchase_takes_back_what_was_shipped_from_it():
    story = trader(20)
    purchase(story, "p", 100, 1)
    story.order("o", "D", 70, 2)
    story.tick(1)
    assert books(story.tick(3, 8)) == (50, 0)
    purchase(story, "p", 100, 5)
    assert books(story.plan()) == (0, 50)
    assert books(story.tick(6)) == (50, 0)


def test_a_count_that_already_lacks_a_postponed_purchase_stands():
    story = trader(20)
    purchase(story, "p", 100, 1)
    story.tick(1)
    story.count("D", 20, at(2, 8))
    story.tick(2, 9)
    purchase(story, "p", 100, 5)
    assert [books(story.tick(day))[0] for day in (3, 6)] == [20, 120]


def test_a_backdated_count_reopens_what_cannot_have_shipped():
    story = trader(100)
    story.order("o", "D", 80, 2)
    story.tick(1)
    story.tick(4)
    story.count("D", 30, at(1, 6))
    assert books(story.plan()) == (0, 50)


@pytest.mark.parametrize(("real", "placed"), [(400, 0), (150, 250), (900, 0)])
def test_a_real_purchase_takes_the_place_of_a_placed_one(real, placed):
    story = trader()
    story.order("o", "C", 400, 2)
    story.tick(1, 8)
    story.tick(1, 9)
    assert on_order(story) == [("proposal-1.1", 400)]
    for _ in range(2):
        purchase(story, "p", real, 6, of="C")
        story.plan()
    assert sum(quantity for _, quantity in on_order(story)) == real + placed
    assert books(story.tick(8), "C") == (real + placed - 400, 0)


def test_a_purchase_that_is_stated_overdue_arrives_after_as_long_again():
    story = trader()
    purchase(story, "p", 10, at(-1))
    assert [books(story.tick(day))[0] for day in (1, 2, 3)] == [0, 0, 10]


def test_a_stated_total_of_deliveries_is_booked_once():
    story = trader(500)
    story.order("o", "D", 100, 3, delivered=40)
    assert books(story.tick(1)) == (500, 60)
    story.order("o", "D", 100, 3, delivered=70)
    assert books(story.tick(2)) == (470, 30)
    assert books(story.tick(5)) == books(story.tick(6)) == (440, 0)


def test_a_run_that_is_reported_done_has_made_its_quantity():
    story = trader()
    story.run("r", "A", 1_000, at(1, 6), "firm")
    story.tick(1)
    story.run("r", "A", 900, at(1, 6), "done")
    assert books(story.tick(1, 10), "A") == books(story.tick(2), "A") == (approx(900), 0)


def test_shipments_keep_to_priorities():
    story = trader(100)
    story.order("early", "D", 100, 1)
    story.order("urgent", "D", 70, 2, priority=1)
    story.tick(1)
    actuals = catch_up(replace(story.state.request(0), now=at(4).timestamp())).actuals
    assert [(order.id, order.quantity) for order in actuals.open_orders()] == [("early", 70)]


def test_a_later_breakdown_does_not_change_a_shipment():
    story = trader()
    story.count("A", 100, at(0))
    story.order("early", "A", 100, at(1, 2))
    story.order("urgent", "A", 100, at(1, 20), priority=1)
    story.run("r", "A", 100, at(1, 10), "firm")
    story.tick(1)
    story.send("downtime", "d", line="L1", start=at(1, 4), end=at(2))
    actuals = catch_up(replace(story.state.request(0), now=at(1, 5).timestamp())).actuals
    assert [order.id for order in actuals.open_orders()] == ["urgent"]


def test_expired_stock_does_not_ship():
    story = trader(100, shelf_life_days=3)
    story.order("in time", "D", 30, 1)
    story.order("too late", "D", 50, 4)
    story.tick(1)
    assert books(story.tick(6)) == (70, 50)


def test_bookings_do_not_grow_with_the_number_of_re_plans():
    def booked(minutes):
        story = Story(
            100, actuals="assumed", ship_forecast=True, horizon_periods=2, frozen_hours=48
        )
        story.count("B", 900, at(0))
        story.send("forecast", "f", product="B", quantity=480, start=on(1), end=on(2))
        story.order("late", "A", 2_000, at(1, 2))
        for minute in range(120, 721, minutes):
            opening = story.tick(1, minute / 60).opening
        bookings = catch_up(story.state.request(0)).actuals.bookings
        sizes = [(len(each.moves), len(each.work), len(each.setups)) for each in bookings]
        return sizes, round(opening.open_orders["A"], 2), round(opening.inventory["B"], 2)

    assert booked(30) == booked(600)
