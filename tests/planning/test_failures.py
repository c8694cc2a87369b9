"""A re-plan that fails keeps the last schedule in force, and says so."""

import pytest

from lotwise.model.errors import NoPlanError
from lotwise.planning.contracts.messages import read_schedule
from lotwise.planning.contracts.records import Entry
from lotwise.planning.replan import replan
from lotwise.planning.timetable import scheduling
from tests.planning.plants import Story, at, made, product, warned


@pytest.fixture
def planned():
    bought = product("C", external={"unit_cost": 2, "lead_time_days": 1})
    story = Story(products=[product("A"), product("B"), bought])
    story.order("a", "A", 500, at(2, 12))
    story.order("b", "B", 500, at(2, 18))
    story.order("c", "C", 10, 4)
    story.tick(1)
    return story


def failing(story, monkeypatch, error=None):
    def fail(*_):
        raise error or KeyError("x")

    with monkeypatch.context() as patch:
        patch.setattr(scheduling, "formulate", fail)
        result = replan(story.replay.request("p"))
    story.state.apply(result)
    return result, read_schedule(result.schedule_message)


@pytest.mark.parametrize("error", [NoPlanError("none"), IndexError("bug"), MemoryError("full")])
def test_any_error_keeps_the_last_schedule_and_is_reported(planned, monkeypatch, caplog, error):
    last = planned.schedules[-1]
    planned.order("new", "A", 100, 3)
    result, kept = failing(planned, monkeypatch, error)
    assert (kept.runs, kept.purchases, kept.version) == (last.runs, last.purchases, 2)
    assert [(each.order, each.reason) for each in kept.late] == [("new", "not_planned")]
    assert str(error) in kept.failure and warned(kept, "stays in force")
    assert result.metrics.failed and "test_failures.py" in result.metrics.notes[0]
    assert Entry.read(*result.records[-1]).header["failed"]
    assert caplog.records[-1].exc_info[1] is error


def test_kept_runs_wait_for_a_breakdown(planned, monkeypatch):
    planned.send("downtime", "d", line="L1", start=at(2), end=at(3))
    _, kept = failing(planned, monkeypatch)
    assert [run.end for run in kept.runs] == [at(3, 5), at(3, 11)]
    assert [each.order for each in kept.late] == ["a", "b"]


def test_the_next_re_plan_goes_on_from_the_kept_runs(planned, monkeypatch):
    planned.order("new", "A", 100, 3)
    _, kept = failing(planned, monkeypatch)
    mended = planned.tick(1, 1)
    assert (mended.late, made(mended, "A"), mended.changes.removed) == ([], 600, [])
    assert mended.version > kept.version


def test_proposals_that_break_a_rule_are_never_published(planned, monkeypatch):
    timed = scheduling.timed

    def too_early(snapshot, runs, bought):
        return timed(snapshot, runs, [each._replace(at=0.0) for each in bought])

    monkeypatch.setattr(scheduling, "timed", too_early)
    kept = read_schedule(replan(planned.replay.request("p")).schedule_message)
    assert "cannot arrive so soon" in kept.failure
    assert kept.purchases == planned.schedules[-1].purchases
