"""The price on changing the last schedule, and that schedule as a start for the search."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from statistics import fmean

from lotwise.model.plan import Lot, Plan
from lotwise.model.problem import Product, at
from lotwise.model.window_terms import Anchor, WindowTerms
from lotwise.planning.demand import net_needs
from lotwise.planning.fields import DAY, TINY
from lotwise.planning.fixed import SAME_INSTANT
from lotwise.planning.jobs import Job
from lotwise.planning.situation import Situation
from lotwise.planning.window import Window

NEAR_TERM = 3 * DAY
"""After the frozen zone."""

# In typical changeovers of the line, at a `change_price` of 1. Set by benchmarks/rolling.
_NEW_RUN = 0.25
_DROPPED_RUN = 0.5
_FAR_SHARE = 0.01
_LEAST_NEW_RUN = 0.005
"""Anywhere in the horizon, or a line would run on into the next period for a few units."""


def near_term_end(situation: Situation) -> float:
    return (situation.frozen_until or situation.now) + NEAR_TERM


def as_lots(situation: Situation, window: Window, jobs: Iterable[Job]) -> list[Lot]:
    """Runs cut up by period, with an empty lot for a changeover made a period ahead.

    What should have been made by now counts in the first period.
    """
    periods, lots = situation.periods, []
    for job in jobs:
        names = [name for name, each in window.stretches.items() if each.line.id == job.line]
        if not names or not situation.can_make(job.line, job.product):
            continue
        name = next((each for each in names if window.stretches[each].end > job.start), names[-1])
        hours = situation.lines[job.line].hours
        route, before = situation.lines[job.line].makes[job.product], 0.0
        last = min(periods.reaching(job.end), periods.count - 1)
        changes_in = periods.reaching(job.changeover_start + SAME_INSTANT)
        if changes_in < periods.reaching(job.start + SAME_INSTANT) <= last and job.quantity:
            lots.append(Lot(line=name, period=changes_in, product=job.product, quantity=0.0))
        for period in range(periods.reaching(job.start), last + 1):
            ahead = route.made_in(hours.between(max(periods.ends[period], job.start), job.end))
            so_far = max(job.quantity - ahead, 0.0)
            if so_far - before > TINY or (period == last and not job.quantity):
                lots.append(
                    Lot(line=name, period=period, product=job.product, quantity=so_far - before)
                )
            before = so_far
    return lots


def warm_start(situation: Situation, window: Window, jobs: Iterable[Job]) -> Plan | None:
    lots = as_lots(situation, window, jobs)
    return Plan(lots=sorted(lots, key=lambda lot: (lot.line, lot.period))) if lots else None


def with_change_price(situation: Situation, window: Window) -> WindowTerms:
    if situation.previous is None or not situation.plant.change_price:
        return window.terms
    near_end, known_end = near_term_end(situation), situation.previous.horizon.end.timestamp()
    nearness = [
        0.0 if start >= known_end else 1.0 if start < near_end else _FAR_SHARE
        for start in situation.periods.starts
    ]
    lots = as_lots(situation, window, situation.movable)
    products = {product.id: product for product in window.problem.products}
    # Where changeovers are free, a day's holding of a lot sets the scale. Never quite nothing.
    holding = fmean([lot.quantity * products[lot.product].holding_cost for lot in lots] or [0.0])
    prices, new_lot_costs = {}, {}
    for name, stretch in window.stretches.items():
        scale = stretch.line.changeovers.typical_cost or max(holding / 2, 0.01)
        prices[name] = [situation.plant.change_price * scale * share for share in nearness]
        least = situation.plant.change_price * scale * _LEAST_NEW_RUN
        new_lot_costs[name] = [max(_NEW_RUN * price, least) for price in prices[name]]
    planned: defaultdict[str, dict[tuple[int, str], float]] = defaultdict(dict)
    for lot in lots:
        cells, cell = planned[lot.product], (lot.period, lot.line)
        cells[cell] = cells.get(cell, 0.0) + lot.quantity
    return replace(
        window.terms,
        anchors=[
            anchor
            for product, cells in planned.items()
            for anchor in _anchors(products[product], cells, prices)
        ],
        new_lot_costs=new_lot_costs,
    )


def _anchors(
    product: Product, cells: dict[tuple[int, str], float], prices: dict[str, list[float]]
) -> Iterator[Anchor]:
    typical = fmean([quantity for quantity in cells.values() if quantity > TINY] or [1.0])
    for (period, line), wanted in _still_wanted(product, cells).items():
        quantity = cells[period, line]
        unit_cost = _DROPPED_RUN * prices[line][period] / max(quantity, typical)
        # Growing a run must stay cheaper than leaving an order late.
        unit_cost = min(unit_cost, (product.backlog_cost or 0.0) / 2)
        yield Anchor(line, period, product.id, wanted, quantity, max(unit_cost, 1e-9))


def _still_wanted(
    product: Product, cells: dict[tuple[int, str], float]
) -> dict[tuple[int, str], float]:
    """How much of each lot has demand behind it. Only that part is charged for going."""
    count = len(product.demand)
    needs = net_needs(
        product.initial_inventory,
        product.demand,
        [at(product.receipts, period) for period in range(count)],
        [at(product.safety_stock, period) for period in range(count)],
    )
    wanted = dict.fromkeys(cells, 0.0)
    # The latest lot takes the demand that it is in time for; what is left over serves backlog.
    claims = [(cell, range(cell[0], count)) for cell in sorted(cells, reverse=True)]
    claims += [(cell, range(cell[0])) for cell in sorted(cells)]
    for cell, served in claims:
        for period in served:
            taken = max(min(cells[cell] - wanted[cell], needs[period]), 0.0)
            wanted[cell] += taken
            needs[period] -= taken
    return {cell: min(amount, cells[cell]) for cell, amount in wanted.items()}
