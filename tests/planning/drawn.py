"""Schedules drawn by hand, or from a generated plant's known timetable, with no planning."""

from datetime import datetime

from lotwise.planning.actuals.catch_up import catch_up
from lotwise.planning.contracts.decode import Fact, decode
from lotwise.planning.contracts.records import Position
from lotwise.planning.contracts.schedule import Schedule
from lotwise.planning.generated import START
from lotwise.planning.ledger.state import PlantState


def actuals_of(events):
    facts = [decode(event) for event in events]
    assert all(isinstance(fact, Fact) for fact in facts), facts
    state = PlantState(facts[0].plant)
    for offset, fact in enumerate(facts):
        state.take(fact, Position(0, offset))
    return catch_up(state.request(0.0)).actuals


def drawn(actuals, start, end, **fields):
    setups = actuals.setups(start.timestamp())
    blank = {
        "plant": actuals.plant.id,
        "version": 1,
        "as_of": start,
        "horizon": {"start": start, "end": end},
        "input_partition": 0,
        "input_offset": 0,
        "opening": {"inventory": {}, "open_orders": {}, "setups": setups},
        "runs": [],
        "purchases": [],
        "late": [],
        "changes": {},
        "cost": {},
        "lower_bound": None,
        "status": "feasible",
        "method": "drawn",
        "warnings": [],
    }
    return Schedule.model_validate(blank | fields)


def _instant(seconds):
    return datetime.fromtimestamp(round(seconds, 3), START.tzinfo)


def known_schedule(generated, shape, actuals):
    times = "changeover_start", "changeover_end", "start", "end"
    runs = [
        run._asdict()
        | {name: _instant(getattr(run, name)) for name in times}
        | {"id": str(number), "frozen": False, "yields": run.yields and run.yields.model_dump()}
        for number, run in enumerate(generated.runs)
    ]
    purchases = [
        {
            "product": product,
            "quantity": bought.quantity,
            "order_by": START,
            "due": _instant(bought.first),
            "unit_cost": actuals.products[product].external.unit_cost,
        }
        for product, bought in generated.purchases
    ]
    return drawn(actuals, START, _instant(shape.end), runs=runs, purchases=purchases)
