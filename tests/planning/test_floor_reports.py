"""The floor does something other than what was published."""

import pytest

from tests.planning.plants import Story, at, line, made, product, shifts


def test_output_of_work_handed_to_another_line_sets_up_that_line():
    dearer = line("L2") | {"makes": {p: {"rate_per_hour": 100, "unit_cost": 1} for p in "AB"}}
    story = Story(lines=[line(), dearer])
    story.order("o", "B", 500, 1)
    assert [run.line for run in story.tick(1, 8).runs] == ["L1"]
    story.send("downtime", "d", line="L1", start=at(1, 8), end=at(3))
    (run,) = story.plan().runs
    story.move("m", "production", "B", 200, at(1, 11), run=run.id)
    schedule = story.tick(1, 11)
    assert schedule.opening.setups == {"L1": "A", "L2": "B"}
    assert [(each.line, each.start, each.quantity) for each in schedule.runs] == [
        ("L2", at(1, 11), 300)
    ]


@pytest.mark.parametrize("frozen_hours", [0, 48])
def test_a_proposed_run_left_short_ends_when_its_line_moves_on(frozen_hours):
    story = Story(frozen_hours=frozen_hours)
    story.order("o", "A", 1_000, 1)
    (run,) = story.tick(1).runs
    story.move("m", "production", "A", 990, at(1, 10), run=run.id)
    story.move("s", "shipment", "A", 990, at(1, 10.5), order="o")
    story.order("o", "A", 1_000, 1, status="closed")
    story.run("next", "B", 500, at(1, 11), "running")
    assert [each.id for each in story.tick(1, 11).runs] == ["next"]


@pytest.mark.parametrize("ticks", [[8.25], [8.25, 8.4, 9, 11, 12.25]])
def test_a_changeover_that_spans_known_downtime_does_not_grow(ticks):
    story = Story(actuals="assumed")
    story.order("o", "B", 300, 1)
    story.send("downtime", "d", line="L1", start=at(1, 8.5), end=at(1, 12))
    assert [run.start for run in story.tick(1, 8).runs] == [at(1, 12.5)]
    for hour in ticks:
        assert [run.start for run in story.tick(1, hour).runs] == [at(1, 12.5)]


@pytest.mark.parametrize("heard_at", [8.75, 10])
def test_a_breakdown_in_a_changeover_leaves_the_rest_of_it_to_do(heard_at):
    story = Story(actuals="assumed")
    story.order("o", "B", 300, 1)
    story.tick(1, 8)
    story.send("downtime", "d", line="L1", start=at(1, 8.5), end=at(1, 12))
    (run,) = story.tick(1, heard_at).runs
    assert (run.start, run.quantity) == (at(1, 12.5), 300)


def test_downtime_that_is_over_before_a_run_does_not_break_it():
    rate = {"makes": {"A": {"rate_per_hour": 97.3}}}
    story = Story(lines=[line(shifts=shifts("06:00", "22:00")) | rate], products=[product("A")])
    story.send("downtime", "d", line="L1", start=at(1, 7.123456), end=at(1, 19.654321))
    for day in range(2, 8):
        story.run(f"r{day}", "A", 333.3 + day, at(day, 6.7777), "firm")
    schedule = story.tick(1, 6.1234567)
    assert (made(schedule, "A"), schedule.broken) == (2_026.8, [])
