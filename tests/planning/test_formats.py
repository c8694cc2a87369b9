import json
from dataclasses import replace
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

from lotwise.planning.actuals.catch_up import catch_up
from lotwise.planning.actuals.cohorts import cohorts
from lotwise.planning.contracts.decode import decode
from lotwise.planning.contracts.messages import (
    as_batch,
    metrics_message,
    read_schedule,
    reject_message,
)
from lotwise.planning.contracts.records import Position
from lotwise.planning.contracts.schemas import schema_files
from lotwise.planning.ledger.exchange import Result
from lotwise.planning.ledger.state import PlantState
from lotwise.planning.ledger.transfer import moved
from lotwise.planning.replan import replan
from lotwise.planning.replay import Replay
from tests.planning.golden_files import GOLDEN, GOLDEN_EVENTS, golden_records
from tests.planning.plants import at, event

SCHEMAS = Path(__file__).parents[2] / "schemas"


def is_valid(message):
    event = json.loads(message)
    schema = json.loads((SCHEMAS / f"{event['type']}.json").read_text())
    Draft202012Validator.check_schema(schema)
    return Draft202012Validator(schema).is_valid(event)


def test_the_schemas_are_up_to_date():
    committed = {path.name: path.read_text() for path in SCHEMAS.glob("lotwise.*.json")}
    assert committed == schema_files(), "run `lotwise schemas`"


def test_what_goes_in_and_out_matches_its_schema():
    reject, result = Replay(iterations=500).run([b"junk", *GOLDEN_EVENTS])
    outputs = [reject_message(reject), result.schedule_message, metrics_message(result.metrics)]
    assert all(map(is_valid, [*GOLDEN_EVENTS, *outputs]))
    assert not is_valid(GOLDEN_EVENTS[1].replace(b'"quantity"', b'"amount"'))
    assert Result.from_bytes(result.to_bytes()) == result


def test_golden_v1_events_keep_their_meaning():

    (result,) = Replay(iterations=500).run(GOLDEN_EVENTS)
    schedule = read_schedule(result.schedule_message)
    assert schedule.opening.inventory == {"A": 70, "B": 100}
    assert schedule.opening.open_orders == {"A": 470, "B": 25}
    assert schedule.opening.setups == {"L1": "B", "L2": None}
    assert (schedule.runs[0].id, schedule.runs[0].quantity) == ("r1", 200)
    assert schedule.warnings == []


def test_golden_records_with_bookings_and_a_baseline_are_still_read():
    state, garbage = PlantState.restore("p", golden_records("records.v1.json"))
    assert {"baseline", "booking", "schedule"} <= {kind for kind, _ in state.ledger.revisions}
    schedule = read_schedule(replan(state.request(0)).schedule_message)
    assert (garbage, schedule.version) == ([], 6)
    assert schedule.opening.inventory == {"A": 0, "B": 100}
    assert schedule.opening.setups == {"L1": "B"}


def replanned(state):
    result = replan(replace(state.request(0), iterations=500))
    state.apply(result)
    return read_schedule(result.schedule_message)


def assert_goes_on_from(stored, schedule):
    assert schedule.opening == stored.opening and schedule.version > stored.version
    frozen = {run.id for run in stored.runs if run.frozen}
    assert frozen and frozen <= {run.id for run in schedule.runs if run.frozen}


HALFWAY = ["halfway-assumed.v1.json", "halfway-reported.v1.json", "halfway.v2.json"]


@pytest.mark.parametrize("name", HALFWAY)
def test_a_plant_that_was_stored_halfway_through_its_horizon_goes_on(name):
    state, garbage = PlantState.restore("p", golden_records(name))
    stored = read_schedule(state.schedule_message)
    assert not garbage
    assert_goes_on_from(stored, replanned(state))


def test_a_run_and_a_purchase_that_release_1_began_are_finished_once():
    state, _ = PlantState.restore("p", golden_records(HALFWAY[0]))
    state.take(decode(event("clock", "later", now=at(11))), Position(0, 1_000))
    schedule = replanned(state)
    still_due = {"A": 1_020 + 1_040, "B": 1_010 + 1_030, "C": 0}
    assert schedule.opening.open_orders == pytest.approx(still_due)
    assert schedule.opening.inventory["C"] == 0


def test_an_order_that_release_1_folded_does_not_pass_for_one_never_seen():
    state, _ = PlantState.restore("p", golden_records(HALFWAY[1]))
    again = event("order", "o2", revision=5, product="A", quantity=920, due=at(2))
    assert state.take(decode(again), Position(0, 1_000)).rejection.reason == "too_old"


@pytest.mark.parametrize("name", HALFWAY)
def test_a_plant_that_is_moved_to_an_empty_topic_goes_on_with_higher_versions(name):
    records = golden_records(name)
    stored = read_schedule(PlantState.restore("p", records)[0].schedule_message)
    state, garbage = PlantState.restore("p", moved("p", records, partition=2, above_version=70))
    assert not garbage and state.has_news and state.position == (2, -1)
    schedule = replanned(state)
    assert_goes_on_from(stored, schedule)
    assert schedule.version == 72 and not state.has_news
    state.take(
        decode(event("count", "c", product="C", quantity=5, at=stored.as_of)), Position(2, 0)
    )
    assert state.has_news and replanned(state).opening.inventory["C"] == 5


def test_golden_v2_events_keep_their_meaning():
    (result,) = Replay(iterations=500).run((GOLDEN / "events.v2.jsonl").read_bytes().splitlines())
    opening = read_schedule(result.schedule_message).opening
    assert opening.inventory == {"A": 100, "B": 0, "C": 700}
    assert opening.open_orders == {"A": 460, "B": 0, "C": 0}


def test_golden_v2_records_keep_ages_hours_batches_refusals_and_shipped_totals():
    state, _ = PlantState.restore("p", golden_records("halfway.v2.json"))
    later = [
        event("order", "shipped", revision=99, product="B", quantity=65, due=at(9)),
        event("order", "edited", revision=0, edit=1, product="B", quantity=999, due=at(9)),
        as_batch([event("order", n, product="B", quantity=1, due=at(9)) for n in "xy"], "file")[1],
    ]
    for offset, raw in enumerate(later, 1_000):
        state.take(decode(raw), Position(0, offset))
    request = state.request(0)
    actuals = catch_up(request).actuals
    left = {order.id: order.quantity for order in actuals.open_orders() if order.product == "B"}
    assert left == {"shipped": 5, "edited": 10, "x": 1, "y": 1}
    made = [at(1, 9), at(1, 12), at(6, 9)]
    expiries = [(300, each.timestamp() + 20 * 86_400) for each in made]
    assert [
        (c.quantity, c.expires) for c in cohorts(actuals.book, actuals.products["A"], request.now)
    ] == expiries
    assert actuals.line_state("L1", request.now).uncleaned == pytest.approx(10 * 3_600)
    assert (actuals.under_way("half", "A"), actuals.taken("half", "C")) == pytest.approx((100, 600))
    assert [each.quantity for each in actuals.open_purchases(request.now)] == [300, 200]
    assert state.ledger.has_refusals
