"""A quantity of one product, and how it comes into stock over time."""

import math
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

from lotwise.planning.contracts.calendar import OpenTime

ROUNDING = 0.01
"""Seconds. Published times are rounded."""
_MOST_BATCHES_TIMED = 64


@dataclass(slots=True, eq=False)
class Supply:
    """It comes evenly over the open `hours` from `start` to `end`, or all at `end` without them."""

    source: Literal["stock", "run", "purchase", "proposal"]
    id: str | None
    quantity: float
    start: float
    end: float
    hold: float = 0.0
    """Seconds from a unit's arrival until it is usable."""
    life: float = math.inf
    """Seconds from a unit's arrival until it expires."""
    hours: OpenTime | None = None
    batch: float = 0.0
    """It counts only in whole batches, each at its end."""
    begun: float = 0.0
    """The part of the first batch that is made before `start`."""
    reported: float = 0.0
    """The part of the first batch that is in stock already, and not in `quantity`."""
    per_second: float = field(init=False)
    """Of open time; 0 if it comes all at once."""

    def __post_init__(self) -> None:
        seconds = self.hours.between(self.start, self.end) if self.hours else 0.0
        self.per_second = (self.quantity - self.begun) / seconds if seconds > ROUNDING else 0.0

    def by(self, instant: float) -> float:
        if instant >= self.end - ROUNDING:
            return self.quantity
        if instant <= self.start or self.hours is None:
            return 0.0
        rate = self.per_second
        made = self.begun + rate * self.hours.between(self.start, instant)
        if self.batch:
            batches = math.floor((self.reported + made + rate * ROUNDING) / self.batch)
            made = max(batches * self.batch - self.reported, 0.0)
        return min(made, self.quantity)

    def batch_end(self, quantity: float) -> float:
        """That much, and the rest of the batch that it ends in."""
        if not self.batch:
            return quantity
        batches = math.ceil((self.reported + quantity) / self.batch - 1e-6)
        return batches * self.batch - self.reported

    def time_of(self, quantity: float) -> float:
        """When that much of it is there."""
        if self.hours is None or not (rate := self.per_second):
            return self.end
        quantity = self.batch_end(max(quantity, self.batch * 1e-5))
        return min(self.hours.after(self.start, (quantity - self.begun) / rate), self.end)

    def mean_arrival(self, low: float, high: float) -> float:
        """Of its units from the `low`th to the `high`th."""
        if self.hours is None or high <= low:
            return self.end
        if self.batch and (high - low) / self.batch <= _MOST_BATCHES_TIMED:
            first, last = ((each + self.reported) / self.batch for each in (low, high))
            ends = (n * self.batch - self.reported for n in range(int(first) + 1, math.ceil(last)))
            parts = pairwise([low, *ends, high])
            return sum((b - a) * self.time_of(b) for a, b in parts) / (high - low)
        spans = self.hours.within(self.time_of(low), self.time_of(high))
        seconds = sum(end - start for start, end in spans)
        if not seconds:
            return self.time_of(high)
        return self.start + sum((b - a) * ((a + b) / 2 - self.start) for a, b in spans) / seconds
