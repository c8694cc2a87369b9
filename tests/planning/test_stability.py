from dataclasses import replace

import pytest

from lotwise.planning.contracts.messages import read_schedule
from lotwise.planning.replan import replan
from tests.planning.plants import Story, at, line, made, product, shifts


def test_frozen_runs_stay_as_published_whatever_demand_does():
    story = Story(frozen_hours=24)
    story.order("o", "A", 1_500, at(1, 23))
    (run,) = story.tick(1, 8).runs
    story.order("o", "A", 1_500, 1, status="cancelled")
    story.order("rush", "B", 800, 1)
    schedule = story.plan()
    assert run.frozen and schedule.runs[0] == run.model_copy(update={"serves": []})
    assert [(order.order, order.reason) for order in schedule.late] == [("rush", "frozen_zone")]


def test_equal_plans_never_swap():
    free = [product(name, holding_cost_per_day=0) for name in "ABC"]
    story = Story(20_000, products=free, lines=[line("L1", "ABC"), line("L2", "ABC")])
    for number, name in enumerate("ABCBC"):
        story.order(f"o{number}", name, 700, 3 + number)
    first = story.tick(1)
    for seed in range(1, 6):
        story.replay.seed = seed
        story.count("A", 0, at(0), name=str(seed))
        schedule = story.plan()
        assert schedule.version == first.version + seed
        assert schedule.runs == first.runs
        assert not (schedule.changes.added or schedule.changes.removed or schedule.changes.changed)


def test_runs_keep_their_ids_and_changes_name_them():
    story = Story()
    story.order("a", "A", 900, 2)
    story.order("b", "B", 900, 4)
    grown, dropped = story.tick(1).runs
    story.order("a", "A", 950, 2)
    story.send("order", "b", void=True)
    story.order("c", "A", 900, 6)
    schedule = story.plan()
    assert (schedule.changes.changed, schedule.changes.removed) == ([grown.id], [dropped.id])
    assert schedule.changes.added == [schedule.runs[1].id]


@pytest.mark.parametrize("left", [0, 40])
def test_a_run_whose_demand_has_gone_goes_at_any_price(left):
    story = Story(20_000, change_price=1_000)
    story.order("soon", "A", 100, 2)
    story.order("later", "A", 100, 6)
    story.tick(1)
    story.order("soon", "A", left, 2)
    runs = story.plan().runs
    assert [run.quantity for run in runs] == ([40, 100] if left else [100])
    assert runs[-1].end == at(7)


@pytest.mark.parametrize(("price", "day"), [(0, 3), (1, 2)])
def test_a_small_gain_moves_a_run_only_without_the_price(price, day):
    story = Story(change_price=price)
    story.order("o", "A", 100, 2)
    story.tick(1)
    story.order("o", "A", 100, 3)
    assert [run.end for run in story.plan().runs] == [at(day + 1)]


def test_a_small_order_is_not_put_off_for_ever():
    story = Story(actuals="assumed")
    story.order("o", "B", 2, 3)
    for day in range(1, 10):
        schedule = story.tick(day)
    assert schedule.opening.open_orders["B"] == 0


def test_a_report_from_the_floor_overtakes_a_solve_and_an_order_does_not():
    story = Story()
    story.order("o", "B", 100, 2)
    story.tick(1)
    request = story.replay.request("p")
    story.order("more", "B", 100, 2)
    assert not story.state.has_overtaken(request)
    story.send("downtime", "d", line="L1", start=at(2), end=at(3))
    assert story.state.has_overtaken(request)
    mend = replace(story.state.request(0, overtaken=replan(request)), iterations=2_000)
    mended = read_schedule(replan(mend).schedule_message)
    assert made(mended, "B") == 200 and all(run.end <= at(2) for run in mended.runs)


@pytest.mark.parametrize("price", [0, 1])
def test_a_line_does_not_start_again_for_a_few_units(price):
    story = Story(change_price=price)
    story.order("main", "A", 500, 6)
    story.tick(1)
    story.order("few", "A", 1, 7)
    assert [run.quantity for run in story.plan().runs] == [501]


def test_a_run_that_pauses_overnight_goes_on_in_the_morning():
    story = Story(actuals="assumed", frozen_hours=2, lines=[line(shifts=shifts("06:00", "14:00"))])
    story.change_plant(period_hours=168, horizon_periods=2)
    story.order("o", "A", 1_200, at(2, 10))
    story.tick(1, 6)
    (paused,) = story.tick(1, 15).runs
    story.order("more", "A", 1, 14)
    assert (paused.start, paused.end, paused.quantity) == (at(2, 6), at(2, 10), 400)
    assert story.plan().runs[0].start == paused.start
