"""Keeping the dates that late orders were given.

A minimum lot that nobody wants in full is cheapest at the horizon's end, wherever that is. So from
its orders' expected date on, being short costs as much as holding the lot.
"""

from collections import defaultdict
from dataclasses import replace

from lotwise.model.problem import at
from lotwise.planning.contracts.fields import TINY
from lotwise.planning.lots.window import Window
from lotwise.planning.snapshot.situation import Situation


def with_promises(situation: Situation, window: Window) -> Window:
    promised = defaultdict(list)
    for order in situation.previous.late if situation.previous else ():
        if order.expected and order.quantity > TINY:
            promised[order.product].append((order.expected.timestamp(), order.quantity))
    surcharges, periods = defaultdict(float, window.terms.surcharges), situation.periods
    for product in (each for each in window.problem.products if each.id in promised):
        lines = (line for line in window.problem.lines if product.id in line.makes)
        lot = max((line.makes[product.id].min_lot for line in lines), default=0.0)
        supply = sum(at(product.receipts, period) for period in range(periods.count))
        if TINY < (lacking := sum(product.demand) - product.initial_inventory - supply) < lot:
            dates, quantities = zip(*promised[product.id], strict=True)
            price = product.holding_cost * lot / min(lacking, sum(quantities))
            for period in range(periods.reaching(max(dates)), periods.count):
                surcharges[product.id, period] += price
    return replace(window, terms=replace(window.terms, surcharges=dict(surcharges)))
