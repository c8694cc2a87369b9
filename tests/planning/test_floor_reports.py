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
    story.order("o", "A", 1_000, at(1, 10))
    (run,) = story.tick(1).runs
    story.move("m", "production", "A", 990, at(1, 10), run=run.id)
    story.move("s", "shipment", "A", 990, at(1, 10.5), order="o")
    story.order("o", "A", 1_000, 1, status="closed")
    story.run("next", "B", 500, at(1, 11), "running")
    assert [each.id for each in story.tick(1, 11).runs] == ["next"]


@pytest.mark.parametrize("ticks", [[8.25], [8.25, 8.4, 9, 11, 12.25]])
def test_a_changeover_that_spans_known_downtime_does_not_grow(ticks):
    story = Story(actuals="assumed")
    story.order("o", "B", 300, at(1, 15.5))
    story.send("downtime", "d", line="L1", start=at(1, 8.5), end=at(1, 12))
    assert [run.start for run in story.tick(1, 8).runs] == [at(1, 12.5)]
    for hour in ticks:
        assert [run.start for run in story.tick(1, hour).runs] == [at(1, 12.5)]


@pytest.mark.parametrize("heard_at", [8.75, 10])
def test_a_breakdown_in_a_changeover_leaves_the_rest_of_it_to_do(heard_at):
    story = Story(actuals="assumed")
    story.order("o", "B", 300, at(1, 12))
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


def two_frozen_runs():
    story = Story(frozen_hours=48)
    story.order("a", "A", 1_000, at(1, 10))
    story.order("b", "B", 1_000, at(1, 21))
    return story, story.tick(1).runs


def test_frozen_runs_move_back_when_a_breakdown_is_shorter_than_feared():
    story, (first, second) = two_frozen_runs()
    story.send("downtime", "d", line="L1", start=at(1), end=at(2, 6))
    assert story.plan().runs[0].delayed_from == first.start
    assert [each.reason for each in story.plan().late] == ["downtime", "downtime"]
    story.restart()
    story.send("downtime", "d", line="L1", start=at(1), end=at(1, 1))
    schedule = story.tick(1, 1)
    assert [(run.id, run.start) for run in schedule.runs[:2]] == [
        (first.id, at(1, 1)),
        (second.id, at(1, 12)),
    ]
    assert schedule.runs[-1].end == at(1, 22)


def test_a_frozen_run_is_as_published_again_once_late_reports_come_in():
    story, (first, second) = two_frozen_runs()
    assert story.tick(1, 9).runs[1].start == at(1, 20)
    story.move("m", "production", "A", 1_000, first.end, run=first.id)
    assert story.tick(1, 10).runs == [second]


def test_a_run_that_was_put_later_by_choice_does_not_move_back():
    story, (_, second) = two_frozen_runs()
    story.change_plant(frozen_hours=24, change_price=0)
    story.order("b", "B", 1_000, 4)
    story.send("downtime", "d", line="L1", start=at(1, 11), end=at(2, 6))
    later = story.plan().runs[1]
    assert (later.id, later.start.day) == (second.id, 4)
    story.change_plant(frozen_hours=120)
    assert story.plan().runs[1].start == later.start


@pytest.mark.parametrize(("status", "setup"), [("done", "A"), ("running", "B")])
def test_a_run_that_resumes_after_a_rush_run_sets_the_line_up_again(status, setup):
    story = Story()
    story.run("long", "A", 2_000, at(1), "running")
    story.run("rush", "B", 100, at(1, 5), status)
    for name, run, hour in ("A", "long", 4), ("B", "rush", 6), ("A", "long", 10):
        story.move(f"m{hour}", "production", name, 50, at(1, hour), run=run)
    assert story.tick(1, 10).opening.setups == {"L1": setup}


@pytest.mark.parametrize(("status", "left"), [("open", [10]), ("closed", [])])
def test_the_remnant_of_a_proposal_stays_only_while_it_is_wanted(status, left):
    story = Story(frozen_hours=24)
    story.order("o", "A", 900, at(1, 9))
    (run,) = story.tick(1).runs
    story.move("m", "production", "A", 890, at(1, 9), run=run.id)
    story.order("o", "A", 900, 1, status=status)
    assert [run.quantity for run in story.tick(1, 12).runs] == left


def test_a_change_to_assumed_actuals_does_not_book_what_was_reported():
    story = Story()
    story.order("o", "B", 900, at(1, 10))
    (run,) = story.tick(1).runs
    story.move("m", "production", "B", 900, run.end, run=run.id)
    story.order("o", "B", 900, 2)
    story.change_plant(actuals="assumed")
    assert story.tick(1, 12).opening.inventory["B"] == 900
