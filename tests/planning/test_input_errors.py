"""What is refused, and where the message says the fault is."""

import pytest

from lotwise.planning.contracts.decode import Fact, decode
from tests.planning.plants import at, event, line, master, on, product, shifts

ANY_PAIR = {"from": "*", "to": "*", "minutes": 5}


def plant(a=None, route=None, rules=(), on_line=None, **fields):
    first = line(changeovers=[*rules, ANY_PAIR], **(on_line or {}))
    first["makes"]["A"] |= route or {}
    products = [product("A", **(a or {})), product("B"), product("C")]
    return event("plant", "p", **master(**{"products": products, "lines": [first], **fields}))


def order(**fields):
    return event("order", "o", product="A", quantity=1, due=on(1), **fields)


def movement(**fields):
    return event("movement", "m", product="A", quantity=30, at=at(1), **fields)


def store(*products, capacity=10):
    return [{"id": "silo", "products": products, "capacity": capacity}]


CIRCLE = [product("A", components={"B": 1}), product("B", components={"A": 1})]
RECIPE = {"valid_from": at(1), "components": {"B": 1}}
WASH = {"cleaning": {"after_hours": 8, "minutes": 60}}
OFF_SPEC = {"from": "A", "to": "B", "yields": {"product": "Z", "quantity": 1}}
BATCH = "lines[0].makes.A.lot_multiple"

REFUSED = [
    (order(stauts="cancelled"), "stauts", "status"),
    (order(Status="closed"), "Status", "status"),
    (order(state="cancelled"), "state", "status"),
    (order(priorty=1), "priorty", "priority"),
    (order(edit=1, revision=None), "revision", "amends"),
    (movement(kind="shipment", orderId="o"), "orderId", "order"),
    (movement(kind="return", purchase="p"), "purchase", "shipment"),
    (event("count", "c", product="A", quantity=5, at=at(1), lots=[{"quantity": 6}]), "lots", "5"),
    (
        plant(rules=[{"from": "A", "to": "B", "forbiden": True}]),
        "lines[0].changeovers[0].forbiden",
        "forbidden",
    ),
    (plant(a={"shelf_life": 3}), "products[0].shelf_life", "shelf_life_days"),
    (plant(route={"minLot": 3, "min_lot": None}), "lines[0].makes.A.minLot", "min_lot"),
    (plant(route={"needs": ["mould"]}), "lines[0].makes.A.needs", "mould is not a resource"),
    (plant(on_line={"changeover_needs": ["crew"]}), "lines[0].changeover_needs", "crew"),
    (
        plant(
            route={"needs": ["crew"]},
            on_line={"changeover_needs": ["crew"]},
            resources=[{"id": "crew"}],
        ),
        "lines[0].makes.A.needs",
        "only one place",
    ),
    (plant(route={"lot_multiple": 900}, on_line=WASH), BATCH, "takes 9 hours"),
    (plant(route={"lot_multiple": 900}, a={"max_stock": 800}), BATCH, "max_stock holds 800"),
    (plant(route={"lot_multiple": 900}, stores=store("A")), BATCH, "store silo"),
    (plant(a={"hold_hours": 49, "shelf_life_days": 2}), "products[0].hold_hours", "expire"),
    (plant(rules=[{"from": "A", "to": "A", "minutes": 30}]), "lines[0].changeovers[0]", "cleaning"),
    (plant(products=CIRCLE), "products[0].components", "A takes B takes A"),
    (plant(a={"components": {"Z": 1}}), "products[0].components", "Z is not a product"),
    (plant(a={"components": {"C": 1}}), "products[0].components", "neither made nor bought"),
    (plant(a={"components": {"B": 1}, "recipes": [RECIPE]}), "products[0].recipes", "one of"),
    (plant(route={"min_rate_per_hour": 101}), "lines[0].makes.A.min_rate_per_hour", "above"),
    (plant(stores=store("Z")), "stores[0].products", "Z is not a product"),
    (plant(rules=[OFF_SPEC]), "lines[0].changeovers[0].yields.product", "Z is not a product"),
    (plant(resources=[{"id": "crew"}] * 2), "resources[1].id", "twice"),
]


@pytest.mark.parametrize(("raw", "place", "words"), REFUSED, ids=[each[1] for each in REFUSED])
def test_the_message_names_the_place_and_the_cause(raw, place, words):
    rejection = decode(raw)
    assert (rejection.reason, rejection.field) == ("invalid", f"data.{place}")
    assert words in rejection.message.removeprefix(rejection.field)


@pytest.mark.parametrize(
    "raw",
    [
        plant(
            rules=[{"from": "A", "to": "B", "minutes": 600}],
            on_line={"shifts": shifts("08:00", "16:00")},
        ),
        plant(a={"external": {"unit_cost": 1, "lead_time_days": 90}}),
        plant(rules=[{"from": "A", "to": "A", "minutes": 0}]),
        plant(route={"lot_multiple": 800}, a={"max_stock": 800}, on_line=WASH),
    ],
    ids=["changeover longer than a day", "long lead time", "empty rule", "limits met exactly"],
)
def test_an_ordinary_plant_draws_no_complaint(raw):
    fact = decode(raw)
    assert isinstance(fact, Fact) and not fact.warnings


def test_a_matrix_is_checked_like_listed_rules():
    def with_matrix(minutes, rules=()):
        matrix = {"between": ["A", "B"], "minutes": minutes}
        return decode(plant(rules=rules, on_line={"changeover_matrix": matrix}))

    assert "cleaning" in with_matrix([[9, 5], [5, 0]]).warnings[0]
    assert "A to B is repeated" in with_matrix([[0, 5], [5, 0]], [{"from": "A", "to": "B"}]).message
