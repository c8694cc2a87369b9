"""What keeps a plan from acting as if the world ended with its horizon."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate

from lotwise.planning.contracts.fields import DAY, TINY
from lotwise.planning.contracts.plant import Plant, Product
from lotwise.planning.snapshot.jobs import Job
from lotwise.planning.snapshot.situation import Situation


def last_shortage_weight(plant: Plant) -> float:
    """A shortage at the end is charged as lasting another horizon, and a fortnight at least."""
    return max(plant.horizon_periods, 14 / plant.period_days)


def _unit_price(plant: Plant, product: Product) -> float:
    """What is lacking at the end must still be paid for, or dear products would never be made."""
    prices = [line.makes[product.id].unit_cost for line in plant.lines if product.id in line.makes]
    return max(prices, default=product.external.unit_cost if product.external else 0.0)


def last_surcharge(situation: Situation, product: Product) -> float:
    """An order that has waited long would wait as long again, so in the end its run pays."""
    outlook = situation.outlooks[product.id]
    totals = accumulate(order.quantity for order in outlook.orders)
    orders = zip(outlook.orders, totals, strict=True)
    unfilled = (order.at for order, total in orders if total > outlook.stock + TINY)
    waited = max(situation.now - next(unfilled, math.inf), 0.0) / DAY
    return _unit_price(situation.plant, product) + product.backlog_cost * waited


class LaterWork:
    """What the frozen, firm and running runs take and make from the horizon's end on."""

    def __init__(self, situation: Situation) -> None:
        self._situation = situation
        listed = {job.id for job in situation.fixed}
        self._jobs = [job for job in situation.fixed if job.end > situation.periods.end] + [
            job
            for job in situation.carried.stated
            if job.id not in listed and situation.can_make(job.line, job.product)
        ]
        inside = situation.output(situation.fixed)
        self._serving_last_period = {
            job.product: sum(situation.fixed_supply[job.product]) - sum(inside[job.product])
            for job in self._jobs
        }

    def seconds(self, until: float) -> Iterator[tuple[Job, float]]:
        for job in self._jobs:
            line = self._situation.lines[job.line]
            start = max(job.start, self._situation.periods.end)
            if job.fixed:
                yield job, line.hours.between(start, min(job.end, until))
            else:
                needed = line.makes[job.product].seconds_for(job.quantity)
                yield job, min(line.hours.between(start, until), needed)

    def output(self, until: float) -> defaultdict[str, float]:
        """For demand past the horizon."""
        made = defaultdict(float, {p: -used for p, used in self._serving_last_period.items()})
        for job, seconds in self.seconds(until):
            made[job.product] += self._situation.lines[job.line].makes[job.product].made_in(seconds)
        return made


def closing_stock(situation: Situation) -> dict[str, float]:
    """The part of the known demand past the horizon that cannot be made or bought in time there."""
    periods, lines = situation.periods, situation.lines.values()
    limits = {each.id: _bought_a_day(situation, each) for each in situation.plant.products}
    makers = {
        product: able
        for product, outlook in situation.outlooks.items()
        if any(outlook.later)
        and ((able := [line for line in lines if product in line.makes]) or limits[product])
    }
    target: defaultdict[str, float] = defaultdict(float)
    total: defaultdict[str, float] = defaultdict(float)
    work = LaterWork(situation)
    for period, end in enumerate(periods.lookahead_ends):
        seconds = {line.id: line.hours.between(periods.end, end) for line in lines}
        for job, busy in work.seconds(end):
            seconds[job.line] = max(seconds[job.line] - busy, 0.0)
        made = work.output(end)
        load: defaultdict[str, float] = defaultdict(float)
        wanted = {}
        for product, able in makers.items():
            total[product] += situation.outlooks[product].later[period]
            bought = limits[product] * (end - periods.end) / DAY
            wanted[product] = max(total[product] - bought - made[product], 0.0)
            possible = sum(line.makes[product].made_in(seconds[line.id]) for line in able)
            for line in able:
                load[line.id] += wanted[product] / max(possible, 1e-9)
        for product, able in makers.items():
            share_in_time = max((1 / max(load[line.id], 1.0) for line in able), default=0.0)
            target[product] = max(target[product], wanted[product] * (1 - share_in_time))
    return target


def _bought_a_day(situation: Situation, product: Product) -> float:
    external = product.external
    if external is None or situation.now + external.lead_time_days * DAY > situation.periods.end:
        return 0.0
    return math.inf if external.limit_per_day is None else external.limit_per_day
