import json
from pathlib import Path

from jsonschema import Draft202012Validator

from lotwise.planning.contracts.messages import metrics_message, read_schedule, reject_message
from lotwise.planning.contracts.schemas import schema_files
from lotwise.planning.ledger.exchange import Result
from lotwise.planning.ledger.state import PlantState
from lotwise.planning.replan import replan
from lotwise.planning.replay import Replay
from tests.planning.golden_files import GOLDEN, GOLDEN_EVENTS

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
    stored = json.loads((GOLDEN / "records.v1.json").read_text())
    records = [(key.encode(), value.encode("latin-1")) for key, value in stored.items()]
    state, garbage = PlantState.restore("p", records)
    assert {"baseline", "booking", "schedule"} <= {kind for kind, _ in state.ledger.revisions}
    schedule = read_schedule(replan(state.request(0)).schedule_message)
    assert (garbage, schedule.version) == ([], 6)
    assert schedule.opening.inventory == {"A": 0, "B": 100}
    assert schedule.opening.setups == {"L1": "B"}
