"""What orders leave of the forecasts."""

from bisect import bisect_left
from collections import defaultdict
from datetime import datetime
from typing import NamedTuple

from lotwise.planning.actuals.actuals import Actuals
from lotwise.planning.contracts.facts import Forecast, Order
from lotwise.planning.contracts.fields import HOUR, TINY


class Remainder(NamedTuple):
    """Demand that is spread evenly from `start` to `end`."""

    start: float
    end: float
    id: str
    product: str
    quantity: float

    def between(self, start: float, end: float) -> float:
        overlap = min(end, self.end) - max(start, self.start)
        return self.quantity * max(overlap, 0.0) / (self.end - self.start)


def due_within(actuals: Actuals, order: Order) -> float:
    """An order due on a date lies inside that day, though it has until the day's end."""
    return actuals.time.end_of(order.due) - (0 if isinstance(order.due, datetime) else 1)


def remainders(actuals: Actuals, now: float) -> list[Remainder]:
    """Spread over the time in which an order can still fall due."""
    earliest = now + actuals.plant.forecast_fence_hours * HOUR
    whole: defaultdict[str, list[Remainder]] = defaultdict(list)
    for forecast in actuals.all(Forecast):
        start, end = actuals.time.start_of(forecast.start), actuals.time.end_of(forecast.end)
        if end > max(start, now):
            left = forecast.quantity - actuals.fulfilled("forecast", forecast.id, forecast.product)
            whole[forecast.product].append(
                Remainder(start, end, forecast.id, forecast.product, left)
            )
    consumers: defaultdict[str, defaultdict[float, float]] = defaultdict(lambda: defaultdict(float))
    for order in actuals.all(Order):
        if order.product in whole:
            shipped = actuals.fulfilled("order", order.id, order.product)
            taken = shipped if order.status == "cancelled" else order.quantity
            consumers[order.product][due_within(actuals, order)] += taken
    return [
        rest._replace(start=max(rest.start, earliest))
        for product in sorted(whole)
        for rest in _consumed(whole[product], consumers[product])
        if rest.quantity > TINY and rest.end > earliest
    ]


def _consumed(forecasts: list[Remainder], ordered: dict[float, float]) -> list[Remainder]:
    """Where forecasts overlap an order consumes only once, the one that ends first."""
    rests = []
    dues = sorted(ordered)
    for forecast in sorted(forecasts, key=lambda each: (each.end, each.id)):
        left = max(forecast.quantity, 0.0)
        for due in dues[bisect_left(dues, forecast.start) : bisect_left(dues, forecast.end)]:
            taken = min(left, ordered[due])
            ordered[due] -= taken
            left -= taken
        rests.append(forecast._replace(quantity=left))
    return rests
