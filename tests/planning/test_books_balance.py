"""Random stories, of which the books must stay whole through folds and restarts."""

import random

import pytest
from pytest import approx

from lotwise.planning.actuals.catch_up import catch_up
from tests.planning.plants import Story, at, line, on, product

SEEDS = range(3)


def floor(chance):
    first = line(makes="AB", cleaning={"after_hours": 15, "minutes": chance.choice([60, 90])})
    first["makes"]["A"]["lot_multiple"] = chance.choice([None, 1, 250])
    dated = {"hold_hours": chance.choice([0, 5]), "shelf_life_days": chance.choice([None, 2, 6])}
    products = [
        product("A", components={"C": 2}, **dated),
        product("B", **dated),
        product("C", external={"unit_cost": 1, "lead_time_days": 1}),
    ]
    return {"products": products, "lines": [first], "horizon_periods": 4, "frozen_hours": 12}


def random_event(chance, day, is_reported):
    number, name = chance.randrange(6), chance.choice("ABC")
    what = {"product": "ABC"[number % 3], "quantity": chance.choice([30, 333.3, 700])}
    due = {"due": chance.choice([on(day + chance.randrange(3)), at(day, chance.randrange(60))])}
    status = {"status": chance.choice(["open"] * 4 + ["closed", "cancelled"])}
    past = {"at": at(day, -chance.uniform(0, 20))}
    lot = {
        "quantity": 20,
        **chance.choice([{"expires": on(day + 1)}, {"usable_from": at(day + 1)}]),
    }
    stop = at(day, chance.randrange(-10, 20))
    kind = chance.choice(["production", "receipt", "shipment", "scrap", "consumption"])
    events = [
        *[("order", f"o{day // 3}/{number}", what | due | status)] * 4,
        ("purchase", f"p{day // 3}/{number}", what | due | status),
        ("count", f"c{day}{name}", what | past | {"lots": chance.choice([[], [lot]])}),
        ("downtime", f"d{day}", {"line": "L1", "start": stop, "end": at(day, 21)}),
    ]
    movement = ("movement", f"m{day}/{number}", what | past | {"kind": kind})
    return chance.choice(events + [movement] * 8 * is_reported)


def tell(seed, actuals, retention_days):
    chance = random.Random(seed)
    story = Story(100, actuals=actuals, retention_days=retention_days, **floor(chance))
    for day in range(1, 10):
        for _ in range(chance.randrange(7)):
            kind, name, data = random_event(chance, day, actuals == "reported")
            story.send(kind, name, **data)
        story.tick(day, chance.uniform(0, 20))
        story.restart()
        request = story.state.request(0)
        yield catch_up(request).actuals, request.now


@pytest.mark.parametrize("actuals", ["reported", "assumed"])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_lots_add_up_to_the_stock_and_no_component_is_taken_twice(seed, actuals):
    for books, now in tell(seed, actuals, 3):
        for name, lots in books.stock_lots(now).items():
            held = books.book.quantity(name, now)
            assert sum(lot.quantity for lot in lots) == approx(max(held, 0), abs=0.01)
            assert held >= 0 or actuals == "reported"
        for job in books.in_force.runs if actuals == "assumed" else ():
            assert books.taken(job.id, "C") <= 2 * (job.made + job.quantity) + 0.01


@pytest.mark.parametrize("seed", SEEDS)
def test_folding_changes_no_age_no_hold_and_no_open_order(seed):
    def seen(books, now):
        lots = [lot for each in books.stock_lots(now).values() for lot in each]
        dated = [(round(q, 3), usable, max(expires, now)) for q, usable, expires in lots]
        return dated, books.line_state("L1", now).busy_until, books.open_orders()

    for one, other in zip(tell(seed, "reported", 3), tell(seed, "reported", 900), strict=True):
        assert seen(*one) == seen(*other)
    assert one[0].baseline and not other[0].baseline
