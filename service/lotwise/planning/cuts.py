"""Due instants that the plant's periods hide, as further period ends for the solver.

An order belongs to the last period that ends by its due instant. That fails in the first period,
which has none before it, and in the second where too little is left of the first.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator

from lotwise.planning.fields import MINUTE, TINY
from lotwise.planning.situation import Situation

_MOST_CUTS = 8


def hidden_dues(situation: Situation) -> Iterator[float]:
    """Of the orders inside the first two periods that have no supply in time yet."""
    ends, fixed = situation.periods.ends[:2], defaultdict(list)
    for job in situation.fixed:
        fixed[job.product].append(job)
    for product, outlook in situation.outlooks.items():
        short = -outlook.stock
        for order in outlook.orders:
            if order.at >= ends[-1]:
                break
            short += order.quantity
            if short > TINY and order.at > situation.now and order.at not in ends:
                coming = sum(due.quantity for due in outlook.purchases if due.at <= order.at)
                for job in fixed[product]:
                    coming += job.made_by(order.at, situation.lines[job.line].hours)
                if short - coming > TINY:
                    yield order.at


def cuts_at(situation: Situation, dues: Iterable[float]) -> list[float]:
    """Far enough apart for any changeover, which the solver cannot put across an end."""
    lines = situation.lines.values()
    gap = max([MINUTE, *(line.changeovers.dearest.seconds for line in lines)])
    cuts: list[float] = []
    for due in sorted(dues):
        if not cuts or due - cuts[-1] > gap:
            cuts.append(due)
    return cuts[:: math.ceil(len(cuts) / _MOST_CUTS) or 1]
