import json
import sys

import pytest

from lotwise.model.errors import LotwiseError
from lotwise.planning.contracts import limits
from lotwise.planning.contracts.decode import decode
from lotwise.planning.contracts.messages import input_event
from lotwise.planning.contracts.records import Position
from lotwise.planning.ledger.state import PlantState
from tests.planning.plants import Story, at, event, master, on, product, warned


def order(quantity, name="o", **fields):
    return event("order", name, product="A", quantity=quantity, due=on(3), **fields)


def timed_order(quantity, time):
    data = {"id": "o", "product": "A", "quantity": quantity, "due": on(3)}
    return input_event("p", "order", data, time)


def after(*events):
    story = Story()
    for each in events:
        story.take(each)
    return story.tick(1), [reject.reason for reject in story.rejects]


@pytest.mark.parametrize("step", [1, -1])
def test_the_highest_revision_or_the_latest_time_wins(step):
    for events in (
        [order(1, revision=9), order(2, revision=10)],
        [timed_order(1, at(0)), timed_order(2, at(0, 1))],
    ):
        schedule, rejects = after(*events[::step])
        assert (schedule.opening.open_orders["A"], rejects) == (2, [])


def test_a_conflict_is_reported_and_has_one_winner():
    (one, reported), (other, _) = after(order(1), order(2)), after(order(2), order(1))
    assert one.opening == other.opening
    assert reported == ["conflict"] and warned(one, "order o", "conflict")


@pytest.mark.parametrize("step", [1, -1])
def test_mixing_revisions_and_times_is_reported(step):
    schedule, _ = after(*[order(1), timed_order(2, at(0))][::step])
    assert schedule.opening.open_orders["A"] == 2 and warned(schedule, "order o", "mixes")


def test_a_withdrawal_that_arrives_first_still_wins():
    schedule, _ = after(event("order", "o", revision=2, void=True), order(5))
    assert schedule.opening.open_orders["A"] == 0


def test_only_a_new_winning_revision_leads_to_a_schedule():
    story = Story()
    story.take(order(5, revision=2))
    story.tick(1)
    for each in (order(5, revision=2), order(4), order(-1, revision=3), story.sent[-1]):
        story.take(each)
    assert story.plan().version == 1
    story.take(order(5, revision=3))
    assert (story.plan().version, story.plan().input_offset) == (2, 7)


def test_time_is_the_greatest_now():
    story = Story()
    story.tick(3)
    assert story.tick(2).as_of == at(3)


def test_a_wall_clock_plant_refuses_clock_events_and_rolls_by_itself():
    story = Story(clock="wall")
    story.send("clock", "c", now=at(1))
    story.replay.wall_time = at(2, 9).timestamp()
    assert (story.plan().as_of, story.state.next_roll) == (at(2, 9), at(3).timestamp())
    assert [reject.reason for reject in story.rejects] == ["not_allowed"]


def test_past_the_limit_new_facts_are_refused_but_known_ones_can_be_closed(monkeypatch):
    monkeypatch.setattr(limits, "MAX_FACTS", 2)
    schedule, rejects = after(order(1), order(1, "more"), order(1, revision=2, status="closed"))
    assert (schedule.opening.open_orders["A"], rejects) == (0, ["limit"])


def steps_to_take_an_order(products, orders):
    state = PlantState("p")
    many = [product(name) for name in ("A", "B", *map(str, range(products)))]
    events = [
        event("plant", "p", **master(products=many)),
        *(order(1, str(n)) for n in range(orders)),
    ]
    for offset, raw in enumerate(events):
        state.take(decode(raw), Position(0, offset))
    fact, steps = decode(order(1, "new")), []

    def trace(frame, *_):
        if frame.f_globals["__name__"].startswith("lotwise."):
            steps.append(1)
        return trace

    tracing = sys.gettrace()
    sys.settrace(trace)
    try:
        (record,) = state.take(fact, Position(0, 1_000_000)).writes
    finally:
        sys.settrace(tracing)
    return len(steps), len(record.value)


def test_taking_an_event_costs_the_same_in_a_large_plant():
    assert steps_to_take_an_order(500, 5_000) == steps_to_take_an_order(0, 5)


def test_a_record_of_a_newer_format_is_refused_clearly():
    key, value = next(iter(Story().state.ledger.records.items()))
    assert json.loads(value.split(b"\n")[0])["format"] == 2
    with pytest.raises(LotwiseError, match="upgrade"):
        PlantState.restore("p", [(key, value.replace(b'"format":2', b'"format":3'))])
