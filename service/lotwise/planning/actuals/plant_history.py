"""What has moved and run in a plant, by its facts and its own bookings."""

import math
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from lotwise.planning.actuals import setups
from lotwise.planning.actuals.backflush import backflushed
from lotwise.planning.actuals.held_facts import HeldFacts
from lotwise.planning.actuals.history import (
    BY_REPORT,
    Baseline,
    BegunRun,
    BookedWork,
    Booking,
    Cohort,
    Level,
    Move,
    PlacedProposal,
    Replaced,
    SetupMark,
)
from lotwise.planning.actuals.in_force import PlanInForce
from lotwise.planning.actuals.stock import StockBook, since_counts
from lotwise.planning.contracts.calendar import Interval, Slow
from lotwise.planning.contracts.facts import Count, Downtime, Movement, Order, Purchase, Run
from lotwise.planning.contracts.fields import TINY
from lotwise.planning.ledger.ledger import BASELINE, SCHEDULE, Ledger

_TAKING = ("order", "forecast", "recipe")


class PlantHistory(HeldFacts):
    def __init__(self, ledger: Ledger, in_force: PlanInForce | None = None) -> None:
        super().__init__(ledger)
        self.in_force = in_force
        last, stored = ledger.winner(SCHEDULE), ledger.winner(BASELINE)
        self.first_planned: float | None = last.header["since"] if last else None
        self.baseline = Baseline.model_validate_json(stored.content) if stored else None
        reported = self.reported_moves(self.all(Movement))
        folded = _revised_levels(self.baseline, reported) if self.baseline else []
        self.book = StockBook([*folded, *map(self._level, self.all(Count))])
        self.bookings: list[Booking] = []
        self.placed: dict[str, PlacedProposal] = {}
        """Less what real purchases replaced."""
        self.withdrawn: defaultdict[str, list[Replaced]] = defaultdict(list)
        """By placed proposal, the replacements whose purchase is now void."""
        self.begun: dict[str, BegunRun] = {}
        self._work: defaultdict[str, list[BookedWork]] = defaultdict(list)
        for move in reported:
            self.book.add(move)
        if self.baseline:
            self.add(self.baseline)
            self._add_folded_totals()
        for entry in ledger.bookings():
            self.add(Booking.model_validate_json(entry.content))

    def reported_moves(self, movements: Iterable[Movement]) -> list[Move]:
        moves = [Move.of(each) for each in sorted(movements, key=lambda each: each.id)]
        return [*moves, *(backflushed(moves, self.products) if self.plant.backflush else ())]

    def _add_folded_totals(self) -> None:
        """For facts that were folded and have been revised since."""
        held = {
            "order": self.by_id(Order),
            "purchase": self.by_id(Purchase),
            "run": self.by_id(Run),
        }
        for page in self.ledger.folded_pages():
            for kind, totals in page.totals.items():
                for name in totals.keys() & held[kind].keys():
                    for product, change in totals[name].items():
                        self.book.count_against(kind, name, product, change)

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
        for each in booking.replaced:
            if (real := self.ledger.winner("purchase", each.purchase)) and real.is_void:
                self.withdrawn[each.placed].append(each)
            elif placed := self.placed.get(each.placed):
                self.placed[each.placed] = placed._replace(quantity=placed.quantity - each.quantity)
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
        floored = stock if self.plant.actuals == "assumed" else self.never_counted(until)
        return stock | {name: 0.0 for name in floored if stock.get(name, 0.0) < 0}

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
        done = max((w.progress[1] for w in self._work.get(run_id, ()) if w.progress), default=0.0)
        return max(done - self.fulfilled("run", run_id, product), 0.0)

    def changeover_worked(self, run_id: str) -> float:
        """With assumed actuals: the seconds of its changeover that are done."""
        return sum(w.end - w.start for w in self._work.get(run_id, ()) if not w.progress)

    def last_report(self, run_id: str) -> float | None:
        """When it last had output, reported or booked."""
        booked = (work.end for work in self._work.get(run_id, ()) if work.progress)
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


def _revised_levels(baseline: Baseline, reported: Iterable[Move]) -> list[Level]:
    """A movement of an open order is held however old it is, and may still be corrected."""
    if (before := baseline.revisable) is None:
        return baseline.levels
    now = since_counts(reported, baseline.counted_at, baseline.until)
    levels = {level.product: level for level in baseline.levels}
    for name in {*now, *before}:
        level = levels.get(name, Level(baseline.until, "", name, 0.0))
        change = now.get(name, 0.0) - before.get(name, 0.0)
        levels[name] = level._replace(quantity=level.quantity + change)
    return list(levels.values())
