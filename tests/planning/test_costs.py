"""Any scale of costs, or none at all, gives a sensible plan; and a loss never looks like a gain."""

import pytest
from pytest import approx

from tests.planning.plants import Story, at, line, made, product


def weekly_orders(story, names="AB"):
    for day in range(2, 8):
        for name in names:
            story.order(f"{name}{day}", name, 300, day)
    return story.tick(1)


@pytest.mark.parametrize(
    ("holding", "changeover", "backlog"),
    [
        (1e-9, 1e-9, 1e-6),
        (1e-9, 1e-6, 1e12),
        (1e-9, 1e12, 1e12),
        (1e9, 1e-9, 1e12),
        (1e9, 1e12, 1e12),
        (0.2, 50, 999_999_999),
    ],
)
@pytest.mark.parametrize("iterations", [50, 2_000])
def test_costs_of_any_size_plan(holding, changeover, backlog, iterations):
    costs = {"holding_cost_per_day": holding, "backlog_cost_per_day": backlog}
    rules = [{"from": "*", "to": "*", "minutes": 60, "cost": changeover}]
    products = [product(name, **costs) for name in "AB"]
    story = Story(iterations, products=products, lines=[line(changeovers=rules)], frozen_hours=4)
    for schedule in weekly_orders(story), story.tick(1, 6):
        assert min(made(schedule, "A"), made(schedule, "B")) >= 1_800 and not schedule.late


def test_a_plant_with_no_costs_changes_over_seldom_and_shows_no_cost():
    free = line(makes="ABC", changeovers=[{"from": "*", "to": "*", "minutes": 60}])
    story = Story(10_000, products=[{"id": name} for name in "ABC"], lines=[free])
    schedule = weekly_orders(story, "ABC")
    assert len(schedule.runs) <= 6
    assert (schedule.late, schedule.cost.total) == ([], 0)


@pytest.mark.parametrize("priced", ["", "A", "C"])
def test_nothing_is_made_just_to_use_a_component_up(priced):
    products = [{"id": "A", "components": {"C": 5}}, {"id": "B"}, {"id": "C"}]
    products[2]["external"] = {"unit_cost": 1}
    story = Story(products=[each | {"value": 9 * (each["id"] == priced)} for each in products])
    story.count("C", 50_000, at(0))
    story.order("o", "A", 100, 5)
    assert made(story.tick(1), "A") == 100


@pytest.mark.parametrize(("value", "runs"), [(3.65, 1), (36_500, 2)])
def test_a_value_stands_for_the_holding_cost(value, runs):
    story = Story(5_000, products=[{"id": name, "value": value} for name in "AB"])
    story.order("first", "A", 100, 2)
    story.order("second", "A", 100, 7)
    assert len(story.tick(1).runs) == runs


def test_stock_is_held_at_a_fifth_of_its_value_a_year():
    story = Story(products=[{"id": "A", "value": 365}, product("B")])
    story.count("A", 10, at(0))
    assert story.tick(1).cost.holding == approx(10 * 7 * 0.2)


def test_lateness_is_charged_for_each_unit_and_started_day():
    story = Story()
    story.order("o", "A", 3_000, at(1, 5))
    assert story.tick(1).cost.backlog == approx(5 * (2_400 + 2 * 100))


@pytest.mark.parametrize("end", [at(4), at(30), None])
@pytest.mark.parametrize("demand", ["order", "forecast", "safety_stock"])
def test_a_breakdown_never_shows_as_a_saving(demand, end):
    dear = line() | {"makes": {name: {"rate_per_hour": 100, "unit_cost": 200} for name in "AB"}}
    made_of = product("A", components={"C": 2}, safety_stock=2_000 * (demand == "safety_stock"))
    story = Story(
        products=[made_of, product("B"), product("C", external={"unit_cost": 300})], lines=[dear]
    )
    if demand != "safety_stock":
        story.send(demand, "d", product="A", quantity=2_000, **_WHEN[demand])
    before = story.tick(1)
    story.send("downtime", "d", line="L1", start=at(1), end=end)
    assert made(before, "A") == 2_000 and story.plan().cost.total > before.cost.total


_WHEN = {"order": {"due": at(3)}, "forecast": {"start": at(1), "end": at(3)}}
