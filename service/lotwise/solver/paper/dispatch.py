"""A Phase One pattern without a solver: each micro-period goes to what runs out first."""

import numpy as np
from numpy.typing import NDArray

from lotwise.solver.instance import Floats, Instance, LineData
from lotwise.solver.paper.batches import BatchTimes, batch_sizes
from lotwise.solver.paper.micro_periods import micro_periods_per_period
from lotwise.solver.run import Pattern, Slot

# A line with a very high limit on lots would otherwise be dispatched in slivers, and slowly.
_MOST_STEPS = 50


def dispatch(instance: Instance, batch_times: BatchTimes) -> Pattern:
    """One slot for each micro-period of a period with capacity, once the line is set up."""
    cover = instance.gross_stock - instance.safety_stock
    can_wait = np.isfinite(instance.backlog_cost[:, 0]) | np.isinf(instance.external_limit[:, 0])
    pattern: list[list[Slot]] = [[] for _ in instance.lines]
    for period in range(instance.periods):
        for line, batch_time, slots in zip(instance.lines, batch_times, pattern, strict=True):
            if line.capacity[period] <= 0 or not line.routes:
                continue
            count = micro_periods_per_period(line)
            steps = min(count, _MOST_STEPS)
            batches = batch_sizes(line, batch_time * count / steps, period)
            for step in range(steps):
                setup = slots[-1].route if slots else line.initial_route
                if line.is_reset(period) and not step:
                    setup = line.routes
                ahead = cover[line.products, period:]
                if (
                    route := _most_urgent(line, period, setup, ahead, can_wait[line.products])
                ) is None:
                    break
                cover[line.products[route], period:] += batches[route]
                slots.append(Slot(period, route))
    return pattern


def _most_urgent(
    line: LineData, period: int, setup: int, cover: Floats, can_wait: NDArray[np.bool_]
) -> int | None:
    short = cover < -1e-9
    runs_out = np.where(short.any(axis=1), short.argmax(axis=1), cover.shape[1])
    cost = line.changeovers(period).cost[setup]
    changes = np.arange(line.routes) != setup
    may_wait = can_wait | ~short.any(axis=1)
    route = int(np.lexsort((changes, cost, may_wait, runs_out, np.isinf(cost)))[0])
    return route if np.isfinite(cost[route]) else None
