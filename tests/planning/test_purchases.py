"""What is proposed to buy, and when it has to be ordered."""

import pytest

from tests.planning.plants import WEEK, Story, at, line, made, on, product


def buying(plant=None, part=None, **external):
    """A takes two of C."""
    bought = product("C", holding_cost_per_day=0.01, external={"unit_cost": 1, **external}) | (
        part or {}
    )
    products = [product("A", components={"C": 2}), product("B"), bought]
    return Story(products=products, **(plant or {}))


def proposals(schedule):
    return [(each.quantity, each.order_by, each.due) for each in schedule.purchases]


def test_a_purchase_is_proposed_once_its_order_date_is_inside_the_horizon():
    story = buying(lead_time_days=20)
    story.order("o", "C", 50, at(29, 12))
    assert proposals(story.tick(1)) == []
    (proposal,) = story.tick(4).purchases
    assert (proposal.quantity, proposal.due) == (50, at(29, 12))


def test_what_is_on_order_just_past_the_horizon_is_not_bought_again():
    story = buying(lead_time_days=10)
    story.order("o", "C", 50, 3)
    story.send("purchase", "p", product="C", quantity=50, due=on(9))
    schedule = story.tick(1)
    assert (schedule.purchases, [each.reason for each in schedule.late]) == ([], ["lead_time"])


def test_a_long_overdue_purchase_covers_nothing():
    story = buying(lead_time_days=1)
    story.send("purchase", "p", product="C", quantity=50, due=on(-200))
    story.order("o", "C", 50, 3)
    schedule = story.tick(1)
    assert (proposals(schedule), schedule.late) == ([(50, at(3), at(4))], [])


@pytest.mark.parametrize(("due", "order_by"), [(at(9, 12), at(5, 12)), (at(7, 12), at(4))])
def test_a_lead_time_counts_working_days(due, order_by):
    story = buying({"horizon_periods": 10}, lead_time_days=2, working_days=WEEK[:5])
    story.order("o", "C", 50, due)
    assert [each.order_by for each in story.tick(1).purchases] == [order_by]


def test_a_purchase_follows_its_run_in_the_supplier_s_sizes():
    story = buying(lead_time_days=1, min_quantity=500, multiple=300)
    story.order("o", "A", 100, 4)
    schedule = story.tick(1)
    (run,), (proposal,) = schedule.runs, schedule.purchases
    assert (proposal.quantity, proposal.due) == (600, run.start)
    assert [(each.run, each.quantity) for each in proposal.feeds] == [(run.id, 200)]
    story.order("o", "A", 100, 2)
    assert story.plan().purchases[0].due == story.plan().runs[0].start == at(2, 23)
    story.order("o", "A", 100, 2, status="cancelled")
    assert story.plan().purchases == []


def test_no_run_is_proposed_before_its_component_can_arrive():
    story = buying(lead_time_days=3)
    story.order("o", "A", 100, 2)
    schedule = story.tick(1)
    assert at(4) <= schedule.purchases[0].due <= schedule.runs[0].start
    assert [(each.reason, "C" in each.detail) for each in schedule.late] == [("component", True)]


@pytest.mark.parametrize(("due", "is_late"), [(2, True), (16, False)])
@pytest.mark.parametrize("part", [{}, {"max_stock": 1_000}])
def test_a_component_that_takes_longer_than_the_horizon_is_bought_once(due, is_late, part):
    story = buying({"actuals": "assumed"}, part=part, lead_time_days=10)
    story.order("o", "A", 300, due)
    assert [each.quantity for each in story.tick(1).purchases] == [600]
    for day in range(2, 19, 2):
        schedule = story.tick(day)
    assert any(each.late for each in story.schedules) == is_late
    assert (schedule.opening.open_orders["A"], schedule.opening.inventory["C"]) == (0, 0)


def test_buying_ahead_goes_through_all_levels_and_nets_what_is_there():
    products = [
        product("A", components={"B": 1}),
        product("B", components={"C": 2}),
        product("C", external={"unit_cost": 1, "lead_time_days": 10, "multiple": 100}),
    ]
    story = Story(products=products, lines=[line(min_lot=200)])
    story.order("o", "A", 500, at(14, 12))
    for name, quantity in ("A", 50), ("B", 300), ("C", 130):
        story.count(name, quantity, at(0))
    schedule = story.tick(1)
    assert (made(schedule, "A"), proposals(schedule)) == (0, [(300, at(4), at(14))])


def test_no_component_is_bought_for_a_forecast_that_expires_before_it_comes():
    story = buying(lead_time_days=12)
    story.send("forecast", "f", product="A", quantity=1_000, start=on(1), end=on(10))
    assert story.tick(1).purchases == []


def test_dated_terms_share_their_allowance():
    story = Story(products=[product(name) for name in "ABCD"])
    terms = {"products": ["C", "D"], "unit_cost": 1, "allowance": 150, "deliveries": [at(3, 6)]}
    story.send("terms", "sister", start=at(1), end=at(8), **terms)
    story.order("c", "C", 100, 4)
    story.order("d", "D", 100, 4)
    schedule = story.tick(1)
    assert {each.due for each in schedule.purchases} == {at(3, 6)}
    assert sum(each.quantity for each in schedule.purchases) == 150
    assert [(each.quantity, each.reason) for each in schedule.late] == [(50, "capacity")]


def test_an_allowance_is_not_used_again_after_a_roll():
    story = Story(actuals="assumed", products=[product(name) for name in "ABC"])
    story.send("terms", "t", start=at(1), end=at(20), products=["C"], unit_cost=1, allowance=150)
    story.order("first", "C", 100, 2)
    story.order("second", "C", 100, 6)
    for day in range(1, 10, 2):
        schedule = story.tick(day)
    assert (schedule.opening.open_orders["C"], schedule.purchases) == (50, [])


@pytest.mark.parametrize(
    ("part", "deliveries"),
    [({"max_stock": 5_000}, 1), ({"shelf_life_days": 5}, 1), ({"max_stock": 1_000}, 2)],
)
def test_a_run_s_component_comes_in_as_few_deliveries_as_there_is_room_for(part, deliveries):
    story = buying(part=part)
    story.order("o", "A", 900, at(3, 20))
    assert len(story.tick(1).purchases) == deliveries
