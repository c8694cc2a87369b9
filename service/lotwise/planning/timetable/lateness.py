"""Which orders the timeline leaves late, and until when."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate

from lotwise.planning.actuals.history import Due
from lotwise.planning.contracts.fields import TINY
from lotwise.planning.contracts.schedule import LateOrder
from lotwise.planning.snapshot.jobs import Job
from lotwise.planning.snapshot.situation import Situation
from lotwise.planning.timetable.reasons import Reasons

_ROUNDING = 0.01
"""Seconds."""


class _Supply:
    """All that there will have been of a product by each instant."""

    def __init__(self, now: float, pieces: Iterable[tuple[float, float, float]]) -> None:
        """Each piece is a quantity that comes evenly from a start to an end, or all at once."""
        jumps: defaultdict[float, float] = defaultdict(float, {now: 0.0})
        speed_changes: defaultdict[float, float] = defaultdict(float)
        for start, end, quantity in pieces:
            if end - start > _ROUNDING:
                speed_changes[start] += quantity / (end - start)
                speed_changes[end] -= quantity / (end - start)
            else:
                jumps[max(end, now)] += quantity
        self._instants = sorted({*jumps, *speed_changes})
        self._speeds = list(accumulate(speed_changes[at] for at in self._instants))
        self._speeds[-1] = 0.0
        self._totals = [jumps[now]]
        for before, at, speed in zip(
            self._instants, self._instants[1:], self._speeds, strict=False
        ):
            self._totals.append(self._totals[-1] + max(speed, 0.0) * (at - before) + jumps[at])

    def by(self, instant: float) -> float:
        index = max(bisect_right(self._instants, instant) - 1, 0)
        return self._totals[index] + self._speeds[index] * (instant - self._instants[index])

    def reaches(self, quantity: float) -> float | None:
        index = bisect_left(self._totals, quantity - _tolerance(quantity))
        if index == len(self._totals):
            return None
        if index == 0 or self._speeds[index - 1] <= 0:
            return self._instants[index]
        wait = (quantity - self._totals[index - 1]) / self._speeds[index - 1]
        return min(self._instants[index - 1] + wait, self._instants[index])


def _tolerance(quantity: float) -> float:
    return 5 * TINY + 1e-8 * abs(quantity)


def late_orders(
    situation: Situation, jobs: Sequence[Job], bought: Sequence[Due]
) -> list[LateOrder]:
    """Orders take stock in the order of their due instants, ahead of any forecast."""
    pieces = defaultdict(list)
    for job in jobs:
        hours = situation.lines[job.line].hours
        for start, end in hours.within(job.start, job.end) or [(job.start, job.end)]:
            made = job.made_by(end, hours) - (job.made_by(start, hours) if start < end else 0.0)
            pieces[job.product].append((start, end, made))
    for due in bought:
        pieces[due.product].append((due.at, due.at, due.quantity))
    reasons, now = Reasons(situation, jobs), situation.now
    late: list[LateOrder] = []
    for product, outlook in situation.outlooks.items():
        arrivals = [(due.at, due.at, due.quantity) for due in outlook.purchases]
        supply = _Supply(now, [(now, now, outlook.stock), *arrivals, *pieces[product]])
        late += _late(situation, outlook.orders, supply, reasons)
    return sorted(late, key=lambda order: (order.due, order.order))


def _late(
    situation: Situation, orders: Sequence[Due], supply: _Supply, reasons: Reasons
) -> Iterator[LateOrder]:
    periods, wanted = situation.periods, 0.0
    for order in orders:
        if order.at >= periods.first_beyond:
            return
        wanted += order.quantity
        short = (
            order.quantity if order.at < periods.now else wanted - supply.by(order.at + _ROUNDING)
        )
        if short <= _tolerance(wanted) and order.at >= periods.now:
            continue
        expected = supply.reaches(wanted)
        is_known = expected is not None and expected <= periods.end + _ROUNDING
        reason, detail = reasons.explain(order, short)
        yield LateOrder(
            order=order.id,
            product=order.product,
            quantity=round(min(wanted - supply.by(order.at), order.quantity), 4)
            if order.at >= periods.now
            else round(order.quantity, 6),
            due=periods.time.local(order.at),
            expected=periods.time.local(expected) if expected is not None and is_known else None,
            reason=reason,
            detail=detail,
        )
