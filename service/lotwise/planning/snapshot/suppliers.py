"""When a supplier with a limit can still deliver, and how much."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from lotwise.planning.actuals.actuals import Actuals
from lotwise.planning.contracts.calendar import Periods
from lotwise.planning.contracts.fields import DAY


class Delivery(NamedTuple):
    """What is left of one production day's limit."""

    day_start: float
    latest: float
    most: float


def free_deliveries(actuals: Actuals, periods: Periods) -> dict[str, list[list[Delivery]]]:
    """By product and period. A day that spans periods counts in the first that it can reach."""
    taken = defaultdict(list)
    for due in actuals.open_purchases(periods.now):
        taken[due.product].append((due.at, due.quantity))
    for move in actuals.moves:
        if move.kind == "receipt":
            taken[move.product].append((move.at, move.change))
    edges = periods.time.day_edges(periods.now, periods.end)
    return {
        product.id: _by_period(
            periods,
            edges,
            periods.now + external.lead_time_days * DAY,
            [external.limit_per_day - each for each in _by_day(edges, taken[product.id])],
        )
        for product in actuals.plant.products
        if (external := product.external) and external.limit_per_day is not None
    }


def _by_day(edges: list[float], arrivals: Iterable[tuple[float, float]]) -> list[float]:
    """What is due on a date is due at its end, so the end belongs to the day."""
    totals = [0.0] * (len(edges) - 1)
    for at, quantity in arrivals:
        if edges[0] < at <= edges[-1]:
            totals[bisect_left(edges, at) - 1] += quantity
    return totals


def _by_period(
    periods: Periods, edges: list[float], earliest: float, free: list[float]
) -> list[list[Delivery]]:
    found: list[list[Delivery]] = [[] for _ in periods.ends]
    for start, end, most in zip(edges, edges[1:], free, strict=False):
        period = max(periods.reaching(earliest), bisect_right(periods.ends, start))
        if end >= earliest and period < periods.count and most > 0:
            found[period].append(Delivery(start, min(end, periods.ends[period]), most))
    return found
