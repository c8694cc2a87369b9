"""What keeps a plan from acting as if the world ended with its horizon."""

from collections import defaultdict

from lotwise.planning.situation import Situation

_HEAVIEST = 1e4


def last_shortage_weight(situation: Situation) -> float:
    """A shortage at the end is charged as lasting another horizon, and a fortnight at least.

    It must also cost more than the unit that would end it, or dear products would never be made.
    """
    plant = situation.plant
    weight = max(plant.horizon_periods, 14 / plant.period_days)
    for product in plant.products:
        prices = [
            line.makes[product.id].unit_cost for line in plant.lines if product.id in line.makes
        ]
        if product.external and not prices:
            prices.append(product.external.unit_cost)
        if product.backlog_cost > 0:
            weight = max(
                weight, 2 * max(prices, default=0) / product.backlog_cost / plant.period_days
            )
    return min(weight, _HEAVIEST)


def closing_stock(situation: Situation) -> dict[str, float]:
    """The part of the known demand past the horizon that the lines cannot make in time there."""
    periods, lines = situation.periods, situation.lines.values()
    makers = {
        product: able
        for product, outlook in situation.outlooks.items()
        if any(outlook.later) and (able := [line for line in lines if product in line.makes])
    }
    target: defaultdict[str, float] = defaultdict(float)
    wanted: defaultdict[str, float] = defaultdict(float)
    for period, end in enumerate(periods.lookahead_ends):
        seconds = {line.id: line.hours.between(periods.end, end) for line in lines}
        load: defaultdict[str, float] = defaultdict(float)
        for product, able in makers.items():
            wanted[product] += situation.outlooks[product].later[period]
            possible = sum(line.makes[product].made_in(seconds[line.id]) for line in able)
            for line in able:
                load[line.id] += max(wanted[product], 0.0) / max(possible, 1e-9)
        for product, able in makers.items():
            if (least := min(load[line.id] for line in able)) > 1:
                target[product] = max(target[product], wanted[product] * (1 - 1 / least))
    # What can be bought need not be built up.
    products = situation.books.products
    return {name: amount for name, amount in target.items() if not products[name].external}
