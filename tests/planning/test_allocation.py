import math
import random

import pytest

from lotwise.planning.allocation import Need, Supply, allocate
from lotwise.planning.contracts.calendar import OpenTime
from lotwise.planning.contracts.fields import DAY, HOUR

ALWAYS = OpenTime([(0, 100 * DAY)])


def stock(quantity, **terms):
    return Supply("stock", None, quantity, 0, 0, **terms)


def run(quantity, start, end, hours=ALWAYS, **terms):
    return Supply("run", "r", quantity, start * HOUR, end * HOUR, hours=hours, **terms)


def order(name, quantity, due, rank=10, **terms):
    return Need("order", name, due * HOUR, quantity, rank, **terms)


def late(supplies, needs):
    """Each late need's missing quantity, and the hour at which all of it is there."""
    result, found = allocate(supplies, needs, 0), {}
    for share in result.shares:
        if share.is_late:
            found[share.need.id] = (
                found.get(share.need.id, (0,))[0] + share.quantity,
                share.at / HOUR,
            )
    for need, lacking in result.unmet.items():
        found[need.id] = found.get(need.id, (0,))[0] + lacking, math.inf
    return {name: (round(missing, 3), round(at, 3)) for name, (missing, at) in found.items()}


def test_an_urgent_order_keeps_stock_from_one_that_is_due_sooner():
    needs = [order("soon", 100, 1), order("urgent", 100, 5, rank=1)]
    assert late([stock(100), run(100, 8, 9)], needs) == {"soon": (100, 9)}
    assert late([stock(100), run(100, 3, 4)], needs) == {}


def test_a_promised_order_keeps_its_stock_from_a_new_one():
    needs = [order("4711", 100, 1), order("SO-1006", 100, 5, promised=True)]
    assert late([stock(100)], needs) == {"4711": (100, math.inf)}


def test_a_hopeless_order_lets_small_ones_pass():
    needs = [order("big", 2000, 4), order("a", 50, 6), order("b", 50, 7)]
    assert late([run(2100, 0, 21)], needs) == {"big": (1600, 21)}


def test_two_lines_at_once_fill_a_late_order_together():
    assert late([run(1000, 0, 10), run(1000, 0, 10)], [order("o", 1000, 1)]) == {"o": (800, 5)}


def test_a_batch_counts_at_its_end_and_after_its_hold():
    supply = run(1000, 0, 10, batch=500, hold=2 * HOUR)
    assert late([supply], [order("o", 600, 7)]) == {"o": (100, 12)}


def test_an_urgent_order_takes_the_old_stock_that_a_later_one_could_not_use():
    supplies = [stock(100, life=4 * HOUR), run(100, 0, 1, life=9 * HOUR)]
    assert late(supplies, [order("urgent", 100, 3, rank=1), order("later", 100, 6)]) == {}


def test_expired_stock_serves_nothing():
    result = allocate([stock(100, life=HOUR)], [order("a", 30, 1), order("b", 30, 2)], 0)
    assert [share.need.id for share in result.shares] == ["a"]
    assert [rest.expired_by(2 * HOUR) for rest in result.leftovers] == [70]


def test_a_forecast_is_not_served_once_it_has_expired():
    forecast = Need("forecast", "f", HOUR, 100, 100, until=3 * HOUR)
    assert late([run(100, 2, 4)], [forecast]) == {"f": (100, math.inf)}


def test_lateness_counts_each_unit_for_each_day_that_has_started():
    result = allocate([run(48, 0, 48)], [order("o", 48, 12)], 0)
    assert sum(share.days_late(0) for share in result.shares) == pytest.approx(24 + 2 * 12)


@pytest.mark.parametrize("seed", range(40))
def test_every_unit_is_accounted_for_and_less_urgent_needs_harm_nobody(seed):
    chance = random.Random(seed)
    terms = {"hold": chance.choice([0, 5]) * HOUR, "life": chance.choice([math.inf, 30]) * HOUR}
    starts = range(0, 100, 20)
    supplies = [run(100, at, at + 10, batch=chance.choice([0, 50]), **terms) for at in starts]
    needs = [
        order(str(n), chance.randint(10, 90), chance.uniform(0, 110), chance.choice([1, 2]))
        for n in range(12)
    ]
    result = allocate(supplies, needs, 0)
    given = sum(share.quantity for share in result.shares)
    assert given + sum(rest.quantity for rest in result.leftovers) == pytest.approx(500, abs=0.01)
    assert given + sum(result.unmet.values()) == pytest.approx(sum(n.quantity for n in needs))
    urgent = [need for need in needs if need.rank == 1]
    together = late(supplies, needs)
    assert late(supplies, urgent).keys() == {need.id for need in urgent} & together.keys()
