"""K*, the time for which Phase One lets each micro-period produce. Here it is one number a line."""

from collections.abc import Sequence

import numpy as np

from lotwise.solver.instance import Floats, Instance, LineData
from lotwise.solver.paper.micro_periods import micro_periods_per_period

BatchTimes = Sequence[float]

SWEEP = tuple(1 + step / 20 for step in range(22))
"""The paper's 22 multiples of the minimum lot's time."""
_AROUND_BALANCE = (1.0, 1.1, 0.9)


def batch_sizes(line: LineData, batch_time: float, period: int) -> Floats:
    """K*/a by route. K* is stated for the line's longest period, and shrinks with a shorter one."""
    return np.asarray(batch_time * _openness(line)[period] / line.time_per_unit)


def _openness(line: LineData) -> Floats:
    return np.asarray(line.capacity / (line.capacity.max() or 1.0))


def whole_micro_periods(instance: Instance) -> BatchTimes:
    return [line.capacity.max() / micro_periods_per_period(line) for line in instance.lines]


def swept_batch_times(instance: Instance) -> list[BatchTimes]:
    """From the time of a line's mean minimum lot; without minimums, from half a micro-period."""
    smallest = [
        float(np.mean(line.min_lot * line.time_per_unit)) if line.min_lot.any() else whole / 2
        for line, whole in zip(instance.lines, whole_micro_periods(instance), strict=True)
    ]
    return [[factor * time for time in smallest] for factor in SWEEP]


def balanced_batch_times(instance: Instance) -> list[BatchTimes]:
    """Phase One can never idle, so the K* that suits it makes just what is needed.

    Returns that value first, then its neighbours.
    """
    whole = whole_micro_periods(instance)
    loads = _loads(instance)
    choices = (
        tuple(time * min(factor * load, 1.0) for time, load in zip(whole, loads, strict=True))
        for factor in _AROUND_BALANCE
    )
    return list(dict.fromkeys(choices))


def _loads(instance: Instance) -> list[float]:
    """Each line's share of time in use, if lines split a product by how much they could make."""
    needed = np.maximum((instance.safety_stock - instance.stock_without_supply).max(axis=1), 0.0)
    possible = np.zeros(instance.products)
    for line in instance.lines:
        possible[line.products] += line.capacity.sum() / line.time_per_unit
    share = np.divide(needed, possible, out=np.zeros_like(needed), where=possible > 0)
    return [float(share[line.products].sum()) for line in instance.lines]
