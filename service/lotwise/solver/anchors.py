"""The window's price on changing the last schedule, for a fixed pattern."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from lotwise.solver.instance import Instance, LineData
from lotwise.solver.linear import LinearProgram
from lotwise.solver.run import Kept, Pattern, Slot

_ROUNDING = 1e-6


def charge_departures(
    program: LinearProgram, line: LineData, lots: Sequence[tuple[Slot, int]]
) -> None:
    """All but the anchors' prices, which an LP cannot weigh."""
    made = defaultdict(list)
    for slot, variable in lots:
        program.add_constant(line.lot_cost[slot.route, slot.period])
        made[slot.route, slot.period].append((variable, 1.0))
    for route, period in np.argwhere(line.anchor_cost > 0):
        cell = route, period
        under, over = (program.variable(line.anchor_cost[cell]) for _ in range(2))
        terms = [*made[cell], (under, 1.0), (over, -1.0)]
        program.constrain(terms, line.anchor_low[cell], line.anchor_high[cell])


def keep_anchors(
    program: LinearProgram,
    instance: Instance,
    pattern: Pattern,
    variables: Sequence[Sequence[int]],
    kept: Kept,
) -> None:
    made = defaultdict(list)
    for number, lots in enumerate(zip(pattern, variables, strict=True)):
        for slot, variable in zip(*lots, strict=True):
            made[number, slot.route, slot.period].append((variable, 1.0))
    for (number, route, period), least in kept.items():
        most = max(instance.lines[number].anchor_high[route, period], least)
        program.constrain(made[number, route, period], least, most)


def kept_by(instance: Instance, lots: Pattern) -> Kept:
    """The anchors with a price that these quantities are within."""
    kept = {}
    for number, (line, slots) in enumerate(zip(instance.lines, lots, strict=True)):
        made = np.zeros_like(line.anchor_price)
        for slot in slots:
            made[slot.route, slot.period] += slot.quantity
        departure = np.maximum(line.anchor_low - made, made - line.anchor_high)
        is_kept = (line.anchor_price > 0) & (departure <= _ROUNDING * np.maximum(made, 1.0))
        for route, period in np.argwhere(is_kept).tolist():
            kept[number, route, period] = float(line.anchor_low[route, period])
    return kept


def price_of_others(instance: Instance, kept: Kept) -> float:
    whole = sum(line.anchor_price.sum() for line in instance.lines)
    saved = sum(instance.lines[line].anchor_price[route, period] for line, route, period in kept)
    return float(whole - saved)
