"""What keeps a timetable from acting as if the world ended with its horizon."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from lotwise.planning.actuals.in_force import Job
from lotwise.planning.contracts.fields import DAY, TINY
from lotwise.planning.snapshot.prices import Prices
from lotwise.planning.snapshot.snapshot import Snapshot
from lotwise.solver.timetable.kernels.ranks import FORECAST, SAFETY_STOCK
from lotwise.solver.timetable.shop import Demand

_MOST_LOOKS = 30
_LONGEST_CYCLE = 1.75  # horizons


def later_runs(snapshot: Snapshot) -> list[Job]:
    """The firm runs that start too late to be listed."""
    return [
        job
        for job in (run.job for run in snapshot.progress.stated)
        if job.start >= snapshot.horizon.listed_until and snapshot.can_make(job.line, job.product)
    ]


def due_early(snapshot: Snapshot) -> dict[str, float]:
    """The part of the demand past the horizon that cannot be made or bought in time there."""
    horizon, listed = snapshot.horizon, (run.job for run in snapshot.fixed)
    firm = [*(job for job in listed if job.end > horizon.end), *later_runs(snapshot)]
    needs = {p: own.later for p, own in snapshot.wanted.items() if own.later and snapshot.makers[p]}
    dues = sorted({need.due for later in needs.values() for need in later})
    early: defaultdict[str, float] = defaultdict(float)
    # Whatever a line then runs first, it may have to change over to it.
    changing = {
        name: float(np.median(line.changeovers.matrix.time.max(axis=0))) if line.makes else 0.0
        for name, line in snapshot.lines.items()
    }
    for end in dues[::-1][:: math.ceil(len(dues) / _MOST_LOOKS) or 1]:
        seconds = {
            name: max(line.hours.between(horizon.end, end) - changing[name], 0.0)
            for name, line in snapshot.lines.items()
        }
        coming: defaultdict[str, float] = defaultdict(float)
        for job in firm:
            hours = snapshot.lines[job.line].hours
            left = job.quantity / snapshot.rate(job) - hours.between(job.start, horizon.end)
            busy = min(hours.between(max(job.start, horizon.end), end), max(left, 0.0))
            seconds[job.line] = max(seconds[job.line] - busy, 0.0)
            coming[job.product] += busy * snapshot.rate(job)
        load: defaultdict[str, float] = defaultdict(float)
        wanted = {}
        for product, later in needs.items():
            total = sum(need.quantity for need in later if need.due <= end)
            wanted[product] = max(total - coming[product] - _buyable(snapshot, product, end), 0.0)
            makers = snapshot.makers[product]
            possible = sum(line.makes[product].made_in(seconds[line.id]) for line in makers)
            for line in makers:
                load[line.id] += wanted[product] / max(possible, 1e-9)
        for product in needs:
            in_time = max(1 / max(load[line.id], 1.0) for line in snapshot.makers[product])
            early[product] = max(early[product], wanted[product] * (1 - in_time))
    return early


def _buyable(snapshot: Snapshot, product: str, by: float) -> float:
    """What is on order for the time from the horizon's end, and what still can be."""
    end, external = snapshot.horizon.end, snapshot.actuals.products[product].external
    ordered = sum(each.quantity for each in snapshot.supplies[product] if end < each.end <= by)
    if external is None or snapshot.now + external.lead_time_days * DAY > by:
        return ordered
    limit = math.inf if external.limit_per_day is None else external.limit_per_day
    return ordered + limit * (by - end) / DAY


def demand_beyond(
    snapshot: Snapshot, prices: Prices, product: str, early: float
) -> Iterator[Demand]:
    """Where a forecast goes on, a unit left for it is worth what making it later would cost. The
    last run then has its economic size, and does not grow at every roll."""
    horizon, later = snapshot.horizon, snapshot.wanted[product].later
    end, unit = horizon.end - horizon.now, snapshot.unit_price(product)
    if early > TINY:
        yield Demand(end, math.ceil(early - TINY), FORECAST, end, horizon.days_after / 2, unit)
    if not snapshot.makers[product] or all(need.kind != "forecast" for need in later):
        return
    days = prices.cycle_days(product, _LONGEST_CYCLE)
    cheapest = min(line.makes[product].unit_cost for line in snapshot.makers[product])
    worth = cheapest + prices.holding[product] * days
    if safety := snapshot.actuals.products[product].safety_stock:
        yield Demand(end + 1, safety, SAFETY_STOCK, end + 1, 0.0, worth)
    for need in later:
        quantity, early = need.quantity - early, max(early - need.quantity, 0.0)
        if quantity > TINY and (due := need.due - horizon.now) < end + days * DAY:
            yield Demand(due, quantity, SAFETY_STOCK, due, 0.0, worth)
