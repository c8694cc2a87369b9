"""The products for which nothing but a forecast can call for an earlier run."""

from collections import defaultdict
from collections.abc import Sequence

from lotwise.model.plan import Lot
from lotwise.model.problem import Product, at
from lotwise.planning.demand import net_needs
from lotwise.planning.fields import TINY
from lotwise.planning.fixed import SAME_INSTANT, Stretch
from lotwise.planning.jobs import Job
from lotwise.planning.situation import Situation
from lotwise.planning.window import Window


def covered_products(situation: Situation, window: Window, lots: Sequence[Lot]) -> dict[str, int]:
    """Those with a forecast, whose orders and safety stock the last schedule's lots still cover.

    Each comes with the period of its first lot, or else the number of periods.
    """
    if situation.plant.ship_forecast:
        return {}
    count = situation.periods.count
    made: defaultdict[str, list[float]] = defaultdict(lambda: [0.0] * count)
    for lot in lots:
        made[lot.product][lot.period] += lot.quantity
    displaced = {
        job.product
        for job in situation.movable
        if not any(_has_room(stretch, job) for stretch in situation.stretches)
    }
    return {
        product.id: next((n for n, each in enumerate(made[product.id]) if each > TINY), count)
        for product in window.problem.products
        if any(forecast := situation.outlooks[product.id].forecast)
        and product.id not in displaced
        and _covers(product, forecast, made[product.id])
    }


def _has_room(stretch: Stretch, job: Job) -> bool:
    """For the run, just where it was published."""
    line = stretch.line
    if line.id != job.line or job.product not in line.makes:
        return False
    seconds = line.hours.between(max(job.start, stretch.start), min(job.end, stretch.end))
    return seconds + SAME_INSTANT >= line.makes[job.product].seconds_for(job.quantity)


def _covers(product: Product, forecast: Sequence[float], made: Sequence[float]) -> bool:
    needs = net_needs(
        product.initial_inventory,
        [demand - guessed for demand, guessed in zip(product.demand, forecast, strict=True)],
        [at(product.receipts, period) + quantity for period, quantity in enumerate(made)],
        [at(product.safety_stock, period) for period in range(len(made))],
    )
    return sum(needs) <= TINY
