"""The price on changing the last schedule, and that schedule as a start for the search."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

from lotwise.model.plan import Lot, Plan
from lotwise.model.problem import Product, at
from lotwise.model.window_terms import Anchor
from lotwise.planning.contracts.fields import DAY, TINY
from lotwise.planning.lots.forecast_shortage import forecast_shortages
from lotwise.planning.lots.tail import Tail
from lotwise.planning.lots.window import Window
from lotwise.planning.snapshot.demand import net_needs
from lotwise.planning.snapshot.fixed import SAME_INSTANT
from lotwise.planning.snapshot.jobs import Job
from lotwise.planning.snapshot.lines import WorkingLine
from lotwise.planning.snapshot.situation import Situation

NEAR_TERM = 3 * DAY
"""After the frozen zone."""
_STOCK_ROUNDING = 0.0005
"""The most that a published stock level can lack."""


class _Prices(NamedTuple):
    new_run: float
    forecast_offset: float
    """The most that a new run also pays for the forecast shortage that it can prevent."""
    any_change: float
    """Of a run's quantity, however small."""
    whole_run: float
    """On top of that, in proportion to the change."""


# In typical changeovers of the line, at a `change_price` of 1. Set by benchmarks/rolling.
_NEAR = _Prices(new_run=0.5, forecast_offset=2.0, any_change=0.16, whole_run=0.005)
_FAR = _Prices(new_run=0.005, forecast_offset=0.0, any_change=0.0, whole_run=0.005)
# Even here a new run has a price, or a line would run on into the next period for a few units.
_BEYOND = _Prices(new_run=0.005, forecast_offset=0.0, any_change=0.0, whole_run=0.0)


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


def with_change_price(situation: Situation, window: Window, tails: Mapping[str, Tail]) -> Window:
    if situation.previous is None or not situation.plant.change_price:
        return window
    lots = as_lots(situation, window, situation.movable)
    products = {product.id: product for product in window.problem.products}
    # Where changeovers are free, a day's holding of a lot sets the scale. Never quite nothing.
    holding = fmean([lot.quantity * products[lot.product].holding_cost for lot in lots] or [0.0])
    prices = {}
    for name, stretch in window.stretches.items():
        scale = stretch.line.changeovers.typical_cost or max(holding / 2, 0.01)
        prices[name] = _prices(situation, stretch.line, situation.plant.change_price * scale)
    planned: defaultdict[str, dict[tuple[int, str], float]] = defaultdict(dict)
    for lot in lots:
        cells, cell = planned[lot.product], (lot.period, lot.line)
        cells[cell] = cells.get(cell, 0.0) + lot.quantity
    for_tails = _made_for_tails(situation, tails)
    terms = replace(
        window.terms,
        anchors=[
            anchor
            for product, cells in planned.items()
            for anchor in _anchors(products[product], cells, prices, for_tails.get(product, 0.0))
        ],
        new_lot_costs=_new_lot_costs(window, prices, forecast_shortages(situation, window, lots)),
    )
    return replace(window, terms=terms)


def _prices(situation: Situation, line: WorkingLine, scale: float) -> list[_Prices]:
    """By period. One is near if the line works in it before the near term ends."""
    assert situation.previous is not None
    near_end, known_end = near_term_end(situation), situation.previous.horizon.end.timestamp()
    prices = []
    for start in situation.periods.starts:
        if start >= known_end:
            each = _BEYOND
        else:
            each = _NEAR if line.hours.next_open(start) < near_end else _FAR
        prices.append(_Prices(*(scale * price for price in each)))
    return prices


def _new_lot_costs(
    window: Window, prices: dict[str, list[_Prices]], shortages: Mapping[str, list[float]]
) -> dict[tuple[str, str], list[float]]:
    """A shortage that is only forecast often does not come, and a run added for it goes again."""
    costs = {}
    for name, stretch in window.stretches.items():
        for product in stretch.line.makes:
            costs[name, product] = own = [each.new_run for each in prices[name]]
            preventable = 0.0
            for period, shortage in reversed(list(enumerate(shortages.get(product, ())))):
                # A later shortage is no gain of this run's, since a far run prevents it too.
                if most := prices[name][period].forecast_offset:
                    preventable += shortage
                    own[period] += min(preventable, most)
    return costs


def _made_for_tails(situation: Situation, tails: Mapping[str, Tail]) -> dict[str, float]:
    """What the last schedule left over for demand that is still past the horizon."""
    assert situation.previous is not None
    entered = situation.periods.reaching(situation.previous.horizon.end.timestamp()) + 1
    found = {}
    for view in situation.previous.products:
        if tail := tails.get(view.id):
            taken = view.safety_stock + sum(situation.outlooks[view.id].demand[entered:])
            left = view.stock[-1] + _STOCK_ROUNDING - taken
            found[view.id] = min(max(left, 0.0), sum(tail.demand))
    return found


def _anchors(
    product: Product,
    cells: dict[tuple[int, str], float],
    prices: dict[str, list[_Prices]],
    for_tail: float,
) -> Iterator[Anchor]:
    typical = fmean([quantity for quantity in cells.values() if quantity > TINY] or [1.0])
    for (period, line), wanted in _still_wanted(product, cells, for_tail).items():
        quantity, price = cells[period, line], prices[line][period]
        unit_cost = price.whole_run / max(quantity, typical)
        # Growing a run must stay cheaper than leaving an order late.
        unit_cost = max(min(unit_cost, (product.backlog_cost or 0.0) / 2), 1e-9)
        yield Anchor(line, period, product.id, wanted, quantity, unit_cost, price.any_change)


def _still_wanted(
    product: Product, cells: dict[tuple[int, str], float], for_tail: float
) -> dict[tuple[int, str], float]:
    """How much of each lot has demand behind it. Only that part is charged for going."""
    count = len(product.demand)
    needs = net_needs(
        product.initial_inventory,
        [*product.demand[:-1], product.demand[-1] + for_tail],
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
