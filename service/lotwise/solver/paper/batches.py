"""K*, the time for which Phase One lets each micro-period produce. Here it is one number a line."""

from collections.abc import Sequence

import numpy as np

from lotwise.solver.instance import Floats, Instance, LineData
from lotwise.solver.paper.micro_periods import micro_periods_per_period

BatchTimes = Sequence[float]

SWEEP = tuple(1 + step / 20 for step in range(22))
"""The paper's 22 multiples of the minimum lot's time."""
_SLACK = 1.5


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

    The candidates: the least that keeps up with every due date, the least that catches up by the
    horizon's end, and one with slack for the rounding to whole batches.
    """
    whole, loads = np.array(whole_micro_periods(instance)), _loads(instance)
    peak = loads.max(axis=1)
    choices = (whole * np.minimum(load, 1.0) for load in (peak, loads[:, -1], _SLACK * peak))
    return list(dict.fromkeys(tuple(choice.tolist()) for choice in choices))


def _loads(instance: Instance) -> Floats:
    """Lines x T: the share of its time so far that a line needs for the demand so far.

    Lines split a product by how much of it they could make.
    """
    short = np.maximum(instance.safety_stock - instance.gross_stock, 0.0)
    needed = np.maximum.accumulate(short, axis=1)
    possible = np.zeros_like(needed)
    for line in instance.lines:
        possible[line.products] += np.cumsum(line.capacity) / line.time_per_unit[:, None]
    share = np.divide(needed, possible, out=np.zeros_like(needed), where=possible > 0)
    loads = [share[line.products].sum(axis=0) for line in instance.lines]
    return np.reshape(loads, (len(loads), instance.periods))
