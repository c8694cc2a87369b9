"""What holds for any stream of events. Each schedule also passes the referee."""

import json
import random
from collections import Counter
from itertools import pairwise

import pytest
from pytest import approx

from lotwise.planning.actuals.actuals import Actuals
from lotwise.planning.contracts.decode import decode
from lotwise.planning.contracts.records import Position
from lotwise.planning.ledger.state import PlantState
from tests.planning.plants import WEEK, Story, at, event, line, on, product, shifts

SEEDS = range(8)


def random_plant(chance, actuals):
    def random_line(name):
        hours = chance.choice([None, shifts("06:00", "14:00", WEEK[:5]), shifts("22:00", "06:00")])
        return line(
            name,
            chance.choice(["AB", "ABC", "CB"]),
            min_lot=chance.choice([0, 0, 300, 1_200]),
            initial_setup=chance.choice([None, "A", "C"]),
            **({"shifts": hours} if hours else {}),
        )

    return {
        "actuals": actuals,
        "period_hours": chance.choice([8, 24, 24, 168]),
        "horizon_periods": chance.choice([1, 4, 9]),
        "frozen_hours": chance.choice([0, 10, 48]),
        "products": [
            product("A", safety_stock=chance.choice([0, 100])),
            product("B", backlog_cost_per_day=None),
            product("C", external={"unit_cost": 3, "lead_time_days": 1.5}),
        ],
        "lines": [random_line("L1"), random_line("L2")],
    }


def random_fact(chance, day, runs=("r0", "r1"), revision=None):
    """Few ids and revisions, so that there are revisions, conflicts and withdrawals."""
    number = chance.randrange(9)
    what = {"product": "ABC"[number % 3], "quantity": chance.choice([40, 333.3, 900, 2_500])}
    where = {"line": chance.choice(["L1", "L2"])}
    past, soon = at(day, -chance.randrange(40)), at(day, chance.randrange(-20, 200) / 3)
    due = {"due": chance.choice([on(day + chance.randrange(-1, 12)), soon])}
    status = {"status": chance.choice(["open"] * 5 + ["closed", "cancelled"])}
    progress = {"status": chance.choice(["firm", "firm", "running", "done", "cancelled"])}
    stop = {"start": soon, "end": chance.choice([None, at(day + 3), at(day + 4, 3)])}
    kind, name, data = chance.choice(
        [
            *[("order", f"o{number}", what | due | status)] * 6,
            ("order", f"o{number}", {"void": True}),
            ("purchase", f"p{number}", what | due | status),
            ("forecast", f"f{number}", what | {"start": on(day - 1), "end": on(day + 5)}),
            ("count", f"c{number}", what | {"at": past}),
            (
                "movement",
                f"m{number}",
                what | {"kind": "shipment", "at": past, "order": f"o{number}"},
            ),
            (
                "movement",
                f"n{number}",
                what | {"kind": "production", "at": soon, "run": chance.choice(runs)},
            ),
            *[("run", chance.choice(runs), what | where | progress | {"start": soon})] * 2,
            ("setup", f"s{number}", where | {"product": what["product"], "at": past}),
            ("downtime", f"d{number % 2}", where | stop),
        ]
    )
    return event(kind, name, revision=revision or day * 2 + chance.randrange(2), **data)


def random_story(seed, actuals):
    """It runs across the night on which the clocks go forward."""
    chance = random.Random(seed)
    story = Story(iterations=400, **random_plant(chance, actuals))
    for day in range(25, 30):
        for hour in sorted(chance.sample(range(4, 24), 2)):
            runs = ["r0", "r1", *(run.id for each in story.schedules[-1:] for run in each.runs[:2])]
            for _ in range(chance.choice([0, 2, 8])):
                story.take(random_fact(chance, day, runs, revision=len(story.sent)))
            story.tick(day, hour + chance.choice([0, 0.4]))
            yield story


@pytest.mark.parametrize("seed", SEEDS)
def test_any_order_and_repetition_gives_the_same_ledger(seed):
    chance = random.Random(seed)
    events = [random_fact(chance, chance.randrange(1, 3)) for _ in range(120)]
    repeated = events + chance.choices(events, k=120)
    chance.shuffle(repeated)
    ledgers = []
    for stream in (events, repeated):
        state, table = PlantState("p"), {}
        for offset, raw in enumerate(stream):
            admission = state.take(decode(raw), Position(0, offset))
            table.update(admission.writes)
            for key in admission.deletes:
                del table[key]
        assert table == state.ledger.records
        ledgers.append({(each.key, each.content) for each in state.ledger.winners()})
    assert ledgers[0] == ledgers[1]


def winning(story, kind):
    entries = story.state.ledger.winners()
    return [json.loads(each.content) for each in entries if each.kind == kind and not each.is_void]


@pytest.mark.parametrize("seed", SEEDS)
def test_ordered_is_shipped_and_cancelled_and_open(seed):
    for story in random_story(seed, "reported"):
        shipped, left = Counter(), Counter()
        for movement in winning(story, "movement"):
            shipped[movement.get("order")] += movement["quantity"]
        for order in winning(story, "order"):
            if order["status"] == "open":
                left[order["product"]] += max(order["quantity"] - shipped[order["id"]], 0)
        opening = story.schedules[-1].opening
        assert opening.open_orders == approx({name: left[name] for name in "ABC"})
    assert story.tick(33).opening.inventory == opening.inventory, "a tick alone changed stock"


@pytest.mark.parametrize("actuals", ["reported", "assumed"])
@pytest.mark.parametrize("seed", SEEDS)
def test_each_open_order_inside_the_horizon_is_planned_for(seed, actuals):
    """The referee has checked that those which are not late are covered."""
    for story in random_story(100 + seed, actuals):
        schedule, wanted = story.schedules[-1], Counter()
        listed = {order.id: order.quantity for order in schedule.orders}
        for order in Actuals(story.state.ledger).open_orders():
            wanted[order.product] += order.quantity
            if order.at <= schedule.horizon.end.timestamp():
                assert listed[order.id] == approx(order.quantity, abs=1e-3)
        assert schedule.opening.open_orders == approx({n: wanted[n] for n in "ABC"}, abs=1e-4)


@pytest.mark.parametrize("actuals", ["reported", "assumed"])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_frozen_run_stays_unless_it_is_named(seed, actuals):
    *_, story = random_story(200 + seed, actuals)
    stated = {json.loads(raw)["data"].get(key) for raw in story.sent for key in ("id", "run")}
    for before, after in pairwise(story.schedules):
        kept = {run.id: run for run in after.runs}
        excused = stated | {each.run for each in after.broken}
        for run in before.runs:
            is_ahead = run.changeover_start > after.as_of and not run.overdue
            in_zone = after.frozen_until and run.changeover_start < after.frozen_until
            if is_ahead and in_zone and run.id not in excused:
                assert kept[run.id].start == run.start
                # The part past the zone may still grow or shrink.
                assert min(kept[run.id].end, after.frozen_until) >= min(run.end, after.frozen_until)
                if run.end < after.frozen_until:
                    assert kept[run.id].quantity == approx(run.quantity)


@pytest.mark.parametrize("seed", SEEDS)
def test_firm_runs_and_long_stops_leave_no_overlap(seed):
    chance = random.Random(300 + seed)
    story = Story(iterations=400, **random_plant(chance, chance.choice(["reported", "assumed"])))
    for number in range(5):
        name, start = chance.choice(["L1", "L2"]), at(3, chance.randrange(120))
        story.order(f"o{number}", chance.choice("ABC"), 4_000, chance.randrange(3, 9))
        story.run(f"r{number}", "B", chance.choice([50, 1_500]), start, "firm", name)
        end = chance.choice([None, at(9), at(20)])
        story.send("downtime", name, line=name, start=at(3, chance.randrange(72)), end=end)
        schedule = story.tick(3, 7 * number)
        for before, after in pairwise(schedule.runs):
            assert before.line != after.line or before.end <= after.changeover_start
