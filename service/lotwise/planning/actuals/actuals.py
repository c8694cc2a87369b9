"""What a plant's winning facts and its own bookings add up to."""

import math
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from functools import cached_property

from lotwise.planning.actuals import cohorts, setups
from lotwise.planning.actuals.backflush import backflushed
from lotwise.planning.actuals.held_facts import HeldFacts
from lotwise.planning.actuals.history import (
    BY_REPORT,
    Baseline,
    BegunRun,
    Booking,
    Cohort,
    Level,
    LineState,
    Move,
    OpenOrder,
    OpenPurchase,
    Placed,
    SetupMark,
    StockLot,
    Work,
)
from lotwise.planning.actuals.in_force import PlanInForce
from lotwise.planning.actuals.stock import StockBook
from lotwise.planning.contracts.calendar import Interval, Slow
from lotwise.planning.contracts.facts import Count, Downtime, Movement, Order, Purchase, Run, Terms
from lotwise.planning.contracts.fields import DAY, TINY
from lotwise.planning.ledger.ledger import BASELINE, SCHEDULE, Ledger

_TAKING = ("order", "forecast", "recipe")


class Actuals(HeldFacts):
    def __init__(self, ledger: Ledger, in_force: PlanInForce | None = None) -> None:
        super().__init__(ledger)
        self.in_force = in_force
        last, stored = ledger.winner(SCHEDULE), ledger.winner(BASELINE)
        self.first_planned: float | None = last.header["since"] if last else None
        self.baseline = Baseline.model_validate_json(stored.content) if stored else None
        folded = self.baseline.levels if self.baseline else []
        self.book = StockBook([*folded, *map(self._level, self.all(Count))])
        self.bookings: list[Booking] = []
        self.placed: dict[str, Placed] = {}
        """Less what real purchases replaced."""
        self.begun: dict[str, BegunRun] = {}
        self._work: defaultdict[str, list[Work]] = defaultdict(list)
        reported = [Move.of(each) for each in sorted(self.all(Movement), key=lambda m: m.id)]
        flushed = backflushed(reported, self.products) if self.plant.backflush else ()
        for move in (*reported, *flushed):
            self.book.add(move)
        if self.baseline:
            self.add(self.baseline)
        for entry in ledger.bookings():
            self.add(Booking.model_validate_json(entry.content))

    def _level(self, count: Count) -> Level:
        lots = (
            Cohort(
                lot.quantity,
                lot.usable_from.timestamp() if lot.usable_from else -math.inf,
                self.time.end_of(lot.expires) if lot.expires else math.inf,
            )
            for lot in count.lots
        )
        return Level(count.at.timestamp(), count.id, count.product, count.quantity, tuple(lots))

    def add(self, booking: Booking) -> None:
        self.bookings.append(booking)
        for move in booking.moves:
            self.book.add(move)
        self.placed.update((each.id, each) for each in booking.purchases)
        for name, _, quantity in booking.replaced:
            if placed := self.placed.get(name):
                self.placed[name] = placed._replace(quantity=placed.quantity - quantity)
        self.begun.update((run.id, run) for run in booking.begun)
        for work in booking.work:
            self._work[work.run].append(work)

    # Stock

    @property
    def moves(self) -> list[Move]:
        return list(self.book.moves())

    def stock(self, until: float, ahead: bool = True) -> dict[str, float]:
        """From the latest count by `until`. With `ahead`, movements dated later count already."""
        products = [*self.products, *sorted(self.book.products - self.products.keys())]
        stock = {product: self.book.quantity(product, until, ahead) for product in products}
        return stock | {name: 0.0 for name in self.never_counted(until) if stock.get(name, 0) < 0}

    def stock_lots(self, now: float) -> dict[str, list[StockLot]]:
        """Expired ones too, the first to expire first."""
        dues = defaultdict(list)
        for order in self.open_orders():
            dues[order.product].append(order.at)
        end = now + 2 * self.plant.horizon_periods * self.plant.period_days * DAY
        return {
            name: cohorts.as_lots(cohorts.cohorts(self.book, product, now), now, dues[name], end)
            for name, product in self.products.items()
        }

    def never_counted(self, until: float) -> set[str]:
        carried_over = set(self.baseline.never_counted if self.baseline else ())
        return {
            product
            for product in {*self.products, *self.book.products}
            if not any(
                level.at <= until and (level.id or product not in carried_over)
                for level in self.book.levels.get(product, ())
            )
        }

    def fulfilled(self, kind: str, id: str, product: str) -> float:
        """What is shipped, made or received of a fact, less what came back or was scrapped."""
        net = self.book.against(kind, id, product)
        return max(-net if kind in _TAKING else net, 0.0)

    # Orders and purchases

    def delivered(self, fact: Order | Purchase) -> float:
        """What has been shipped or received, by its movements and by what it states itself."""
        kind = "order" if isinstance(fact, Order) else "purchase"
        moved = self.fulfilled(kind, fact.id, fact.product)
        if fact.delivered_at is None or not moved:
            return max(fact.delivered, moved)
        later = sum(
            move.change
            for move in self.book.moves_of(fact.product)
            if move.at > fact.delivered_at.timestamp() and move.counts_against() == (kind, fact.id)
        )
        return max(fact.delivered + (-later if kind == "order" else later), 0.0)

    def open_orders(self) -> list[OpenOrder]:
        """What is left of each, earliest first."""
        return sorted(
            OpenOrder(self.time.end_of(o.due), o.id, o.product, left, o.priority, o.customer)
            for o in self.all(Order)
            if o.status == "open" and (left := o.quantity - self.delivered(o)) > TINY
        )

    def open_purchases(self, now: float) -> list[OpenPurchase]:
        """What is left of each, earliest first. Placed proposals are among them."""
        found = [*self._stated_purchases(now), *self._placed_purchases()]
        return sorted(purchase for purchase in found if purchase.quantity > TINY)

    def _stated_purchases(self, now: float) -> Iterator[OpenPurchase]:
        for fact in self.all(Purchase):
            if fact.status == "open":
                due, left = self.time.end_of(fact.due), fact.quantity - self.delivered(fact)
                price = getattr(fact, "unit_cost", None) or self._price(fact.product)
                at = self._expected(fact.id, due, now)
                yield OpenPurchase(at, fact.id, fact.product, left, due, None, price)

    def _expected(self, purchase: str, due: float, now: float) -> float:
        """An overdue one after as long again. Where no receipt will ever be reported, that is
        settled when it is stated, or it would never arrive."""
        if self.plant.actuals == "assumed" and self.first_planned is not None:
            entry = self.ledger.winner("purchase", purchase)
            assert entry is not None
            now = min(now, max(self.first_planned, entry.header.get("known_at", -math.inf)))
        return due if due >= now else now + (now - due)

    def _placed_purchases(self) -> Iterator[OpenPurchase]:
        for at, name, product, quantity, order_by, price in self.placed.values():
            if self.ledger.winner("purchase", name) is None:
                left = quantity - self.fulfilled("purchase", name, product)
                order_by = at - self._lead_time(product) if order_by is None else order_by
                price = self._price(product) if price is None else price
                yield OpenPurchase(at, name, product, left, at, order_by, price)

    def _price(self, product: str) -> float:
        external = product in self.products and self.products[product].external
        return external.unit_cost if external else 0.0

    def _lead_time(self, product: str) -> float:
        external = product in self.products and self.products[product].external
        return external.lead_time_days * DAY if external else 0.0

    def terms_left(self, terms_id: str) -> float:
        """Its allowance less what is received of its products, or on order, in its interval."""
        terms = self.by_id(Terms)[terms_id]
        if terms.allowance is None:
            return math.inf
        start, end = terms.start.timestamp(), terms.end.timestamp()
        deliveries = set(map(self.time.end_of, terms.deliveries))
        arrivals = [
            (each.due, each.id, each.quantity)
            for each in self.open_purchases(-math.inf)
            if each.product in terms.products
        ]
        arrivals += (
            (move.at, move.purchase or "", move.change)
            for product in set(terms.products)
            for move in self.book.moves_of(product)
            if move.kind == "receipt"
        )
        # What is due on a date belongs to that day, though it has until the day's end.
        dated = {p.id for p in self.all(Purchase) if not isinstance(p.due, datetime)}
        used = sum(
            quantity
            for at, name, quantity in arrivals
            if at in deliveries or start <= at - (name in dated) < end
        )
        return max(terms.allowance - used, 0.0)

    # Runs

    def left_to_make(self, run: Run) -> float:
        made = self.fulfilled("run", run.id, run.product)
        is_open = run.status in ("firm", "running") and not self.is_nearly_made(made, run.quantity)
        return run.quantity - made if is_open else 0.0

    def is_nearly_made(self, made: float, whole: float) -> bool:
        """Within the plant's `run_tolerance`, which is for what the floor reports."""
        tolerance = self.plant.run_tolerance if self.plant.actuals == "reported" else 0.0
        return whole - made <= tolerance * whole + TINY

    def taken(self, run_id: str, component: str) -> float:
        return self.fulfilled("recipe", run_id, component)

    def under_way(self, run_id: str, product: str) -> float:
        """With assumed actuals: the part of a half-made batch that is done, though not output."""
        worked = sum(work.quantity or 0.0 for work in self._work.get(run_id, ()))
        return max(worked - self.fulfilled("run", run_id, product), 0.0)

    def changeover_worked(self, run_id: str) -> float:
        """With assumed actuals: the seconds of its changeover that are done."""
        return sum(w.end - w.start for w in self._work.get(run_id, ()) if w.quantity is None)

    def last_report(self, run_id: str) -> float | None:
        """When it last had output, reported or booked."""
        booked = (work.end for work in self._work.get(run_id, ()) if work.quantity)
        reported = self._last_outputs.get(run_id)
        return max([*booked, *([reported] if reported else [])], default=None)

    @cached_property
    def _last_outputs(self) -> dict[str, float]:
        products = self.run_products()
        return {
            each.run: each.at.timestamp()
            for each in setups.output_reports(self.all(Movement))
            if each.run and products.get(each.run, each.product) == each.product
        }

    def run_products(self) -> dict[str, str]:
        """What each run is of, as stated or else as proposed."""
        published = self.in_force.runs if self.in_force else []
        products = {run.id: run.product for run in self.begun.values()}
        products.update((job.id, job.product) for job in published)
        return products | {run.id: run.product for run in self.all(Run)}

    # Lines

    def downtime(self, line: str) -> list[Interval]:
        """Full stops."""
        return [(start, end) for start, end, factor in self._stops[line] if not factor]

    def slowdowns(self, line: str) -> list[Slow]:
        return [stop for stop in self._stops[line] if stop[2]]

    @cached_property
    def _stops(self) -> defaultdict[str, list[Slow]]:
        stops = defaultdict(list)
        for stop in self.all(Downtime):
            end = stop.end.timestamp() if stop.end else math.inf
            stops[stop.line].append((stop.start.timestamp(), end, stop.rate_factor))
        return stops

    def line_of(self, run: str) -> str | None:
        return setups.line_of(self, run)

    @cached_property
    def _reported_marks(self) -> list[SetupMark]:
        return setups.reported_marks(self, self.run_products())

    def setup_marks(self, until: float) -> list[SetupMark]:
        """Oldest first. Only a `setup` waits for its time: a run that is reported has begun."""
        marks = (*self._reported_marks, *(m for booking in self.bookings for m in booking.setups))
        return sorted(mark for mark in marks if mark.source != BY_REPORT or mark.at <= until)

    def setups(self, until: float) -> dict[str, str | None]:
        latest = {mark.line: mark.product for mark in self.setup_marks(until)}
        return {line.id: latest.get(line.id, line.initial_setup) for line in self.plant.lines}

    def line_state(self, line: str, now: float) -> LineState:
        return LineState(self.setups(now)[line], 0.0, None)
