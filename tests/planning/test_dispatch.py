"""A schedule cut into shifts."""

from datetime import UTC, datetime, timedelta

from lotwise.planning.contracts.schedule import Schedule
from lotwise.planning.report.dispatch import dispatch_list
from tests.clients.samples import schedule

MONDAY = datetime(2027, 3, 1, tzinfo=UTC)


def at(hour):
    return MONDAY + timedelta(hours=hour)


def span(start, end):
    return {"start": at(start), "end": at(end)}


def shifts_of(**fields):
    run = {"id": "r", "line": "mixer", "product": "red", "quantity": 1200, "frozen": False}
    run |= {"changeover_start": at(13), "cleaning": True, **span(15, 36)}
    run["takes"] = [{"product": "base", "quantity": 600}]
    run["serves"] = [{"order": "A", "quantity": 800}, {"order": "B", "quantity": 100}]
    line = {"id": "mixer", "closed": [span(22, 30)], "downtime": [span(30, 31)], "utilisation": 1}
    changes = {
        "horizon": span(6, 46),
        "runs": [run | fields],
        "lines": [line | {"shift_starts": [at(6), at(14), at(30), at(38)]}],
        "opening": {"inventory": {}, "open_orders": {}, "setups": {"mixer": "white"}},
    }
    return dispatch_list(Schedule.model_validate(schedule(1).model_dump() | changes))


def test_a_batch_takes_its_materials_in_one_shift_and_may_be_finished_in_the_next():
    tasks = [shift.tasks[-1] for shift in shifts_of(lot_multiple=400)[1:]]
    assert [(task.quantity, task.materials[0].quantity) for task in tasks] == [
        (400, 400),
        (800, 200),
    ]


def test_a_run_is_shared_out_by_the_hours_that_each_shift_works_on_it():
    shifts = shifts_of()
    assert [(shift.start, shift.end) for shift in shifts] == [
        (at(6), at(14)),
        (at(14), at(22)),
        (at(30), at(38)),
    ]
    tasks = [task for shift in shifts for task in shift.tasks]
    assert [(task.kind, task.start, task.end, task.quantity, task.continued) for task in tasks] == [
        ("cleaning", at(13), at(14), 0, False),
        ("cleaning", at(14), at(15), 0, True),
        ("make", at(15), at(22), 700, False),
        ("make", at(31), at(36), 500, True),
    ]
    assert tasks[0].after == "white"
    assert [(each.product, each.quantity) for each in tasks[3].materials] == [("base", 250)]
    assert [(each.order, each.quantity) for each in tasks[3].orders] == [("A", 100), ("B", 100)]
