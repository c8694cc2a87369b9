"""The yardstick's variables, and the schedule that their values stand for."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from ortools.sat.python import cp_model

from benchmarks.floors.lots import Lot
from lotwise.planning.actuals.actuals import Actuals
from lotwise.planning.contracts.plant import Line


@dataclass(eq=False)
class Slot:
    """A lot on one line."""

    lot: Lot
    line: Line
    duration: int
    earliest: int
    latest: int
    """For its start."""


class SlotModel:
    """Each variable is named, and made when it is first asked for."""

    def __init__(self, actuals: Actuals, now: float, end: float) -> None:
        self._actuals, self._now, self._horizon = actuals, now, round(end - now)
        self._model = cp_model.CpModel()
        self._variables: dict[tuple[Slot, str], Any] = {}
        self._slots: list[Slot] = []
        self._priced: list[tuple[Slot, Any]] = []
        """A slot, and whether it lies in some span of overtime."""
        self._step = 1
        """Seconds. All times are multiples of it."""

    def _seconds(self, least: int, most: int) -> Any:
        return self._step * self._model.new_int_var(least // self._step, most // self._step, "")

    def _time(self, slot: Slot, name: str) -> Any:
        if (slot, name) not in self._variables:
            bounds = (slot.earliest, slot.latest) if name == "start" else (0, self._horizon)
            self._variables[slot, name] = self._seconds(*bounds)
        return self._variables[slot, name]

    def _amount(self, slot: Slot, name: str) -> Any:
        if (slot, name) not in self._variables:
            self._variables[slot, name] = self._model.new_int_var(0, 10**9, name)
        return self._variables[slot, name]

    def _flag(self, slot: Slot, name: str) -> Any:
        if (slot, name) not in self._variables:
            self._variables[slot, name] = self._model.new_bool_var(name)
        return self._variables[slot, name]

    def _when(self, flags: list[Any], *constraints: Any) -> None:
        for constraint in constraints:
            self._model.add(constraint).only_enforce_if(flags)

    def _start(self, slot: Slot) -> Any:
        return self._time(slot, "start")

    def _end(self, slot: Slot) -> Any:
        return self._start(slot) + slot.duration

    def _instant(self, seconds: float) -> str:
        return datetime.fromtimestamp(self._now + seconds, self._actuals.time.zone).isoformat()

    def _schedule(self, solver: cp_model.CpSolver) -> dict[str, Any]:
        def value(slot: Slot, name: str) -> int:
            return int(solver.value(self._variables[slot, name]))

        made = [slot for slot in self._slots if value(slot, "made")]
        stretches: list[list[Slot]] = []
        for slot in sorted(made, key=lambda slot: (slot.line.id, value(slot, "start"))):
            goes_on = value(slot, "same") and value(slot, "start") == value(slot, "free")
            if not (goes_on and stretches and stretches[-1][0].line is slot.line):
                stretches.append([])
            stretches[-1].append(slot)
        runs = []
        for number, stretch in enumerate(stretches):
            first, quantity = stretch[0], sum(slot.lot.quantity for slot in stretch)
            start, route = value(first, "start"), first.line.makes[first.lot.product.id]
            times = value(first, "begins"), start, start + route.seconds_for(quantity)
            runs.append(
                dict(
                    zip(
                        ("changeover_start", "start", "end"), map(self._instant, times), strict=True
                    )
                )
                | {"id": str(number), "line": first.line.id, "product": first.lot.product.id}
                | {"quantity": quantity, "cleaning": bool(value(first, "washed"))}
            )
        overtime = [
            {"line": slot.line.id, "start": self._instant(at), "end": self._instant(at + length)}
            for slot, inside in self._priced
            for at, length in (
                (value(slot, "begins"), value(slot, "length")),
                (value(slot, "start"), slot.duration),
            )
            if solver.value(inside) and length
        ]
        horizon = {"start": self._instant(0), "end": self._instant(self._horizon)}
        schedule = {"runs": runs, "overtime": overtime, "purchases": [], "late": []}
        return {"as_of": horizon["start"], "horizon": horizon, **schedule}
