"""When a supplier with a limit can still deliver, and how much."""

import math
from typing import NamedTuple

from lotwise.planning.fields import DAY
from lotwise.planning.situation import Situation


class Delivery(NamedTuple):
    at: float
    most: float


def free_deliveries(situation: Situation, product: str, period: int) -> list[Delivery]:
    """One a day, back from the period's end, less what is already on order for that day."""
    external, periods = situation.books.products[product].external, situation.periods
    assert external is not None and external.limit_per_day is not None
    earliest = situation.now + external.lead_time_days * DAY
    days, found = situation.plant.period_days * periods.share(period), []
    for day in range(math.ceil(days - 1e-6)):
        if (at := periods.ends[period] - day * DAY) >= earliest:
            since = periods.starts[period] if day + 1 >= days else at - DAY
            purchases = situation.outlooks[product].purchases
            ordered = sum(due.quantity for due in purchases if since < due.at <= at)
            most = external.limit_per_day * min(days - day, 1.0) - ordered
            found.append(Delivery(at, max(most, 0.0)))
    return found
