"""What orders leave of the forecasts."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple, get_args

from lotwise.planning.actuals.actuals import Actuals
from lotwise.planning.contracts.calendar import Interval, merged
from lotwise.planning.contracts.facts import Forecast, Order
from lotwise.planning.contracts.fields import HOUR, TINY
from lotwise.planning.contracts.plant import Weekday


class Remainder(NamedTuple):
    """Demand that is spread evenly over `spans`, and expires at `end`."""

    start: float
    end: float
    id: str
    product: str
    quantity: float
    spans: list[Interval]
    """The time from `start` to `end` in which the plant ships."""

    def between(self, start: float, end: float) -> float:
        return self.quantity * _seconds(self.spans, start, end) / _seconds(self.spans, *self[:2])


class Consumer(NamedTuple):
    """What an order takes of the forecast in whose interval it is due."""

    at: float
    id: str
    product: str
    quantity: float


def remainders(actuals: Actuals, now: float) -> list[Remainder]:
    """Spread over the time in which an order can still fall due."""
    earliest = now + actuals.plant.forecast_fence_hours * HOUR
    since = now if actuals.first_planned is None else actuals.first_planned
    first_day = actuals.time.day_edges(since, since + 1)[0]
    forecasts = sorted(
        (actuals.time.end_of(each.end), each.id, actuals.time.start_of(each.start), each)
        for each in actuals.all(Forecast)
    )
    ordered = _ordered(actuals) if forecasts else {}
    dues = {product: sorted(by_due) for product, by_due in ordered.items()}
    rests = []
    # Where forecasts overlap an order consumes only once, the one that ends first.
    for end, name, start, forecast in forecasts:
        if end <= max(start, now):
            continue
        left, product = forecast.quantity, forecast.product
        near = dues.get(product, [])
        for due in near[bisect_left(near, start) : bisect_left(near, end)]:
            taken = min(left, ordered[product][due])
            ordered[product][due] -= taken
            left -= taken
        spans = _shipping_time(actuals, start, end)
        share = _seconds(spans, first_day, end) / _seconds(spans, start, end)
        left = min(left, forecast.quantity * share) - actuals.fulfilled("forecast", name, product)
        spans = merged((max(opens, earliest), closes) for opens, closes in spans)
        if left > TINY and spans:
            rests.append(Remainder(max(start, earliest), end, name, product, left, spans))
    return sorted(rests, key=lambda rest: rest.product)


def consumers(actuals: Actuals) -> Iterator[Consumer]:
    """Cancelled and withdrawn orders count as far as they were shipped."""
    for order in actuals.all(Order):
        taken = actuals.delivered(order) if order.status == "cancelled" else order.quantity
        yield Consumer(due_within(actuals, order), order.id, order.product, taken)
    for move in actuals.book.moves():
        if move.order and move.counts_against() == ("order", move.order):
            revisions = actuals.ledger.revisions.get(("order", move.order), ())
            if revisions and revisions[0].is_void:
                stated = [actuals.read(entry) for entry in revisions if not entry.is_void][:1]
                at = next((due_within(actuals, o) for o in stated if isinstance(o, Order)), move.at)
                yield Consumer(at, move.order, move.product, -move.change)


def due_within(actuals: Actuals, order: Order) -> float:
    """An order due on a date lies inside that day, though it has until the day's end."""
    return actuals.time.end_of(order.due) - (0 if isinstance(order.due, datetime) else 1)


def _ordered(actuals: Actuals) -> dict[str, dict[float, float]]:
    ordered: defaultdict[str, dict[float, float]] = defaultdict(lambda: defaultdict(float))
    for at, _, product, quantity in consumers(actuals):
        ordered[product][at] += quantity
    return ordered


def _shipping_time(actuals: Actuals, start: float, end: float) -> list[Interval]:
    """A forecast for nothing but days without shipping is meant for those days."""
    if not (days := actuals.plant.shipping_days):
        return [(start, end)]
    shipping = merged(
        (max(opens, start), min(closes, end))
        for opens, closes in pairwise(actuals.time.day_edges(start, end))
        if get_args(Weekday)[actuals.time.local(opens).weekday()] in days
    )
    return shipping or [(start, end)]


def _seconds(spans: list[Interval], start: float, end: float) -> float:
    return sum(max(min(closes, end) - max(opens, start), 0.0) for opens, closes in spans)
