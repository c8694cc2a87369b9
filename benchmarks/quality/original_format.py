"""Reads the text files of Araujo, Birgin, Kawamura and Ronconi (GitHub kennedy94/GLSPPL-RF)."""

from pathlib import Path
from typing import Any

from lotwise.model.errors import Fault, InputError
from lotwise.model.problem import Problem

Row = list[float]


class _Rows:
    def __init__(self, text: str) -> None:
        self._rows = ((n, row.split()) for n, row in enumerate(text.splitlines(), 1) if row.strip())
        self.number = 0

    def take(self, length: int | None = None) -> Row:
        self.number, words = next(self._rows, (self.number + 1, []))
        if not words:
            raise ValueError("the file ends early")
        if length is not None and len(words) != length:
            raise ValueError(f"{len(words)} numbers, where {length} belong")
        return [float(word) for word in words]

    def one_each(self, lengths: list[int]) -> list[Row]:
        return [self.take(length) for length in lengths]

    def matrices(self, sizes: list[int]) -> list[list[Row]]:
        return [self.one_each([size] * size) for size in sizes]


def read_original(path: Path) -> Problem:
    rows = _Rows(path.read_text(errors="replace"))
    try:
        return Problem.model_validate({"name": path.stem, **_parse(rows)})
    except (ValueError, OverflowError, ZeroDivisionError) as error:
        raise InputError([Fault(f"{path}, line {rows.number}", str(error))]) from None


def _parse(rows: _Rows) -> dict[str, Any]:
    products, periods, micro_periods, lines = map(int, rows.take(4))
    [room] = rows.take(1)
    made = [[f"P{int(number)}" for number in rows.take()] for _ in range(lines)]
    sizes = [len(names) for names in made]
    min_lots = rows.one_each(sizes)
    capacities = rows.one_each([periods] * lines)
    paces = rows.one_each(sizes)
    stock, backlog = rows.take(products), rows.take(products)
    demand = rows.one_each([periods] * products)
    setup_times = rows.matrices(sizes)
    holding_costs, backlog_costs = rows.take(products), rows.take(products)
    unit_costs = rows.one_each(sizes)
    setup_costs = rows.matrices(sizes)
    return {
        "periods": periods,
        "min_lot_rule": "period",
        "max_total_inventory": room,
        "products": [
            {
                "id": f"P{j + 1}",
                "demand": demand[j],
                "initial_inventory": stock[j] - backlog[j],
                "holding_cost": holding_costs[j],
                "backlog_cost": backlog_costs[j],
            }
            for j in range(products)
        ],
        "lines": [
            {
                "id": f"L{k + 1}",
                "capacity": capacities[k],
                # In their model a line is set up in every micro-period, the first one too.
                "must_start": True,
                "max_lots_per_period": micro_periods // periods,
                "makes": {
                    name: {"time_per_unit": pace, "min_lot": least, "unit_cost": cost}
                    for name, pace, least, cost in zip(
                        names, paces[k], min_lots[k], unit_costs[k], strict=True
                    )
                },
                "changeovers": _changeovers(names, setup_costs[k], setup_times[k]),
            }
            for k, names in enumerate(made)
        ],
    }


def _changeovers(names: list[str], costs: list[Row], times: list[Row]) -> list[dict[str, Any]]:
    return [
        {"from": source, "to": target, "cost": costs[a][b], "time": times[a][b]}
        for a, source in enumerate(names)
        for b, target in enumerate(names)
        if a != b
    ]
