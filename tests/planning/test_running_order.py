"""Putting runs back in their published order never breaks a rule or costs anything."""

import random

import pytest

from lotwise.model.evaluate import evaluate_window
from lotwise.planning.lots import solving
from lotwise.planning.lots.running_order import in_published_order
from tests.planning.plants import Story, at, line, product

NAMES = "ABCDEF"


def test_a_change_next_week_does_not_reshuffle_today():
    story = Story(20_000, products=[product(name) for name in NAMES], lines=[line(makes=NAMES)])
    for name in "BCDE":
        story.order(name, name, 500, 1)
    today = story.tick(1).runs
    for seed in range(1, 5):
        story.replay.seed = seed
        story.order(f"later{seed}", "AF"[seed % 2], 900, 3 + seed)
        assert story.plan().runs[:4] == today


@pytest.mark.parametrize("seed", range(6))
def test_any_published_order_leaves_a_plan_valid_and_no_dearer(seed, monkeypatch):
    chance, reordered = random.Random(seed), []

    def checked(window, plan, published):
        def cost(lots):
            return evaluate_window(window.problem, window.terms, lots, plan.external).total

        for _ in range(30):
            shuffled = chance.sample(plan.lots, len(plan.lots))
            lots = in_published_order(window, plan, plan.model_copy(update={"lots": shuffled})).lots
            assert cost(lots) <= cost(plan.lots) + 1e-6
            reordered.append(lots != plan.lots)
        return in_published_order(window, plan, published)

    monkeypatch.setattr(solving, "in_published_order", checked)
    rules = [
        {"from": "A", "to": "B", "forbidden": True},
        {"from": "C", "to": "*", "minutes": 30, "cost": 80},
        {"from": "*", "to": "*", "minutes": 60, "cost": 10},
    ]
    lines = [line(makes=NAMES, min_lot=100, changeovers=rules)]
    story = Story(actuals="assumed", products=[product(name) for name in NAMES], lines=lines)
    story.run("f", "D", 200, at(4, 12), "firm")
    for number in range(40):
        story.order(str(number), chance.choice(NAMES), chance.randint(50, 500), 1 + number % 7)
    for day in range(1, 5):
        story.tick(day, chance.randrange(24))
    assert any(reordered)
