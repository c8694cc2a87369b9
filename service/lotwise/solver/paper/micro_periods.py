"""A line's setup state in each micro-period: the part that Phase One and the GLSP share."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from lotwise.solver.instance import Instance, LineData
from lotwise.solver.mip import line_rules
from lotwise.solver.mip.program import Mip, Sum, total

DEFAULT_MICRO_PERIODS = 6


@dataclass(frozen=True)
class MicroPeriod:
    period: int
    before: Sequence[int]  # y of the micro-period before, by state
    setup: Sequence[int]  # y, by state
    changeover_time: Sum

    def read(self, values: Sequence[float]) -> int:
        return int(np.argmax([values[variable] for variable in self.setup]))


def micro_periods_per_period(line: LineData) -> int:
    return line.max_lots or min(line.routes + 1, DEFAULT_MICRO_PERIODS)


def count_changeover_variables(instance: Instance) -> int:
    per_period = (micro_periods_per_period(line) * line.routes**2 for line in instance.lines)
    return instance.periods * sum(per_period)


def add_micro_periods(mip: Mip, line: LineData, periods: Sequence[int]) -> Iterator[MicroPeriod]:
    before = line_rules.initial_setup(mip, line)
    for period in periods:
        for _ in range(micro_periods_per_period(line)):
            mip.check_time()
            setup = _choose_one_setup(mip, line, before)
            yield MicroPeriod(period, before, setup, _change_over(mip, line, before, setup))
            before = setup


def _choose_one_setup(mip: Mip, line: LineData, before: Sequence[int]) -> list[int]:
    """Equations 3 and 8 (18). A setup that the line does not make can be kept, but not regained."""
    setup = [mip.binary() for _ in before]
    mip.constrain(total(setup), 1.0, 1.0)
    if len(setup) > line.routes:
        mip.limit(setup[-1], 1.0, before[-1])
    return setup


def _change_over(mip: Mip, line: LineData, before: Sequence[int], setup: Sequence[int]) -> Sum:
    """Equation 4 (13), and the changeover cost of equation 1 (10). Returns the time taken.

    Equation 9 (19) needs no statement: z is whole at an optimum whenever y is.
    """
    time = []
    for source, was in enumerate(before):
        for target, cost in enumerate(line.change_cost[source].tolist()):
            if source == target:
                continue
            both = total([was, setup[target]])
            if math.isfinite(cost):
                change = mip.variable(cost, high=1.0)
                time.append((change, line.change_time[source, target]))
                both.append((change, -1.0))
            mip.constrain(both, high=1.0)
    return time
