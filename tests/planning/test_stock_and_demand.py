from datetime import timedelta

from tests.planning.plants import Story, at, line, made, on, product, warned


def test_stock_is_the_latest_count_and_the_movements_after_it():
    story = Story()
    story.move("before", "receipt", "A", 900, at(0, 5))
    story.move("same instant", "scrap", "A", 7, at(0, 6))
    story.move("after", "return", "A", 5, at(0, 7))
    story.move("voided", "shipment", "A", 0, at(0, 8))
    story.count("A", 80, at(0, 6), name="b")
    story.count("A", 70, at(0, 6), name="a")
    schedule = story.tick(1)
    assert schedule.opening.inventory == {"A": 85, "B": 0}
    assert warned(schedule, "never counted", "B") and not warned(schedule, "never counted", "A")


def test_future_counts_and_setups_wait_for_their_time():
    story = Story()
    story.count("A", 30, at(2))
    story.send("setup", "s", line="L1", product="B", at=at(2))
    early, due = story.tick(1).opening, story.tick(2).opening
    assert (early.inventory["A"], early.setups["L1"]) == (0, "A")
    assert (due.inventory["A"], due.setups["L1"]) == (30, "B")


def test_a_shipment_before_the_count_still_counts_against_its_order():
    story = Story()
    story.order("o", "A", 70, 3)
    story.move("m", "shipment", "A", 30, at(0, 1), order="o")
    story.count("A", 15, at(0, 2))
    schedule = story.tick(1)
    assert (schedule.opening.inventory["A"], schedule.opening.open_orders["A"]) == (15, 40)
    assert made(schedule, "A") == 25


def test_only_shipments_and_returns_count_against_an_order():
    story = Story()
    story.order("o", "A", 70, 3)
    story.move("made for it", "production", "A", 70, at(0, 1), order="o")
    story.move("sent", "shipment", "A", 50, at(0, 2), order="o")
    story.move("back", "return", "A", 10, at(0, 3), order="o")
    assert story.tick(1).opening.open_orders["A"] == 30


def test_an_overshipped_order_does_not_eat_another():
    story = Story()
    story.count("A", 20, at(0))
    story.order("small", "A", 10, 3)
    story.order("other", "A", 10, 3)
    story.move("m", "shipment", "A", 20, at(0, 1), order="small")
    schedule = story.tick(1)
    assert schedule.opening.open_orders["A"] == 10
    assert warned(schedule, "order small", "20")


def test_closed_cancelled_and_void_orders_count_no_more():
    story = Story()
    for name in "abc":
        story.order(name, "B", 100, 3)
    assert made(story.tick(1), "B") == 300
    story.order("a", "B", 100, 3, status="closed")
    story.order("b", "B", 100, 3, status="cancelled")
    story.send("order", "c", void=True)
    assert story.plan().runs == []


def test_facts_wait_for_their_product_line_or_order():
    story = Story()
    story.order("o", "C", 40, 3)
    story.send("downtime", "d", line="L2", start=at(1), end=at(2))
    story.move("m", "shipment", "A", 5, at(0), order="later")
    schedule = story.tick(1)
    assert all(
        warned(schedule, name, "waiting") for name in ("order o", "downtime d", "movement m")
    )
    story.change_plant(products=[product(each) for each in "ABC"], lines=[line(), line("L2", "C")])
    story.order("later", "A", 8, 3)
    schedule = story.plan()
    assert schedule.opening.open_orders == {"A": 3, "B": 0, "C": 40}
    assert not warned(schedule, "waiting")


def test_an_order_beyond_the_horizon_enters_as_it_rolls():
    story = Story()
    story.order("o", "A", 100, 8)
    schedule = story.tick(1)
    assert (schedule.runs, schedule.late, schedule.opening.open_orders["A"]) == ([], [], 100)
    assert made(story.tick(2), "A") == 100


def test_an_order_due_within_a_period_is_made_just_in_time():
    story = Story()
    story.order("o", "A", 100, at(3, 12))
    assert story.tick(1).runs[0].end == at(3, 12)


def test_a_date_is_a_production_day():
    story = Story(day_start="06:00")
    story.order("o", "A", 2_500, 1)
    (late,) = story.tick(1, 6).late
    assert (late.due, late.quantity, late.expected) == (at(2, 6), 100, at(2, 7))


def test_orders_consume_a_forecast_and_the_rest_is_spread_over_the_time_left():
    story = Story()
    story.send("forecast", "f", product="A", quantity=1_000, start=on(1), end=on(4))
    story.order("closed", "A", 100, 1, status="closed")
    story.order("cancelled", "A", 500, 1, status="cancelled")
    story.move("m", "shipment", "A", 50, at(0), order="cancelled")
    story.count("A", 0, at(1))
    story.order("on its last day", "A", 50, 4)
    story.order("after it", "A", 7, 5)
    assert story.tick(1).products[0].demand == [200, 200, 200, 250, 7, 0, 0]
    assert sum(story.tick(5).products[0].demand) == 57


def test_inside_the_forecast_fence_only_orders_count():
    story = Story(forecast_fence_hours=48)
    story.send("forecast", "f", product="A", quantity=400, start=on(1), end=on(5))
    story.order("o", "A", 100, 2)
    assert story.tick(1).products[0].demand == [0, 100, 100, 100, 100, 0, 0]
    assert story.tick(3).products[0].demand == [100, 0, 300, 0, 0, 0, 0]
    assert story.tick(4).products[0].demand == [100, 0, 0, 0, 0, 0, 0]


def test_a_plant_that_ships_its_forecast_cannot_have_a_fence():
    (reject,) = Story(actuals="assumed", ship_forecast=True, forecast_fence_hours=48).rejects
    assert reject.field == "data.forecast_fence_hours"


def test_an_order_consumes_overlapping_forecasts_once():
    story = Story()
    for name in "fg":
        story.send("forecast", name, product="A", quantity=100, start=on(1), end=on(2))
    story.order("o", "A", 150, 2)
    assert made(story.tick(1), "A") == 200


def test_a_purchase_covers_orders_of_its_date_even_within_a_week():
    story = Story(period_hours=168, horizon_periods=3)
    story.send("purchase", "p", product="A", quantity=500, due=on(10))
    story.order("same date", "A", 300, 10)
    story.order("a day sooner", "A", 200, 9)
    schedule = story.tick(1)
    assert (made(schedule, "A"), schedule.late) == (200, [])


def test_a_part_received_purchase_counts_once_and_is_flagged_when_overdue():
    story = Story()
    story.send("purchase", "p", product="A", quantity=100, due=on(-1))
    story.move("m", "receipt", "A", 60, at(0), purchase="p")
    story.order("o", "A", 150, 3)
    schedule = story.tick(1)
    assert made(schedule, "A") == 50
    assert warned(schedule, "purchase p", "overdue")


def test_proposals_respect_lead_time_and_limit():
    external = {"unit_cost": 1, "lead_time_days": 2, "limit_per_day": 60}
    story = Story(products=[product("A"), product("B"), product("C", external=external)])
    story.order("o", "C", 100, 1)
    proposals = story.tick(1, 8).purchases
    assert [(each.quantity, each.due) for each in proposals] == [
        (60, at(3, 8)),
        (40, at(4, 1 / 60)),
    ]
    assert all(each.due - each.order_by == timedelta(2) for each in proposals)


def test_a_small_order_in_the_last_period_is_still_made():
    story = Story()
    story.order("o", "B", 5, 7)
    assert made(story.tick(1), "B") == 5


def test_a_dear_product_is_made_though_backlog_is_cheap():
    dear = line() | {"makes": {"A": {"rate_per_hour": 100, "unit_cost": 900}}}
    story = Story(lines=[dear])
    story.order("o", "A", 50, 7)
    assert made(story.tick(1), "A") == 50


def test_nothing_is_made_to_spare_where_stock_is_free():
    story = Story(products=[product(name, holding_cost_per_day=0) for name in "AB"])
    story.order("o", "A", 100, 3)
    assert [run.quantity for run in story.tick(1).runs] == [100]
