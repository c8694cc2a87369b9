"""The patterns that Phase One can start from, each with one product in every micro-period."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lotwise.solver.instance import Instance, LineData
from lotwise.solver.line_quantities import setups_before
from lotwise.solver.paper.batches import BatchTimes, batch_sizes
from lotwise.solver.paper.dispatch import dispatch
from lotwise.solver.paper.micro_periods import micro_periods_per_period
from lotwise.solver.plans import to_pattern
from lotwise.solver.run import Attempt, Pattern, Slot
from lotwise.solver.sizes import rough_lot_cost, typical_lots
from lotwise.solver.starts.wheels import Wheels

_SHARE_OF_TIME = 0.1
_FEW_MICRO_PERIODS = 500  # with so few, all openings together take a moment
_MOST_MICRO_PERIODS = 1_000  # in a period; beyond that only "runs out first" is quick enough


class StartingPattern(NamedTuple):
    name: str
    pattern: Pattern


def cheapest_opening(instance: Instance, batch_times: BatchTimes, run: Attempt) -> StartingPattern:
    """Of the start plan, wheels of several laps and "runs out first", as many as time allows."""
    micro_periods = instance.periods * sum(map(micro_periods_per_period, instance.lines))
    choosing, found = run.share(_SHARE_OF_TIME), list[tuple[float, int, StartingPattern]]()
    for opening in _openings(instance, batch_times, run):
        found.append((_rough_cost(instance, batch_times, opening.pattern), len(found), opening))
        if micro_periods > _FEW_MICRO_PERIODS and not choosing.seconds_left():
            break
    return min(found)[-1]


def _openings(
    instance: Instance, batch_times: BatchTimes, run: Attempt
) -> Iterator[StartingPattern]:
    def in_batches(name: str, pattern: Pattern) -> StartingPattern:
        parts = zip(instance.lines, batch_times, pattern, strict=True)
        return StartingPattern(name, [list(_in_batches(*part)) for part in parts])

    if run.options.start:
        yield in_batches("start", to_pattern(instance, run.options.start))
    if instance.lines:
        wheels = Wheels(instance)
        laps = (max(instance.periods / count, 1.0) for count in (4, 2, 8, 3, 1, 16))
        for lap in dict.fromkeys([wheels.economic_lap(), *laps]):
            yield in_batches("wheel", wheels.pattern(lap))
    yield StartingPattern("runs-out-first", dispatch(instance, batch_times))


def _in_batches(line: LineData, batch_time: float, lots: Sequence[Slot]) -> Iterator[Slot]:
    """A lot waits for its period and then takes its batches. Meanwhile the one before runs on."""
    waiting, setup, owed = list(reversed(lots)), line.initial_route, 0.0
    count = micro_periods_per_period(line)
    for period in np.flatnonzero(line.capacity).tolist() if count <= _MOST_MICRO_PERIODS else []:
        batches, costs = batch_sizes(line, batch_time, period), line.changeovers(period).cost
        before = line.routes if line.is_reset(period) else setup
        for _ in range(count):
            is_done = setup == line.routes or owed < batches[setup] / 2
            while is_done and waiting and (waiting[-1].period <= period or setup == line.routes):
                _, route, quantity = waiting.pop()
                if math.isfinite(costs[before, route]):
                    owed = quantity + owed * (route == setup)
                    is_done, setup = route == setup and owed < batches[route] / 2, route
            if (before := setup) < line.routes:
                owed -= batches[setup]
                yield Slot(period, setup)


def _rough_cost(instance: Instance, batch_times: BatchTimes, pattern: Pattern) -> float:
    """Phase One's objective, with shortage at one price for each product."""
    made, cost = np.zeros_like(instance.demand), 0.0
    for line, batch_time, slots in zip(instance.lines, batch_times, pattern, strict=True):
        if slots:
            periods, routes = np.array([slot[:2] for slot in slots]).T
            openness = line.capacity[periods] / line.capacity.max()
            quantities = batch_time * openness / line.time_per_unit[routes]
            np.add.at(made, (line.products[routes], periods), quantities)
            cost += line.change_cost[list(setups_before(line, slots)), routes].sum()
    stock = instance.gross_stock + np.cumsum(made, axis=1)
    dear = 10 * rough_lot_cost(instance) / typical_lots(instance)[:, None]
    buying = np.where(instance.external_limit > 0, instance.external_cost, np.inf)
    shortage = np.minimum(
        np.where(np.isinf(instance.backlog_cost), dear, instance.backlog_cost), buying
    )
    return float(cost + np.maximum(stock * instance.holding_cost, -stock * shortage).sum())
