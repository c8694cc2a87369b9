"""Lots in whole multiples, for an LP over a fixed pattern."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from lotwise.solver.instance import Instance, LineData
from lotwise.solver.line_quantities import changeovers_of
from lotwise.solver.linear import LinearProgram, LinearSolution
from lotwise.solver.run import Pattern, Slot

Variables = Sequence[Sequence[int]]
"""One for each of a pattern's lots."""

_ROUNDING = 1e-6


class _Batched(NamedTuple):
    period: int
    variable: int
    product: int
    line: int
    route: int


def hold_sizes(
    program: LinearProgram, instance: Instance, pattern: Pattern, lots: Variables
) -> None:
    for line, slots, variables in zip(instance.lines, pattern, lots, strict=True):
        for slot, variable in zip(slots, variables, strict=True):
            if multiple := line.multiple[slot.route]:
                size = round(slot.quantity / multiple) * multiple
                program.set_bounds(variable, size, size)


def round_lots(
    program: LinearProgram,
    instance: Instance,
    pattern: Pattern,
    lots: Variables,
    relaxed: LinearSolution,
    solve: Callable[[], LinearSolution | None],
) -> LinearSolution | None:
    """Level by level: up from the users on, or else down from the components on."""
    levels = _by_level(instance, pattern, lots)
    for order, goes_up in ((levels, True), (levels[::-1], False)):
        solved: LinearSolution | None = relaxed
        for level in order:
            if solved:
                for lot, size in _sizes(instance, pattern, lots, level, solved.values, goes_up):
                    program.set_bounds(lot.variable, size, size)
                solved = solve()
        if solved:
            return solved
        for lot in (lot for level in levels for lot in level):
            program.set_bounds(lot.variable, 0.0, math.inf)
    return None


def _by_level(instance: Instance, pattern: Pattern, lots: Variables) -> list[list[_Batched]]:
    depth = [0] * instance.products
    for user, component, _ in instance.ingredients:
        depth[component] = max(depth[component], depth[user] + 1)
    levels = defaultdict(list)
    for number, line in enumerate(instance.lines):
        for (period, route, _), variable in zip(pattern[number], lots[number], strict=True):
            if line.multiple[route]:
                product = int(line.products[route])
                levels[depth[product]].append(_Batched(period, variable, product, number, route))
    return [sorted(levels[level]) for level in sorted(levels)]


def _sizes(
    instance: Instance,
    pattern: Pattern,
    lots: Variables,
    level: Sequence[_Batched],
    values: Sequence[float],
    goes_up: bool,
) -> Iterator[tuple[_Batched, float]]:
    """Each product's total so far stays within one multiple of the LP's, as time allows."""
    spare = [
        _spare_time(line, slots, [values[variable] for variable in variables])
        for line, slots, variables in zip(instance.lines, pattern, lots, strict=True)
    ]
    behind: defaultdict[int, float] = defaultdict(float)
    for lot in level:
        line, wanted = instance.lines[lot.line], values[lot.variable]
        multiple, pace = line.multiple[lot.route], line.time_per_unit[lot.route]
        size = math.floor(wanted / multiple + _ROUNDING) * multiple
        behind[lot.product] += wanted - size
        is_due = behind[lot.product] > multiple * (_ROUNDING if goes_up else 1 - _ROUNDING)
        spare[lot.line][lot.period] += (wanted - size) * pace
        if is_due and multiple * pace <= spare[lot.line][lot.period] * (1 + 1e-9):
            size += multiple
            behind[lot.product] -= multiple
            spare[lot.line][lot.period] -= multiple * pace
        yield lot, size


def _spare_time(line: LineData, slots: Sequence[Slot], quantities: Sequence[float]) -> list[float]:
    spare: list[float] = changeovers_of(line, slots)[1].tolist()
    for slot, quantity in zip(slots, quantities, strict=True):
        spare[slot.period] -= quantity * line.time_per_unit[slot.route]
    return spare
