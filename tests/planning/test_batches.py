import json

import pytest

from lotwise.planning.contracts.decode import decode
from lotwise.planning.contracts.messages import as_batch
from lotwise.planning.contracts.records import Position
from lotwise.planning.ledger.state import PlantState
from tests.planning.plants import Story, at, event, master, on, warned


def order(name, quantity=10, **fields):
    return event("order", name, product="A", quantity=quantity, due=on(3), **fields)


THREE = as_batch([order("a"), order("b"), order("c")], "file")


def planned():
    story = Story()
    story.tick(1)
    return story


@pytest.mark.parametrize("turns", [[0, 1, 2], [2, 0, 0, 1]])
def test_a_batch_counts_only_once_it_is_whole_whatever_comes_between(turns):
    story = planned()
    for hour, index in enumerate(turns, 1):
        story.restart()
        assert story.tick(1, hour).opening.open_orders["A"] == 0
        story.take(THREE[index])
    assert warned(story.schedules[-1], "batch file", "2 of its 3")
    assert story.plan().opening.open_orders["A"] == 30
    assert not story.state.has_open_batches and not story.rejects


def test_master_data_is_not_planned_before_its_orders():
    story = Story(void=True)
    plant = event("plant", "p", **master(revision=9))
    for each in as_batch([plant, event("clock", "c", now=at(1)), order("a")], "first"):
        story.take(each)
    assert [each.opening.open_orders["A"] for each in story.schedules] == [10]


def test_a_batch_that_never_completes_is_reported_and_leaves_nothing():
    story = planned()
    before = dict(story.state.ledger.records)
    for each in as_batch([order("a"), order("b", -1), order("c")], "file"):
        story.take(each)
    assert story.plan().version == 1 and story.state.ledger.records == before
    assert [each.reason for each in story.rejects] == ["invalid", "incomplete_batch"]
    assert all("atch file" in each.message for each in story.rejects)


def test_a_batch_is_given_up_only_after_its_sender_has_fallen_silent():
    state = PlantState("p")
    for offset, received in enumerate([0.0, 800.0]):
        state.take(decode(THREE[offset]), Position(0, offset), received)
    assert not list(state.abandon_batches(1_600))
    ((admission, position),) = state.abandon_batches(1_800)
    assert (len(admission.deletes), position.offset) == (2, 1)


def test_a_refused_event_sinks_its_batch_by_the_master_data_in_it():
    story = planned()
    assumed = event("plant", "p", **master(actuals="assumed", revision=9))
    receipt = event("movement", "m", kind="receipt", product="A", quantity=1, at=at(1))
    for each in as_batch([order("a"), receipt, assumed], "file"):
        story.take(each)
    (reject,) = story.rejects
    assert reject.reason == "not_allowed" and "movement m" in reject.message
    assert story.tick(2).opening.open_orders["A"] == 0
    assert story.state.ledger.master.revision == 1


def test_a_stale_event_does_not_sink_its_batch():
    story = planned()
    story.take(order("a", 1, revision=2))
    for each in THREE:
        story.take(each)
    assert story.plan().opening.open_orders["A"] == 21


def test_reading_the_end_of_a_batch_again_reports_nothing():
    story = planned()
    for each in [*THREE, *THREE[1:]]:
        story.take(each)
    assert not warned(story.plan(), "batch") and not story.rejects


@pytest.mark.parametrize("stored", range(8))
def test_a_worker_may_stop_at_any_write_of_a_batch(stored):
    state, steps = PlantState("p"), []
    for offset, raw in enumerate(THREE):
        admission = state.take(decode(raw), Position(0, offset))
        steps += [*admission.writes, *((key, None) for key in admission.deletes)]
    table = {key: value for key, value in dict(steps[: 2 + stored]).items() if value}
    restored, _ = PlantState.restore("p", table.items())
    assert sum(kind == "order" for kind, _ in restored.ledger.revisions) == (3 if stored else 0)
    admission = restored.take(decode(THREE[2]), Position(0, 2))
    for each in (admission, *(given_up for given_up, _ in restored.abandon_batches(0))):
        assert each.rejection is None
        table |= dict(each.writes) | dict.fromkeys(each.deletes)
    assert {key for key, value in table.items() if value} == state.ledger.records.keys()


@pytest.mark.parametrize(
    ("attributes", "field"),
    [({"batchindex": 3}, "batchindex"), ({"batchsize": None}, "batchid")],
)
def test_a_place_outside_the_batch_is_refused(attributes, field):
    assert decode(json.dumps(json.loads(THREE[0]) | attributes).encode()).field == field
