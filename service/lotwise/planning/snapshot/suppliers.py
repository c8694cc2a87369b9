"""What can be bought, when it can arrive, and when it has to be ordered."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from lotwise.planning.actuals.actuals import Actuals
from lotwise.planning.contracts.calendar import OpenTime
from lotwise.planning.contracts.facts import Terms
from lotwise.planning.contracts.fields import DAY, MINUTE, TINY
from lotwise.planning.contracts.plant import External
from lotwise.planning.snapshot.horizon import Horizon


class LeadTime(NamedTuple):
    seconds: float
    days: OpenTime | None = None
    """The working days that it counts, if not all."""

    def arrival(self, ordered: float) -> float:
        if self.days is None:
            return ordered + self.seconds
        return self.days.after(self.days.next_open(ordered), self.seconds)

    def order_by(self, arrival: float) -> float:
        if self.days is None:
            return arrival - self.seconds
        latest = self.days.before(arrival, self.seconds)
        is_working = self.days.next_open(latest) == latest
        return latest if is_working else self.days.before(latest, MINUTE)


class Delivery(NamedTuple):
    """A span in which a supplier can deliver."""

    earliest: float
    latest: float
    unit_cost: float
    lead_time: LeadTime
    most: float = math.inf
    least: float = 0.0
    multiple: float = 0.0
    terms: str | None = None


def deliveries(actuals: Actuals, horizon: Horizon) -> dict[str, list[Delivery]]:
    """By product: all that can be ordered inside the horizon."""
    arrivals = defaultdict(list)
    if any(p.external and p.external.limit_per_day is not None for p in actuals.plant.products):
        for purchase in actuals.open_purchases(horizon.now):
            arrivals[purchase.product].append((purchase.at, purchase.quantity))
        for move in (move for move in actuals.moves if move.kind == "receipt"):
            arrivals[move.product].append((move.at, move.change))
    found = {
        product.id: list(_standing(actuals, horizon, product.external, arrivals[product.id]))
        if product.external
        else []
        for product in actuals.plant.products
    }
    for terms in sorted(actuals.all(Terms), key=lambda terms: terms.id):
        for product in found.keys() & terms.products:
            found[product] += _dated(actuals, horizon, terms)
    return found


def _lead_time(actuals: Actuals, horizon: Horizon, external: External) -> LeadTime:
    seconds, time = external.lead_time_days * DAY, actuals.time
    if not external.working_days:
        return LeadTime(seconds)
    days = pairwise(time.day_edges(horizon.now, horizon.end + 7 * (seconds + 2 * DAY)))
    working = (day for day in days if time.weekday(day[0]) in external.working_days)
    return LeadTime(seconds, OpenTime(working))


def _standing(
    actuals: Actuals, horizon: Horizon, external: External, arrivals: list[tuple[float, float]]
) -> Iterator[Delivery]:
    lead_time = _lead_time(actuals, horizon, external)
    earliest, latest = lead_time.arrival(horizon.now), horizon.end + lead_time.seconds
    if lead_time.days:
        latest = lead_time.days.after(horizon.end - 1, lead_time.seconds)
    if earliest > latest:
        return
    least, multiple = external.min_quantity, external.multiple or 0.0
    whole = Delivery(earliest, latest, external.unit_cost, lead_time, math.inf, least, multiple)
    if external.limit_per_day is None:
        yield whole
        return
    # What is due on a date is due at its end, so the end belongs to the day.
    edges = actuals.time.day_edges(max(earliest - 1e-3, horizon.now), latest)
    free = [external.limit_per_day] * (len(edges) - 1)
    for at, quantity in arrivals:
        if edges[0] < at <= edges[-1]:
            free[bisect_left(edges, at) - 1] -= quantity
    for (start, end), most in zip(pairwise(edges), free, strict=True):
        opens, closes = max(earliest, start + MINUTE), min(end, latest)
        if most > TINY and opens <= closes:
            yield whole._replace(earliest=opens, latest=closes, most=most)


def _dated(actuals: Actuals, horizon: Horizon, terms: Terms) -> Iterator[Delivery]:
    lead_time = LeadTime(terms.lead_time_days * DAY)
    earliest = max(terms.start.timestamp(), lead_time.arrival(horizon.now))
    latest = min(terms.end.timestamp() - 1e-3, lead_time.arrival(horizon.end))
    instants = sorted({actuals.time.end_of(each) for each in terms.deliveries})
    spans = [(at, at) for at in instants if earliest <= at <= latest + 1e-3]
    for start, end in spans if terms.deliveries else [(earliest, latest)]:
        if start <= end:
            yield Delivery(start, end, terms.unit_cost, lead_time, terms=terms.id)
