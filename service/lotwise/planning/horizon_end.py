"""What keeps a plan from acting as if the world ended with its horizon."""

import math
from collections import defaultdict

from lotwise.planning.fields import DAY
from lotwise.planning.plant import Plant, Product
from lotwise.planning.situation import Situation


def last_shortage_weight(plant: Plant) -> float:
    """A shortage at the end is charged as lasting another horizon, and a fortnight at least."""
    return max(plant.horizon_periods, 14 / plant.period_days)


def unit_price(plant: Plant, product: Product) -> float:
    """What is lacking at the end must still be paid for, or dear products would never be made."""
    prices = [line.makes[product.id].unit_cost for line in plant.lines if product.id in line.makes]
    return max(prices, default=product.external.unit_cost if product.external else 0.0)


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
    for period, end in enumerate(periods.lookahead_ends):
        seconds = {line.id: line.hours.between(periods.end, end) for line in lines}
        load: defaultdict[str, float] = defaultdict(float)
        wanted = {}
        for product, able in makers.items():
            total[product] += situation.outlooks[product].later[period]
            bought = limits[product] * (end - periods.end) / DAY
            wanted[product] = max(total[product] - bought, 0.0)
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
