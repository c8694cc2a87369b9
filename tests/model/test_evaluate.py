import itertools

import pytest

from lotwise import Changeover, Cost, InvalidPlanError, Lot, Plan, Problem, Purchase, evaluate
from lotwise.model.changeovers import ChangeoverRules
from tests.model.samples import changed, two_products

ON_TIME = [(0, "A", 4), (1, "B", 6), (2, "A", 4)]
SPLIT_MINIMUM = [(0, "A", 4), (0, "B", 2), (1, "B", 4), (2, "A", 4)]


def cost(problem, lots, bought=()):
    plan = Plan(
        lots=[Lot(line="L", period=t, product=name, quantity=q) for t, name, q in lots],
        external=[Purchase(period=t, product=name, quantity=q) for t, name, q in bought],
    )
    return evaluate(Problem.model_validate(problem), plan)


def test_each_kind_of_cost_adds_up():
    problem = two_products()
    problem["products"][0] |= {"safety_stock": 3, "safety_stock_cost": 5, "external_cost": 7}
    problem["products"][1] |= {"backlog_cost": 4, "receipts": [1, 0, 0]}
    assert cost(problem, [(0, "A", 5), (2, "B", 5)], bought=[(2, "A", 3)]) == Cost(
        holding=1 + 1 + 2,
        changeover=10,
        production=2.5,
        external=21,
        backlog=20,
        safety_stock=10 + 10 + 15,
        total=92.5,
    )


def test_a_campaign_may_divide_its_minimum_between_periods():
    assert cost(two_products(), SPLIT_MINIMUM).total == 20 + 3 + 4


@pytest.mark.parametrize(
    ("problem", "lots", "complaint"),
    [
        (changed("min_lot_rule", "period"), SPLIT_MINIMUM, "period 0: 2 of B is under its minimum"),
        (changed("lines.0.capacity", 7), ON_TIME, "period 1: 8 is over the capacity"),
        (changed("lines.0.max_lots_per_period", 1), SPLIT_MINIMUM, "too many lots"),
        (changed("lines.0.changeovers.0.forbidden", True), ON_TIME, "A to B is not allowed"),
        (changed("lines.0.initial_min_lot_remaining", 6), ON_TIME, "pauses short of its minimum"),
        (changed("lines.0.must_start", True), ON_TIME[1:], "a lot must run"),
        (changed("max_total_inventory", 1), SPLIT_MINIMUM, "room for 1"),
        (two_products(), [(0, "B", 1), (0, "A", 4)], "campaign of B ends 4 short"),
        (two_products(), ON_TIME[:2], "A, period 2: 4 short"),
        (two_products(), ON_TIME[::-1], "not in running order"),
        (two_products(), [(3, "A", 1)], "not a possible lot"),
    ],
)
def test_a_broken_rule_is_named(problem, lots, complaint):
    with pytest.raises(InvalidPlanError, match=complaint):
        cost(problem, lots)


def test_what_has_no_price_cannot_be_bought():
    with pytest.raises(InvalidPlanError, match="cannot buy 4"):
        cost(two_products(), ON_TIME[:2], bought=[(2, "A", 4)])


def test_the_most_specific_changeover_rule_wins():
    order = ["A B", "A dark", "light B", "light dark", "A *", "* B", "light *", "* dark", "* *"]
    rules = [
        Changeover(source=source, target=target, cost=float(rank))
        for rank, (source, target) in enumerate(map(str.split, order))
    ]
    for rank, step in itertools.product(range(len(rules)), (1, -1)):
        left = ChangeoverRules(rules[rank:][::step], {"A": "light", "B": "dark"})
        assert left.match("A", "B").cost == left.matrix(["A"], ["B"]).cost[0, 0] == rank


def made_from_b():
    """Each A takes half a B, and B may be late."""
    problem = changed("products.0.components", {"B": 0.5})
    problem["products"][1] |= {"backlog_cost": 4, "initial_inventory": 2}
    return problem


def test_what_a_later_lot_needs_is_not_shipped():
    found = cost(made_from_b(), [(0, "A", 4), (1, "B", 6), (2, "A", 4)])
    assert (found.holding, found.backlog) == (2 * 2, 2 * 4 + 2 * 4)


def test_a_line_that_keeps_no_setup_starts_up_in_each_period():
    problem = changed("lines.0.keeps_setup", False, changed("lines.0.startup", {"cost": 3}))
    assert cost(problem, ON_TIME).changeover == 3 + 3


@pytest.mark.parametrize(
    ("problem", "lots", "complaint"),
    [
        (made_from_b(), [(0, "A", 8)], "B, period 0: lots need 4, and there is 2"),
        (changed("lines.0.makes.B.lot_multiple", 4), ON_TIME, "6 of B is no multiple of 4"),
        (changed("products.1.max_inventory", 1), SPLIT_MINIMUM, "B, period 0: 2 in stock"),
        (changed("lines.0.keeps_setup", False), SPLIT_MINIMUM, "campaign of B ends 3 short"),
    ],
)
def test_a_broken_rule_of_the_floor_is_named(problem, lots, complaint):
    with pytest.raises(InvalidPlanError, match=complaint):
        cost(problem, lots)
