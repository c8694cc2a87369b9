"""Every method's lots go through the same timetable."""

import pytest

from lotwise.model.plan import Lot, Plan
from lotwise.solver import solving
from tests.planning.plants import Story, at, line, made, product, warned


@pytest.mark.parametrize("method", ["glsp-te", "glsp", "exact"])
def test_a_method_s_lots_keep_the_rules_of_the_floor(method):
    tanks = line(cleaning={"after_hours": 12, "minutes": 120})
    tanks["makes"] = {name: {"rate_per_hour": 100, "lot_multiple": 400} for name in "AB"}
    story = Story(method=method, time_limit_seconds=20, horizon_periods=3, lines=[tanks])
    story.order("a", "A", 1_500, 1)
    story.order("b", "B", 500, at(3, 12))
    schedule = story.tick(1)
    assert (made(schedule, "A"), made(schedule, "B"), schedule.late) == (1_600, 800, [])
    assert schedule.method == method


@pytest.mark.parametrize(("lots", "method"), [("ABC", "glsp"), ("C", "glsp"), ("", "auto")])
def test_a_plan_bears_a_method_s_name_only_while_it_is_that_method_s(monkeypatch, lots, method):
    own = [Lot(line="L1", period="ABC".index(each), product=each, quantity=500) for each in lots]
    monkeypatch.setattr(solving, "solve_problem", lambda *_: Plan(lots=own, method="glsp"))
    story = Story(method="glsp", products=[product(p) for p in "ABC"], lines=[line(makes="ABC")])
    for day, name in enumerate("ABC", 1):
        story.order(name, name, 500, day)
    schedule = story.tick(1)
    assert (schedule.method, schedule.late) == (method, [])
    assert warned(schedule, "glsp found no plan") == (method == "auto")
