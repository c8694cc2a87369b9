"""Phase One, equations 1 to 9: one product and one fixed batch in each micro-period.

It knows nothing of capacity, minimum lots, multiples or room, so its cost bounds nothing.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from lotwise.solver.instance import Instance, LineData
from lotwise.solver.mip import line_rules
from lotwise.solver.mip.highs import MipResult, solve_mip
from lotwise.solver.mip.program import Mip, TooLargeError
from lotwise.solver.mip.stock import Supply, balance_stock
from lotwise.solver.paper.batches import BatchTimes, batch_sizes
from lotwise.solver.paper.micro_periods import (
    MicroPeriod,
    add_micro_periods,
    count_changeover_variables,
    micro_periods_per_period,
)
from lotwise.solver.run import Attempt, Pattern, Slot

DEFAULT_GAP = 0.05  # the closest of the paper's three
_NARROWED_GAP = 0.002


def generate_pattern(
    instance: Instance,
    batch_times: BatchTimes,
    run: Attempt,
    start: Pattern,
    width: float = math.inf,
) -> tuple[Pattern | None, MipResult]:
    """The product of each micro-period, or None if the solver found none in time.

    Each micro-period chooses among the `width` products that the start has nearest to it.
    """
    supply: Supply = defaultdict(list)
    started = [_states(line, slots) for line, slots in zip(instance.lines, start, strict=True)]
    try:
        mip = Mip(run, count_changeover_variables(instance, width))
        lines = [
            _add_line(mip, line, batch_time, _nearest(line, states, width), supply)
            for line, batch_time, states in zip(instance.lines, batch_times, started, strict=True)
        ]
        balance_stock(mip, _always_feasible(instance), supply)
    except TooLargeError:
        return None, MipResult()
    hint = {
        variable: float(state == chosen)
        for micros, states in zip(lines, started, strict=True)
        for micro, chosen in zip(micros, states, strict=True)
        for state, variable in micro.setup.items()
    }
    # A narrowed model has a bound close to its start, so the paper's gap would end it at once.
    gap = DEFAULT_GAP if all(line.routes <= width for line in instance.lines) else _NARROWED_GAP
    result = solve_mip(mip, run, gap if run.options.gap is None else run.options.gap, hint)
    if (values := result.values) is None:
        return None, result
    pattern = [
        [Slot(m.period, route) for m in micros if (route := m.read(values)) < line.routes]
        for line, micros in zip(instance.lines, lines, strict=True)
    ]
    return pattern, result


def _states(line: LineData, slots: Sequence[Slot]) -> list[int]:
    """For each micro-period of a period with capacity. The line's setup fills any gap."""
    by_period, count = defaultdict(list), micro_periods_per_period(line)
    for slot in slots:
        by_period[slot.period].append(slot.route)
    states: list[int] = []
    for period in np.flatnonzero(line.capacity).tolist():
        routes = by_period[period] or states[-1:] or [line.initial_route]
        states += [routes[place * len(routes) // count] for place in range(count)]
    return states


def _nearest(line: LineData, states: Sequence[int], width: float) -> Iterator[Sequence[int]]:
    everything = np.array(line_rules.states(line))
    if width >= line.routes:
        yield from [everything.tolist()] * len(states)
        return
    places = np.arange(len(states))
    distances = np.full((len(states), len(everything)), np.inf)
    for state in set(states):
        own = np.flatnonzero(np.array(states) == state)
        after = np.searchsorted(own, places).clip(max=len(own) - 1)
        distances[:, state] = np.minimum(abs(own[after] - places), abs(own[after - 1] - places))
    yield from np.argsort(distances, axis=1, kind="stable")[:, : int(width)].tolist()


def _add_line(
    mip: Mip, line: LineData, batch_time: float, choices: Iterator[Sequence[int]], supply: Supply
) -> list[MicroPeriod]:
    micros = list(add_micro_periods(mip, line, np.flatnonzero(line.capacity).tolist(), choices))
    for micro in micros:
        _make_fixed_batch(mip, line, micro, batch_time, supply)
    return micros


def _make_fixed_batch(
    mip: Mip, line: LineData, micro: MicroPeriod, batch_time: float, supply: Supply
) -> None:
    """The production term of equation 2, (K*/a) y. It leaves equation 7's x unused."""
    batches = batch_sizes(line, batch_time, micro.period).tolist()
    for route, is_set_up in micro.setup.items():
        if route < line.routes:
            supply[int(line.products[route]), micro.period].append((is_set_up, batches[route]))
            mip.charge(is_set_up, batches[route] * line.unit_cost[route])


def _always_feasible(instance: Instance) -> Instance:
    """The paper can buy any shortfall. Where a problem cannot, Phase One may still, dearly.

    An end product is then late, and a component bought.
    """
    changeover = max(
        (line.change_cost[np.isfinite(line.change_cost)].max(initial=0) for line in instance.lines),
        default=0.0,
    )
    demand = instance.gross_demand
    smallest_demand = np.where(demand > 0, demand, np.inf).min(axis=1, keepdims=True)
    unit_costs = instance.holding_cost * instance.periods + instance.external_cost + 1.0
    penalty = 10 * (unit_costs + instance.safety_cost + changeover / np.maximum(smallest_demand, 1))
    must_not_wait = np.isinf(instance.backlog_cost)
    can_buy_all = np.isinf(instance.external_limit[:, :1])
    lacking = instance.is_component[:, None] & ~np.isinf(instance.external_limit)
    return replace(
        instance,
        backlog_cost=np.where(must_not_wait & ~can_buy_all, penalty, instance.backlog_cost),
        external_cost=np.where(lacking, penalty, instance.external_cost),
        external_limit=np.where(lacking, np.inf, instance.external_limit),
        max_stock=np.full_like(demand, np.inf),
        room=np.full(instance.periods, np.inf),
    )
