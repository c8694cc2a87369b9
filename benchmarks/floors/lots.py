"""The yardstick's view of a plant: its demand cut into lots of whole batches."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from lotwise.planning.actuals.actuals import Actuals
from lotwise.planning.contracts.fields import DAY, HOUR, MINUTE
from lotwise.planning.contracts.plant import Product, Route

_MOST_LOTS_FOR_A_LINE = 40
_SHORTEST_BATCH = 5 * MINUTE


class Batch(NamedTuple):
    """When it may be finished, in seconds from now."""

    earliest: float
    latest: float
    spare: float
    """The part of it that no order takes."""


class Lot(NamedTuple):
    product: Product
    number: int
    batch_size: float
    batches: Sequence[Batch]

    @property
    def quantity(self) -> float:
        return self.batch_size * len(self.batches)

    @property
    def is_optional(self) -> bool:
        """It only serves to fill a minimum lot."""
        return self.batches[0].spare == self.batch_size


def can_model(actuals: Actuals, now: float) -> bool:
    plant = actuals.plant
    return not (
        plant.stores
        or any(actuals.stock(now).values())
        or any(p.components or p.external or p.max_stock is not None for p in plant.products)
        or any(line.idle_cost_per_hour for line in plant.lines)
    )


def lots(actuals: Actuals, now: float, end: float) -> tuple[list[Lot], bool]:
    """And whether each is a single batch of the plant's own, so that no timetable is ruled out.

    A large plant has its batches joined, or the model could not even be built.
    """
    single = [
        Lot(product, 0, size, list(_batches(actuals, product, size, now, end)))
        for product in actuals.plant.products
        if (size := _batch_size(_routes(actuals, product)))
    ]
    most = _MOST_LOTS_FOR_A_LINE * len(actuals.plant.lines)
    joined = math.ceil(sum(len(each.batches) for each in single) / most)
    found = []
    for whole in single:
        count = min(joined, _longest_lot(actuals, whole))
        parts: list[list[Batch]] = []
        for batch in whole.batches:
            is_open = parts and len(parts[-1]) < count and batch.spare < whole.batch_size
            if not (is_open and _is_roomy(whole.product, batch.earliest, parts[-1][0].latest)):
                parts.append([])
            parts[-1].append(batch)
        found += [whole._replace(number=n, batches=part) for n, part in enumerate(parts)]
    sizes = (
        (lot.batch_size, r.lot_multiple) for lot in single for r in _routes(actuals, lot.product)
    )
    return found, joined <= 1 and all(size == multiple for size, multiple in sizes)


def _routes(actuals: Actuals, product: Product) -> list[Route]:
    return [line.makes[product.id] for line in actuals.plant.lines if product.id in line.makes]


def _batch_size(routes: Sequence[Route]) -> float:
    """Pieces are made in minimum lots."""
    if not routes:
        return 0.0
    multiple = math.lcm(*(round(route.lot_multiple or 1) for route in routes))
    if all(route.seconds_for(multiple) > _SHORTEST_BATCH for route in routes):
        return multiple
    least = max(max(route.min_lot, route.made_in(2 * _SHORTEST_BATCH)) for route in routes)
    return math.ceil(least / multiple) * multiple


def _longest_lot(actuals: Actuals, lot: Lot) -> int:
    """In batches: half of what fits between two cleanings."""
    fits = (
        route.rate_per_hour * line.cleaning.after_hours / 2 // lot.batch_size
        for line in actuals.plant.lines
        if line.cleaning and (route := line.makes.get(lot.product.id))
    )
    return max(int(min(fits, default=len(lot.batches))), 1)


def _batches(
    actuals: Actuals, product: Product, size: float, now: float, end: float
) -> Iterator[Batch]:
    """The first to be made goes to the first orders."""
    orders = [o for o in actuals.open_orders() if o.product == product.id and o.at <= end]
    if not orders:
        return
    life, hold = (product.shelf_life_days or math.inf) * DAY, product.hold_hours * HOUR
    batches: list[Batch] = []
    for order in orders:
        earliest, latest, wanted = (
            max(order.at - now - life, 0.0),
            order.at - now - hold,
            order.quantity,
        )
        if batches and batches[-1].spare and _is_roomy(product, earliest, batches[-1].latest):
            taken = min(wanted, batches[-1].spare)
            batches[-1] = Batch(earliest, batches[-1].latest, batches[-1].spare - taken)
            wanted -= taken
        while wanted > 0:
            batches.append(Batch(earliest, latest, max(size - wanted, 0.0)))
            wanted -= size
    yield from batches
    least = max(route.min_lot for route in _routes(actuals, product))
    yield from [Batch(0.0, end - now, size)] * math.ceil(least / size)


def _is_roomy(product: Product, earliest: float, latest: float) -> bool:
    """Sharing a batch or a lot must leave half of the time in which one could be made."""
    usable = (product.shelf_life_days or 0.0) * DAY - product.hold_hours * HOUR
    return not earliest or latest - earliest >= usable / 2
