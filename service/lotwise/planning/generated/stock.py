"""The opening stock, room and shelf life that the known timetable needs of a product."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

from lotwise.planning.generated.shape import START


class Passage(NamedTuple):
    """A quantity that comes or goes at some time from `first` to `last`."""

    first: float
    last: float
    quantity: float


@dataclass
class KnownStock:
    hold: float = 0.0
    """Seconds."""
    supply: list[Passage] = field(default_factory=list)
    demand: list[Passage] = field(default_factory=list)

    @property
    def opening(self) -> float:
        usable = ((each.last + self.hold, -each.quantity) for each in self.supply)
        return peak([*usable, *((each.first, each.quantity) for each in self.demand)])

    def changes(self) -> list[tuple[float, float]]:
        """Of the stock, at its highest."""
        return [
            (START.timestamp(), self.opening),
            *((each.first, each.quantity) for each in self.supply),
            *((each.last + 1, -each.quantity) for each in self.demand),
        ]

    @property
    def greatest_age(self) -> float:
        """When the oldest goes first."""
        lots = iter(sorted(self.supply))
        made, left, age = START.timestamp(), self.opening, 0.0
        for need in sorted(self.demand):
            left -= need.quantity
            age = max(age, need.last - made)
            while left < -1e-6:
                made, _, quantity = next(lots)
                left += quantity
                age = max(age, need.last - made)
        return age


def peak(changes: Iterable[tuple[float, float]]) -> float:
    return max(accumulate((change for _, change in sorted(changes)), initial=0.0))
