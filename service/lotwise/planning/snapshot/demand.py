"""Each product's demand and its supply already on the way, period by period."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from lotwise.planning.actuals.actuals import Actuals
from lotwise.planning.actuals.forecasts import remainders
from lotwise.planning.actuals.history import Due
from lotwise.planning.contracts.calendar import Periods
from lotwise.planning.contracts.fields import TINY


@dataclass
class Outlook:
    stock: float
    demand: list[float]
    forecast: list[float]
    """The part of the demand that nobody has ordered."""
    receipts: list[float]
    later: list[float]
    """Demand less receipts in the periods past the horizon."""
    orders: list[Due] = field(default_factory=list)
    purchases: list[Due] = field(default_factory=list)
    is_forecast_later: bool = False

    @property
    def is_short(self) -> bool:
        return sum(self.demand) - sum(self.receipts) - self.stock > TINY


def outlooks(actuals: Actuals, periods: Periods) -> dict[str, Outlook]:
    stock, count = actuals.stock(periods.now), periods.count
    ahead = len(periods.lookahead_ends)
    found = {
        product: Outlook(stock[product], [0.0] * count, [0.0] * count, [0.0] * count, [0.0] * ahead)
        for product in actuals.products
    }
    for order in actuals.open_orders():
        if outlook := found.get(order.product):
            outlook.orders.append(Due(*order[:4]))
            if (period := periods.serving(order.at)) < count:
                outlook.demand[period] += order.quantity
            else:
                _add_later(outlook, periods, order.at, order.quantity)
    for purchase in actuals.open_purchases(periods.now):
        if outlook := found.get(purchase.product):
            outlook.purchases.append(Due(*purchase[:4]))
    # A forecast has no due time within a period, so none of it is due at a cut.
    spans = [(periods.reaching(span[1]), span) for span in periods.uncut.spans()]
    later_spans = list(enumerate(pairwise([periods.end, *periods.lookahead_ends])))
    for rest in remainders(actuals, periods.now):
        if outlook := found.get(rest.product):
            outlook.is_forecast_later |= rest.end > periods.end
            for period, span in spans:
                outlook.demand[period] += (quantity := rest.between(*span))
                outlook.forecast[period] += quantity
            for period, span in later_spans:
                outlook.later[period] += rest.between(*span)
    for outlook in found.values():
        _add_receipts(outlook, periods)
    return found


def _add_later(outlook: Outlook, periods: Periods, due: float, quantity: float) -> None:
    if due <= periods.lookahead_ends[-1]:
        outlook.later[max(bisect_right(periods.lookahead_ends, due) - 1, 0)] += quantity


def _add_receipts(outlook: Outlook, periods: Periods) -> None:
    """An order due within a period counts in the one before, and so must a purchase covering it."""
    uncovered: defaultdict[int, list[Due]] = defaultdict(list)
    for order in outlook.orders if outlook.purchases else ():
        uncovered[periods.serving(order.at)].append(order)
    for purchase in reversed(outlook.purchases):
        early, arrival = periods.serving(purchase.at), periods.reaching(purchase.at)
        left = purchase.quantity
        if early < arrival:
            left = _cover(uncovered[early], purchase)
            outlook.receipts[early] += purchase.quantity - left
        if arrival < periods.count:
            outlook.receipts[arrival] += left
        else:
            _add_later(outlook, periods, purchase.at, -left)


def _cover(orders: list[Due], purchase: Due) -> float:
    """Strike off the latest orders that the purchase is in time for; return what is left of it."""
    left = purchase.quantity
    while left > 0 and orders and orders[-1].at >= purchase.at:
        order = orders.pop()
        if order.quantity > left:
            orders.append(order._replace(quantity=order.quantity - left))
        left = max(left - order.quantity, 0.0)
    return left


def net_needs(
    stock: float, demand: Sequence[float], supply: Sequence[float], floors: Sequence[float]
) -> list[float]:
    """What must be added in each period to keep stock at its floor."""
    needs = []
    for taken, added, floor in zip(demand, supply, floors, strict=True):
        stock += added - taken
        needs.append(max(floor - stock, 0.0))
        stock += needs[-1]
    return needs
