"""One delivery a day where room and shelf life allow. The search buys for each need by itself."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from itertools import accumulate

from lotwise.planning.allocation import Allocation
from lotwise.planning.snapshot.snapshot import Snapshot
from lotwise.planning.timetable.coverage import Coverage
from lotwise.planning.timetable.timed import Buy


class _Total:
    def __init__(self, amounts: Iterable[tuple[float, float]]) -> None:
        ordered = sorted(amounts)
        self._instants = [at for at, _ in ordered]
        self._totals = [0.0, *accumulate(quantity for _, quantity in ordered)]

    def by(self, instant: float) -> float:
        return self._totals[bisect_right(self._instants, instant)]


def _flows(own: Allocation) -> tuple[_Total, _Total]:
    """What comes, as early as it may, and what goes, as late as it may."""
    return (
        _Total((supply.start, supply.quantity) for supply in own.supplies),
        _Total((share.at + share.need.lasts, share.quantity) for share in own.shares),
    )


def bundled(snapshot: Snapshot, buys: Sequence[Buy], coverage: Coverage) -> list[Buy]:
    flows = cache(lambda product: _flows(coverage[product]))
    used_until = _used_until(coverage[name] for name in {buy.product for buy in buys})

    def may_join(first: Buy, number: int) -> bool:
        buy, day_end = buys[number], snapshot.time.day_edges(first.at - 1, first.at)[-1]
        if buy.delivery != first.delivery or buy.at > day_end:
            return False
        # The purchases of other products in its store may move within the day too.
        has_room = all(
            room
            >= sum(
                came.by(buy.at if name == buy.product else day_end) - gone.by(first.at)
                for name in names
                for came, gone in [flows(name)]
            )
            for names, room in snapshot.places(buy.product)
        )
        is_fresh = used_until[str(number)] <= first.at + snapshot.life(buy.product)
        return buy.at == first.at or (has_room and is_fresh)

    found: list[Buy] = []
    for number, buy in sorted(enumerate(buys), key=lambda each: (each[1].product, each[1].at)):
        if found and found[-1].product == buy.product and may_join(found[-1], number):
            found[-1] = replace(found[-1], quantity=round(found[-1].quantity + buy.quantity, 6))
        else:
            found.append(buy)
    return found


def _used_until(allocations: Iterable[Allocation]) -> defaultdict[str | None, float]:
    """When the last of each proposal is taken."""
    found: defaultdict[str | None, float] = defaultdict(lambda: -math.inf)
    for need, supply, _, _, at, _ in (share for own in allocations for share in own.shares):
        if supply.source == "proposal":
            found[supply.id] = max(found[supply.id], at + need.lasts)
    return found
