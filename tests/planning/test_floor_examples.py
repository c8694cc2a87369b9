"""Each example of docs/floor.md, planned with the JSON that the page shows."""

import json
import re
from pathlib import Path

from pytest import approx

from lotwise.planning.contracts.messages import read_schedule
from lotwise.planning.replay import Replay
from tests.planning.plants import WEEK, at, event, line, made, master, on, shifts

PAGE = (Path(__file__).parents[2] / "docs/floor.md").read_text()


def shown(heading):
    section = PAGE.split(f"### {heading}\n")[1].split("\n#")[0]
    spans = (span for span in re.findall(r"`(.*?)`", section, re.DOTALL) if '":' in span)
    return [json.loads(span if span[0] == "{" else f"{{{span}}}") for span in spans]


def filler(name="filler", makes=("plain", "peach"), route=(), **fields):
    routes = {each: {"rate_per_hour": 100, **dict(route)} for each in makes}
    return line(name, makes) | {"makes": routes, **fields}


def plant(lines=None, products=(), **fields):
    products = {"plain": {}, "peach": {}} | dict(products)
    listed = [{"id": name, "holding_cost_per_day": 0.1, **own} for name, own in products.items()]
    return [event("plant", "p", **master(lines=lines or [filler()], products=listed, **fields))]


def planned(events, *orders):
    for number, (product, quantity, due) in enumerate(orders):
        due = on(due) if isinstance(due, int) else due
        events.append(event("order", f"o{number}", product=product, quantity=quantity, due=due))
    (result,) = Replay(iterations=20_000).run([*events, event("clock", "c", now=at(1))])
    schedule = read_schedule(result.schedule_message)
    assert schedule.failure is None
    return schedule


def hours(start, end):
    return (end - start).total_seconds() / 3_600


def test_batches():
    (batch,) = shown("Batches")
    schedule = planned(plant([filler(route=batch)]), ("plain", 1_000, 3))
    assert [run.quantity for run in schedule.runs] == [1_200]


def test_cleaning():
    (cleaning,) = shown("Cleaning")
    schedule = planned(plant([filler(**cleaning)]), ("plain", 3_000, 3))
    assert [run.cleaning for run in schedule.runs] == [False, True]


def test_one_crew_changes_lines_over_in_turn():
    resources, needs, _ = shown("Crews and moulds")
    lines = [filler(**needs), filler("second", ("plain", "cherry"), **needs)]
    events = plant(lines, {"cherry": {}}, **resources)
    schedule = planned(events, ("peach", 1_000, 2), ("cherry", 1_000, 2))
    first, second = sorted(schedule.runs, key=lambda run: run.changeover_start)
    assert first.start <= second.changeover_start and not schedule.late


def test_presses_take_turns_with_a_mould():
    needs = shown("Crews and moulds")[2]
    lines = [filler("one", ["plain"], needs), filler("two", ["peach"], needs)]
    events = plant(lines, resources=[{"id": "mould"}])
    schedule = planned(events, ("plain", 1_000, 2), ("peach", 1_000, 2))
    first, second = sorted(schedule.runs, key=lambda run: run.start)
    assert first.end <= second.changeover_start and not schedule.late


def test_overtime():
    week = [*shifts("06:00", "14:00", WEEK[:5]), *shown("Overtime")]
    schedule = planned(plant([filler(shifts=week)]), ("plain", 4_300, 7))
    assert sum(hours(each.start, each.end) for each in schedule.overtime) == approx(3, abs=0.02)
    assert not schedule.late


def test_quality_hold():
    (hold,) = shown("Quality hold")
    schedule = planned(plant(products={"plain": hold}), ("plain", 1_000, at(3, 12)))
    assert [run.end for run in schedule.runs] == [at(2, 12)]


def test_shelf_life():
    (life,) = shown("Shelf life")
    events = plant(products={"plain": life})
    events.append(event("count", "c", product="plain", quantity=500, at=at(1)))
    schedule = planned(events, ("plain", 300, 2), ("plain", 200, 5))
    assert [each.quantity for each in schedule.waste] == [200]
    assert [each.order for run in schedule.runs for each in run.serves] == ["o1"]


def test_tanks_and_stores():
    tank, stores = shown("Tanks and stores")
    for events in (plant(products={"plain": tank}), plant(**stores)):
        (late,) = planned(events, ("plain", 1_000, 3)).late
        assert (late.quantity, late.reason) == (approx(400, abs=2), "room")


def make_and_pack(cup):
    (recipe,) = shown("Components")
    events = plant([filler(), filler("mixer", ["base"])], {"peach": recipe, "base": {}, "cup": cup})
    return planned(events, ("peach", 1_000, 5))


def test_components():
    schedule = make_and_pack({"external": {"unit_cost": 0.1}})
    assert made(schedule, "base") == 500 and not schedule.late
    assert [(each.product, each.quantity) for each in schedule.purchases] == [("cup", 1_000)]


def test_purchases():
    schedule = make_and_pack(*shown("Purchases"))
    (cups,) = schedule.purchases
    assert (cups.quantity, hours(cups.order_by, cups.due)) == (1_500, 48)
    assert cups.due == next(run.start for run in schedule.runs if run.product == "peach")


def test_start_ups():
    (startup,) = shown("Start-ups")
    (run,) = planned(plant([filler(**startup)]), ("plain", 1_000, 5)).runs
    assert run.end < at(2) and not run.startup


def test_slowing_down():
    slowest, idle, _ = shown("Slowing down")
    orders = (("plain", 1_500, day) for day in range(1, 8))
    schedule = planned(plant([filler(makes=["plain"], route=slowest, **idle)]), *orders)
    assert schedule.lines[0].idle_hours < 0.1 and not schedule.late
    assert [run.rate_per_hour for run in schedule.runs] == [approx(62.5, abs=0.1)]


def test_derating():
    events = plant()
    events.append(event("downtime", "d", line="filler", start=at(1), **shown("Slowing down")[2]))
    (run,) = planned(events, ("plain", 1_000, 3)).runs
    assert hours(run.start, run.end) == 20


def test_off_spec_output():
    rule = {"from": "*", "to": "*", "minutes": 60, "cost": 50, **shown("Off-spec output")[0]}
    events = plant([filler(changeovers=[rule])], {"offspec": {}})
    schedule = planned(events, ("peach", 1_000, 2), ("offspec", 80, 3))
    assert [run.yields.quantity for run in schedule.runs] == [80] and not schedule.late


def test_a_sister_plant():
    events = plant(products={"resin": {}, "wax": {}})
    events.append(event("terms", "t", start=at(1), end=at(8), **shown("A sister plant")[0]))
    schedule = planned(events, ("resin", 500, 5), ("wax", 500, 5))
    assert {each.due for each in schedule.purchases} == {at(4)}
    assert sum(each.quantity for each in schedule.purchases) == 700
    assert sum(each.quantity for each in schedule.late) == 300
