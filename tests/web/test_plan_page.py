import pytest

from lotwise.model.plan import Plan
from lotwise.model.problem import Problem
from lotwise.web.export import plan_html
from lotwise.web.plan_view import plan_view
from tests.web.reading import open_file, rows, spans

PROBLEM = Problem.model_validate(
    {
        "name": "two jams",
        "periods": 4,
        "products": [
            {"id": "a", "demand": [4, 0, 0, 3], "holding_cost": 1, "external_cost": 9},
            {"id": "b", "demand": [5, 0, 0, 0], "holding_cost": 1, "backlog_cost": 2},
        ],
        "lines": [
            {
                "id": "L",
                "capacity": [10, 10, 0, 10],
                "initial_setup": "a",
                "makes": {"a": {"time_per_unit": 1}, "b": {"time_per_unit": 1, "min_lot": 5}},
                "changeovers": [{"from": "*", "to": "*", "cost": 7, "time": 2}],
            }
        ],
    }
)
PLAN = Plan.model_validate(
    {
        "lots": [
            {"line": "L", "period": 0, "product": "a", "quantity": 4},
            {"line": "L", "period": 0, "product": "b", "quantity": 1},
            {"line": "L", "period": 1, "product": "b", "quantity": 4},
        ],
        "external": [{"product": "a", "period": 3, "quantity": 3}],
        "cost": {"total": 42, "changeover": 7, "external": 27, "backlog": 8},
    }
)


def test_stock_and_use_follow_from_the_lots():
    timetable = plan_view(PROBLEM, PLAN).timetable
    assert [stock.levels for stock in timetable.stocks] == [[0] * 5, [0, -4, 0, 0, 0]]
    assert timetable.lanes[0].utilisation == pytest.approx(11 / 30)


def test_plan_is_drawn_on_periods(page, tmp_path):
    open_file(page, tmp_path, plan_html(PROBLEM, PLAN))
    # The campaign that still owes its minimum stands at its period's end.
    assert spans(page, ".piece", 4) == [(0, 0.4), (0.9, 1), (1, 1.4)]
    assert spans(page, ".changeover", 4) == [(0.7, 0.9)]
    assert spans(page, ".closed", 4) == [(2, 3)]
    assert rows(page, "late") == [["b", "4", "Period 0", "Period 1 +1 period"]]
    assert rows(page, "purchases") == [["a", "3", "Period 3"]]
    assert page.locator("#changes, #rejects, .now").filter(visible=True).count() == 0
