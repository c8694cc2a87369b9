import pytest
from pytest import approx

from lotwise.planning.ledger.state import PlantState
from tests.planning.plants import Story, at, line, on, product


def live_a_day(story, day):
    name = "AB"[day % 2]
    story.order(f"o{day}", name, 100 + day % 7, day + 1)
    story.order(f"bought{day}", "C", 10, day + 3)
    story.order(f"void{day}", "A", 5, day + 2)
    story.send("order", f"void{day}", void=True)
    if day % 7 == 1:
        story.send(
            "forecast", f"f{day}", product="A", quantity=900, start=on(day), end=on(day + 13)
        )
    if story.plant["actuals"] == "reported":
        story.run(f"r{day}", name, 120, at(day - 1, 8), "done")
        story.move(f"made{day}", "production", name, 120, at(day - 1, 9), run=f"r{day}")
        story.move(f"in{day}", "receipt", "C", 10, at(day - 1))
        story.move(f"out{day}", "shipment", "C", 10, at(day - 1, 9), order=f"bought{day}")
        story.move(f"sent{day}", "shipment", name, 100 + day % 7, at(day, -1), order=f"o{day}")


def plant(**fields):
    bought = product("C", external={"unit_cost": 1, "lead_time_days": 2})
    products = [product("A"), product("B"), bought]
    return Story(iterations=200, products=products, lines=[line(min_lot=150)], **fields)


@pytest.mark.parametrize("actuals", ["reported", "assumed"])
def test_state_levels_off_but_for_a_few_bytes_of_each_order_and_run(actuals):
    story, sizes = plant(actuals=actuals, retention_days=6, horizon_periods=4), []
    for day in range(1, 113):
        live_a_day(story, day)
        if day % 4 == 1:
            story.tick(day, 6)
        records = story.state.ledger.records
        folded = story.state.ledger.winner("folded", "0")
        remembered = len(folded.value) if folded else 0
        sizes.append((len(records), sum(map(len, records.values())) - remembered))
    assert not story.rejects and remembered < 40 * 4 * 112
    for measure in zip(*sizes, strict=True):
        assert max(measure[-28:]) <= 1.15 * max(measure[28:56])


@pytest.mark.parametrize("ticks", [range(2, 21, 2), [1, 5, 6, 15, 17, 20]])
@pytest.mark.parametrize("actuals", ["reported", "assumed"])
def test_folding_changes_no_schedule(actuals, ticks):
    folding, keeping = (plant(actuals=actuals, retention_days=days) for days in (3, 900))
    for day in range(1, 21):
        live_a_day(folding, day)
        live_a_day(keeping, day)
        if day not in ticks:
            continue
        one, other = folding.tick(day, 6), keeping.tick(day, 6)
        folding.restart()
        assert one.opening == other.opening
        assert [each.demand for each in one.products] == [each.demand for each in other.products]
        assert one.cost.total == approx(other.cost.total)
    assert len(folding.state.ledger.records) < len(keeping.state.ledger.records) * 0.7


@pytest.fixture
def aged():
    story = Story(retention_days=10)
    story.count("A", 500, at(0))
    story.order("done", "A", 100, 2)
    story.order("open", "A", 80, 2)
    story.order("shipped", "B", 5, 2)
    story.move("all", "shipment", "B", 5, at(1), order="shipped")
    story.order("moved", "A", 7, 60)
    story.tick(1)
    story.order("done", "A", 100, 2, status="closed")
    story.order("moved", "A", 7, 2, status="cancelled")
    story.move("m", "shipment", "A", 60, at(2), order="done")
    story.move("n", "shipment", "A", 30, at(2), order="open")
    story.send("setup", "s", line="L1", product="B", at=at(2))
    story.send("downtime", "d", line="L1", start=at(2))
    story.before_folding = dict(story.state.ledger.records)
    for day in (10, 20, 30):
        story.tick(day)
    return story


def assert_unharmed(schedule):
    assert (schedule.opening.inventory["A"], schedule.opening.open_orders["A"]) == (410, 50)
    assert schedule.opening.setups == {"L1": "B"} and schedule.lines[0].downtime


def test_a_replayed_old_event_cannot_come_back(aged):
    assert aged.state.ledger.winner("order", "done") is None
    for raw in list(aged.sent):
        aged.take(raw)
    assert {reject.reason for reject in aged.rejects} == {"too_old"}
    assert_unharmed(aged.tick(31))


def test_folded_records_that_a_stale_worker_writes_back_stay_out(aged):
    records = aged.state.ledger.records
    restored, garbage = PlantState.restore("p", (aged.before_folding | records).items())
    assert restored.ledger.records == records and garbage


def test_an_old_open_order_can_still_be_closed(aged):
    assert_unharmed(aged.plan())
    aged.order("open", "A", 80, 2, status="closed")
    assert aged.plan().opening.open_orders["A"] == 0


def test_a_new_plant_may_load_facts_of_any_age():
    story = Story(retention_days=10)
    story.count("A", 5, at(-300))
    story.tick(1)
    story.tick(2)
    story.order("o", "A", 50, -200)
    assert (story.plan().opening.open_orders["A"], story.rejects) == (50, [])


@pytest.mark.parametrize(
    ("revised", "stock"),
    [
        ({"void": True}, 440),
        ({"quantity": 10}, 430),
        ({"when": at(29)}, 410),
        ({"when": at(-1)}, 440),
    ],
    ids=["withdrawn", "less", "later", "before the count"],
)
def test_a_movement_of_an_open_order_can_be_corrected_behind_the_fold(aged, revised, stock):
    aged.move("n", "shipment", "A", **{"quantity": 30, "when": at(2), **revised}, order="open")
    assert [aged.tick(day).opening.inventory["A"] for day in (30.5, 36, 42)] == [stock] * 3


@pytest.mark.parametrize("due", [2, 33])
def test_a_folded_order_that_is_raised_keeps_its_shipped_total(aged, due):
    assert aged.state.ledger.winner("order", "shipped") is None
    aged.order("shipped", "B", 8, due)
    aged.restart()
    assert aged.tick(31).opening.open_orders["B"] == 3
    aged.move("rest", "shipment", "B", 3, at(31), order="shipped")
    for day in (40, 49):
        aged.tick(day)
    assert aged.state.ledger.winner("order", "shipped") is None
    aged.order("shipped", "B", 10, 50)
    assert (aged.plan().opening.open_orders["B"], aged.rejects) == (2, [])


def test_what_is_open_and_was_never_seen_is_taken_at_any_age(aged):
    aged.order("forgotten", "B", 9, -100)
    aged.send("downtime", "lasting", line="L1", start=at(-5))
    assert not aged.rejects
    aged.order("history", "B", 9, -100, status="closed")
    aged.send("downtime", "over", line="L1", start=at(-5), end=at(-4))
    assert [(each.reason, each.field) for each in aged.rejects] == [
        ("too_old", "data.due"),
        ("too_old", "data.end"),
    ]
    assert aged.tick(32).opening.open_orders["B"] == 9


def test_shifts_and_terms_are_folded_once_they_are_over(aged):
    for name, end in (("over", 31), ("lasting", 90)):
        aged.send("shift", name, line="L1", start=at(30), end=at(end))
        aged.send("terms", name, products=["A"], unit_cost=1, start=at(30), end=at(end))
    for day in (36, 42):
        aged.tick(day)
    held = {name for name in aged.state.ledger.revisions if name[0] in ("shift", "terms")}
    assert held == {("shift", "lasting"), ("terms", "lasting")}
