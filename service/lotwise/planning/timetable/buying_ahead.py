"""Purchases that must be ordered inside the horizon for what is made or shipped after it.

The search buys only for the runs that it places. Without these, a run would never be placed whose
component takes longer to come than the horizon lasts.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from statistics import fmean

from lotwise.planning.allocation import Allocation, Need, allocate
from lotwise.planning.contracts.fields import DAY, HOUR, TINY
from lotwise.planning.snapshot.snapshot import Snapshot
from lotwise.planning.snapshot.suppliers import Delivery
from lotwise.planning.timetable.coverage import Coverage
from lotwise.planning.timetable.timed import Buy


def buys_ahead(snapshot: Snapshot, bought: Sequence[Buy], coverage: Coverage) -> list[Buy]:
    taken: defaultdict[str, list[Need]] = defaultdict(list)
    found: list[Buy] = []
    for name in snapshot.parents_first:
        product, own = snapshot.actuals.products[name], coverage[name]
        later = [*snapshot.wanted[name].later, *taken[name]]
        if snapshot.makers[name] and product.all_components:
            left = [replace(n, quantity=q) for n, q in own.unmet.items() if n.kind == "order"]
            for run in _runs(snapshot, name, [*left, *_uncovered(snapshot, own, later)]):
                for part, each in product.components_at(run.due).items():
                    taken[part].append(replace(run, quantity=run.quantity * each))
        elif later and product.external and not snapshot.makers[name]:
            order_book = _OrderBook(snapshot, name, [*bought, *found], coverage)
            found += order_book.fill(_uncovered(snapshot, own, later))
    return found


def _uncovered(snapshot: Snapshot, own: Allocation, needs: Sequence[Need]) -> list[Need]:
    """By what the timetable leaves over."""
    if not needs:
        return []
    spare = [
        replace(rest.supply, quantity=rest.quantity, start=rest.supply.end, hours=None)
        for rest in own.leftovers
    ]
    unmet = allocate(spare, needs, snapshot.now).unmet
    return [replace(need, quantity=quantity) for need, quantity in unmet.items()]


def _rounded_up(quantity: float, least: float, multiple: float) -> float:
    quantity = max(quantity, least)
    return math.ceil(quantity / multiple - 1e-9) * multiple if multiple else quantity


def _runs(snapshot: Snapshot, product: str, needs: Sequence[Need]) -> Iterator[Need]:
    """What is to be made for them, each due when it would have to start."""
    horizon, makers = snapshot.horizon, snapshot.makers[product]
    route, lots, spare = makers[0].makes[product], [], 0.0
    for need in sorted(needs, key=lambda need: need.due):
        if need.quantity > spare + TINY:
            size = _rounded_up(need.quantity - spare, route.min_lot, route.lot_multiple or 0.0)
            lots.append((need, size))
            spare += size
        spare -= need.quantity
    open_share = fmean(line.shifts.between(horizon.now, horizon.end) for line in makers) / (
        horizon.end - horizon.now
    )
    hold, start = snapshot.actuals.products[product].hold_hours * HOUR, math.inf
    for need, size in reversed(lots):
        seconds = route.seconds_for(size) / (open_share or 1.0)
        start = min(start, need.due - hold) - seconds
        until = need.until - hold - seconds if need.kind == "forecast" else math.inf
        if until > horizon.end:
            yield replace(need, due=max(start, horizon.end), quantity=size, until=until)


class _OrderBook:
    """What a product's standing supplier can still deliver, and what there is room for."""

    def __init__(
        self, snapshot: Snapshot, product: str, bought: Sequence[Buy], coverage: Coverage
    ) -> None:
        self._snapshot, self._product = snapshot, snapshot.actuals.products[product]
        self._free = {each: each.most for each in snapshot.deliveries[product] if not each.terms}
        for buy in (buy for buy in bought if buy.product == product and not buy.delivery.terms):
            self._free[buy.delivery] -= buy.quantity
        self._room = _room(snapshot, product, bought, coverage)

    def fill(self, needs: Sequence[Need]) -> list[Buy]:
        found: defaultdict[tuple[Delivery, float], float] = defaultdict(float)
        spare = 0.0
        for need in self._pressing(sorted(needs, key=lambda need: need.due)) if self._free else ():
            left = need.quantity - spare
            for offer, at in self._arrivals(need):
                if left <= TINY:
                    break
                if size := self._take(offer, left):
                    found[offer, at] += size
                    left -= size
            spare = max(-left, 0.0)
        name = self._product.id
        return [Buy(name, round(size, 6), at, offer) for (offer, at), size in found.items()]

    def _pressing(self, needs: Sequence[Need]) -> Iterator[Need]:
        """Those that a later order would not reach, and what it could not bring of the others."""
        latest, external = max(offer.latest for offer in self._free), self._product.external
        yield from (need for need in needs if need.due < latest)
        if external and (limit := external.limit_per_day) is not None:
            later = [need for need in needs if need.due >= latest]
            totals = zip(later, accumulate(need.quantity for need in later), strict=True)
            excesses = (total - limit * ((need.due - latest) // DAY) for need, total in totals)
            if (excess := max(excesses, default=0.0)) > TINY:
                yield replace(later[0], due=latest, quantity=excess, until=math.inf)

    def _arrivals(self, need: Need) -> Iterator[tuple[Delivery, float]]:
        """In time and as late as can be, or else as soon as can be."""
        end, wanted = self._snapshot.horizon.end, need.due
        if not self._product.shelf_life_days:  # One delivery a day is enough.
            wanted = max(self._snapshot.time.day_edges(wanted, wanted + 1)[0], end)
        in_time = [offer for offer in self._free if offer.earliest <= need.due]
        for offer in (*reversed(in_time), *(o for o in self._free if o.earliest > need.due)):
            at = min(max(wanted, offer.earliest), offer.latest)
            # Inside the horizon, only the search knows what room there is.
            if at <= need.until and (at > end or math.isinf(self._room)):
                yield offer, at

    def _take(self, offer: Delivery, wanted: float) -> float:
        most = min(self._free[offer], self._room)
        if offer.multiple and math.isfinite(most):
            most = math.floor(most / offer.multiple + 1e-9) * offer.multiple
        size = min(_rounded_up(wanted, offer.least, offer.multiple), most)
        if size < max(offer.least, TINY):
            return 0.0
        self._free[offer] -= size
        self._room -= size
        return size


def _room(snapshot: Snapshot, product: str, bought: Sequence[Buy], coverage: Coverage) -> float:
    """In its tank and its stores, beside all that is there after the horizon."""
    end, places = snapshot.horizon.end, snapshot.places(product)

    def held(name: str) -> float:
        own = coverage[name]
        planned = sum(each.quantity for each in own.supplies if each.source != "proposal")
        planned += sum(buy.quantity for buy in bought if buy.product == name)
        return planned - sum(share.taken_by(end) for share in own.shares)

    return min((room - sum(map(held, names)) for names, room in places), default=math.inf)
