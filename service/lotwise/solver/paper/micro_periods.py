"""A line's setup state in each micro-period: the part that Phase One and the GLSP share."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import repeat

from lotwise.solver.instance import Instance, LineData
from lotwise.solver.mip import line_rules
from lotwise.solver.mip.program import Mip, Sum, total

DEFAULT_MICRO_PERIODS = 6

SetupVariables = Mapping[int, int]
"""y, by state. A state that is left out is fixed at 0."""


@dataclass(frozen=True)
class MicroPeriod:
    period: int
    before: SetupVariables
    setup: SetupVariables
    changeover_time: Sum

    def read(self, values: Sequence[float]) -> int:
        return max(self.setup, key=lambda state: values[self.setup[state]])


def micro_periods_per_period(line: LineData) -> int:
    return line.max_lots or min(line.routes + 1, DEFAULT_MICRO_PERIODS)


def count_changeover_variables(instance: Instance, width: float = math.inf) -> int:
    """With at most `width` products to choose from in each micro-period."""
    lines = instance.lines
    per_period = (micro_periods_per_period(x) * min(x.routes, width) ** 2 for x in lines)
    return int(instance.periods * sum(per_period))


def add_micro_periods(
    mip: Mip, line: LineData, periods: Sequence[int], choices: Iterable[Sequence[int]] | None = None
) -> Iterator[MicroPeriod]:
    """`choices` gives the states that each micro-period may take, in turn. By default, any."""
    states = iter(choices or repeat(line_rules.states(line)))
    before: SetupVariables = dict(enumerate(line_rules.known_setup(mip, line, 0)))
    for period in periods:
        if line.is_reset(period):
            before = dict(enumerate(line_rules.known_setup(mip, line, period)))
        for _ in range(micro_periods_per_period(line)):
            mip.check_time()
            setup = _choose_one_setup(mip, line, before, next(states))
            yield MicroPeriod(period, before, setup, _change_over(mip, line, period, before, setup))
            before = setup


def _choose_one_setup(
    mip: Mip, line: LineData, before: SetupVariables, states: Sequence[int]
) -> SetupVariables:
    """Equations 3 and 8 (18). A setup that the line does not make can be kept, but not regained."""
    setup = {state: mip.binary() for state in states if state < line.routes or state in before}
    mip.constrain(total(setup.values()), 1.0, 1.0)
    if line.routes in setup:
        mip.limit(setup[line.routes], 1.0, before[line.routes])
    return setup


def _change_over(
    mip: Mip, line: LineData, period: int, before: SetupVariables, setup: SetupVariables
) -> Sum:
    """Equation 4 (13), and the changeover cost of equation 1 (10). Returns the time taken.

    Equation 9 (19) needs no statement: z is whole at an optimum whenever y is.
    """
    time, table = [], line.changeovers(period)
    for source, was in before.items():
        costs = table.cost[source].tolist()
        for target, becomes in setup.items():
            if target in (source, line.routes):
                continue
            both = total([was, becomes])
            if math.isfinite(costs[target]):
                change = mip.variable(costs[target], high=1.0)
                time.append((change, table.time[source, target]))
                both.append((change, -1.0))
            mip.constrain(both, high=1.0)
    return time
