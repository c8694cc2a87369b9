"""Phase One, equations 1 to 9: one product and one fixed batch in each micro-period.

It knows nothing of capacity, minimum lots or room, so its cost bounds nothing.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from lotwise.solver.instance import Instance, LineData
from lotwise.solver.mip import line_rules
from lotwise.solver.mip.highs import MipResult, solve_mip
from lotwise.solver.mip.program import Mip, Sum, TooLargeError, total
from lotwise.solver.mip.stock import Supply, balance_stock
from lotwise.solver.paper.batches import BatchTimes, batch_sizes
from lotwise.solver.paper.dispatch import dispatch
from lotwise.solver.paper.micro_periods import (
    MicroPeriod,
    add_micro_periods,
    count_changeover_variables,
)
from lotwise.solver.run import Pattern, Run, Slot

DEFAULT_GAP = 0.05  # the closest of the paper's three


def generate_pattern(
    instance: Instance, batch_times: BatchTimes, run: Run
) -> tuple[Pattern | None, MipResult]:
    """The product of each micro-period, or None if the solver found none in time."""
    supply: Supply = defaultdict(list)
    try:
        mip = Mip(run, count_changeover_variables(instance))
        lines = [
            _add_line(mip, line, batch_time, supply)
            for line, batch_time in zip(instance.lines, batch_times, strict=True)
        ]
        balance_stock(mip, _always_feasible(instance), supply)
    except TooLargeError:
        return None, MipResult()
    start = zip(lines, dispatch(instance, batch_times), strict=True)
    hint = dict(pair for micros, slots in start for pair in _hint(micros, slots))
    result = solve_mip(mip, run, DEFAULT_GAP if run.options.gap is None else run.options.gap, hint)
    if (values := result.values) is None:
        return None, result
    pattern = [
        [Slot(m.period, route) for m in micros if (route := m.read(values)) < line.routes]
        for line, micros in zip(instance.lines, lines, strict=True)
    ]
    return pattern, result


def _add_line(mip: Mip, line: LineData, batch_time: float, supply: Supply) -> list[MicroPeriod]:
    micros = list(add_micro_periods(mip, line, np.flatnonzero(line.capacity).tolist()))
    for period, members in groupby(micros, key=lambda micro: micro.period):
        group = list(members)
        made = _make_fixed_batches(mip, line, group, batch_time)
        for route, quantity in made.items():
            supply[int(line.products[route]), period] += quantity
        line_rules.charge_anchors(mip, line, period, made)
        _charge_lots(mip, line, group)
    if micros:
        line_rules.close_setup(mip, line, micros[-1].setup, {})
    return micros


def _make_fixed_batches(
    mip: Mip, line: LineData, micros: Sequence[MicroPeriod], batch_time: float
) -> dict[int, Sum]:
    """The production term of equation 2, (K*/a) y, by route. It leaves equation 7's x unused."""
    made = {}
    for route, batch in enumerate(batch_sizes(line, batch_time, micros[0].period).tolist()):
        made[route] = total((micro.setup[route] for micro in micros), batch)
        for micro in micros:
            mip.charge(micro.setup[route], batch * line.unit_cost[route])
    return made


def _charge_lots(mip: Mip, line: LineData, micros: Sequence[MicroPeriod]) -> None:
    """The window's price on a period's first lot, and on each that follows a changeover."""
    prices = line.lot_cost[:, micros[0].period]
    for route in np.flatnonzero(prices).tolist():
        mip.charge(micros[0].setup[route], prices[route])
        for micro in micros[1:]:
            covered = total([mip.variable(prices[route]), micro.before[route]])
            mip.constrain([*covered, (micro.setup[route], -1.0)], low=0.0)


def _always_feasible(instance: Instance) -> Instance:
    """The paper can buy any shortfall. Where a problem cannot, Phase One may be late, dearly."""
    changeover = max(
        (line.change_cost[np.isfinite(line.change_cost)].max(initial=0) for line in instance.lines),
        default=0.0,
    )
    demand = instance.net_demand
    smallest_demand = np.where(demand > 0, demand, np.inf).min(axis=1, keepdims=True)
    unit_costs = instance.holding_cost * instance.periods + instance.external_cost + 1.0
    penalty = 10 * (unit_costs + instance.safety_cost + changeover / np.maximum(smallest_demand, 1))
    must_not_wait = np.isinf(instance.backlog_cost)
    can_buy_all = np.isinf(instance.external_limit[:, :1])
    return replace(
        instance,
        backlog_cost=np.where(must_not_wait & ~can_buy_all, penalty, instance.backlog_cost),
        room=np.full(instance.periods, np.inf),
    )


def _hint(micros: Sequence[MicroPeriod], slots: Sequence[Slot]) -> Iterator[tuple[int, float]]:
    if len(micros) == len(slots):
        for micro, slot in zip(micros, slots, strict=True):
            yield from ((v, float(state == slot.route)) for state, v in enumerate(micro.setup))
