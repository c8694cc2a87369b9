"""The shortages that only a forecast foresees, ahead of a product's next run."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from lotwise.model.plan import Lot
from lotwise.model.problem import Product, at
from lotwise.planning.contracts.fields import TINY
from lotwise.planning.lots.window import Window
from lotwise.planning.snapshot.demand import net_needs
from lotwise.planning.snapshot.situation import Situation


def forecast_shortages(
    situation: Situation, window: Window, lots: Sequence[Lot]
) -> dict[str, list[float]]:
    """Their cost by period, for the products whose orders and safety stock these lots cover."""
    if situation.plant.ship_forecast:
        return {}
    made: defaultdict[str, list[float]] = defaultdict(lambda: [0.0] * situation.periods.count)
    for lot in lots:
        made[lot.product][lot.period] += lot.quantity
    weights = window.terms.shortage_weights or [1.0] * situation.periods.count
    return {
        product.id: list(_costs_until_supply(product, made[product.id], weights))
        for product in window.problem.products
        if _covers_orders(product, situation.outlooks[product.id].forecast, made[product.id])
    }


def _covers_orders(product: Product, forecast: Sequence[float], made: Sequence[float]) -> bool:
    needs = net_needs(
        product.initial_inventory,
        [demand - guessed for demand, guessed in zip(product.demand, forecast, strict=True)],
        [at(product.receipts, period) + quantity for period, quantity in enumerate(made)],
        [at(product.safety_stock, period) for period in range(len(made))],
    )
    return sum(needs) <= TINY


def _costs_until_supply(
    product: Product, made: Sequence[float], weights: Sequence[float]
) -> Iterator[float]:
    """Buying counts as supply, or a dearer run would only turn into a purchase."""
    stock = product.initial_inventory
    for period, demand in enumerate(product.demand):
        if made[period] > TINY or at(product.external_cost, period) is not None:
            return
        stock += at(product.receipts, period) - demand
        backlog = max(-stock, 0.0) * (product.backlog_cost or 0.0)
        below = max(at(product.safety_stock, period) - max(stock, 0.0), 0.0)
        yield (backlog + below * product.safety_stock_cost) * weights[period]
