"""Due instants that the plant's periods hide, as further period ends for the solver.

An order belongs to the last period that ends by its due instant. That fails in the first period in
which its product can be made, which has none before it, and in the second where too little is left
of the first. Later on it fails where the periods before are full.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice

from lotwise.planning.actuals.history import Due
from lotwise.planning.contracts.fields import MINUTE, TINY
from lotwise.planning.snapshot.situation import Situation

_MOST_CUTS = 8


def first_periods_end(situation: Situation, product: str) -> float:
    """The end of the second period with free hours to make the product, if there is one."""
    stretches = [each for each in situation.stretches if product in each.line.makes]
    usable = (
        end
        for start, end in situation.periods.spans()
        if any(s.line.hours.between(max(start, s.start), min(end, s.end)) for s in stretches)
    )
    return max([*situation.periods.ends[:2], *islice(usable, 2)])


def hidden_orders(situation: Situation) -> Iterator[Due]:
    """Those due inside a period that have no supply in time yet."""
    ends, fixed = set(situation.periods.ends), defaultdict(list)
    for job in situation.fixed:
        fixed[job.product].append(job)
    for product, outlook in situation.outlooks.items():
        short = -outlook.stock
        for order in outlook.orders:
            if order.at >= situation.periods.end:
                break
            short += order.quantity
            if short > TINY and order.at > situation.now and order.at not in ends:
                coming = sum(due.quantity for due in outlook.purchases if due.at <= order.at)
                for job in fixed[product]:
                    coming += job.made_by(order.at, situation.lines[job.line].hours)
                if short - coming > TINY:
                    yield order


def cuts_at(situation: Situation, orders: Iterable[Due]) -> list[float]:
    """Far enough apart for an order's changeover, which the solver cannot put across an end."""
    cuts: list[float] = []
    for order in sorted(orders):
        if not cuts or _has_room(situation, order.product, order.at - cuts[-1]):
            cuts.append(order.at)
    return cuts[:: math.ceil(len(cuts) / _MOST_CUTS) or 1]


def _has_room(situation: Situation, product: str, seconds: float) -> bool:
    ways_in = (
        line.changeovers.between(setup, product)
        for line in situation.lines.values()
        if product in line.makes
        for setup in line.makes
    )
    return seconds > MINUTE and all(way.forbidden or way.seconds < seconds for way in ways_in)
