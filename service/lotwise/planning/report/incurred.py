"""What a plant really incurred over a stretch of its history, on the clock."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from pydantic import AwareDatetime

from lotwise.planning.actuals.actuals import Actuals
from lotwise.planning.actuals.cohorts import cohorts
from lotwise.planning.actuals.history import Move
from lotwise.planning.contracts.calendar import OpenTime
from lotwise.planning.contracts.facts import Order, Run
from lotwise.planning.contracts.fields import DAY, HOUR, TINY
from lotwise.planning.contracts.plant import Line, Product
from lotwise.planning.contracts.schedule import Output, ScheduleCost
from lotwise.planning.referee.hours import shifts
from lotwise.planning.report.followed import Followed, FollowedRun
from lotwise.planning.snapshot.changeovers import Changeovers

_ROUNDING = 0.01
"""Seconds."""


class Incurred(Output):
    plant: str
    start: AwareDatetime
    end: AwareDatetime
    schedules: int
    cost: ScheduleCost
    on_time_share: float | None
    """Of the quantity that fell due, what had shipped by then. `null` if nothing fell due."""
    changeover_hours: float
    near_term_changed_share: float | None
    """Of the near-term runs, over all re-plans."""
    near_term_runs_changed: int


def incurred(actuals: Actuals, followed: Followed) -> Incurred:
    """From the first schedule to the last. The books must not have been folded."""
    replans = followed.replans
    account = _Account(actuals, followed)
    if account.end > account.start:
        account.charge_orders()
        account.charge_purchases()
        for product in actuals.plant.products:
            account.charge_stock(product)
            account.charge_waste(product)
        account.charge_lines()
    runs = sum(each.near_term_runs for each in replans)
    changed = sum(each.near_term_runs_changed for each in replans)
    return Incurred(
        plant=actuals.plant.id,
        start=replans[0].as_of,
        end=replans[-1].as_of,
        schedules=len(replans),
        cost=ScheduleCost.of(account.cost),
        on_time_share=account.on_time / account.fell_due if account.fell_due else None,
        changeover_hours=sum(account.changing.values()) / HOUR,
        near_term_changed_share=changed / runs if runs else None,
        near_term_runs_changed=changed,
    )


class _Account:
    def __init__(self, actuals: Actuals, followed: Followed) -> None:
        self.actuals, self.spells = actuals, followed.spells
        self.start, self.end = (followed.replans[n].as_of.timestamp() for n in (0, -1))
        self.cost: defaultdict[str, float] = defaultdict(float)
        self.changing: defaultdict[str, float] = defaultdict(float)
        """Seconds, by line."""
        self.fell_due = self.on_time = 0.0

    def _passed(self, move: Move) -> float:
        return move.change_by(self.end) - move.change_by(self.start)

    def charge_orders(self) -> None:
        """For each unit and started day."""
        shipments = defaultdict(list)
        for move in self.actuals.moves:
            if move.order and move.counts_against() == ("order", move.order):
                shipments[move.order, move.product].append(move)
        for order in self.actuals.all(Order):
            due, moves = self.actuals.time.end_of(order.due), shipments[order.id, order.product]
            if due > self.end or (product := self.actuals.products.get(order.product)) is None:
                continue
            wanted = order.quantity if order.status == "open" else _shipped(order, moves, self.end)
            if due >= self.start:
                self.fell_due += wanted
                self.on_time += _shipped(order, moves, due)
            first = max(math.ceil((self.start - due) / DAY), 0)
            for day in range(first, math.ceil((self.end - due) / DAY)):
                if (short := wanted - _shipped(order, moves, due + day * DAY)) <= TINY:
                    break
                self.cost["backlog"] += short * product.backlog_cost

    def charge_purchases(self) -> None:
        for move in self.actuals.moves:
            if move.kind == "receipt" and (product := self.actuals.products.get(move.product)):
                placed = self.actuals.placed.get(move.purchase or "")
                price = placed.unit_cost if placed else None
                if price is None:
                    price = product.external.unit_cost if product.external else 0.0
                self.cost["external"] += self._passed(move) * price

    def charge_stock(self, product: Product) -> None:
        day_ends = set(self.actuals.time.day_edges(self.start, self.end)[1:])
        rate = self.actuals.plant.holding_cost(product) / DAY
        for (since, _, first), (until, last, after) in pairwise(self._stock(product, day_ends)):
            self.cost["holding"] += rate * (until - since) * (max(first, 0) + max(last, 0)) / 2
            if until in day_ends:
                short = max(product.safety_stock - max(after, 0.0), 0.0)
                self.cost["safety_stock"] += short * product.safety_stock_cost

    def _stock(self, product: Product, also: set[float]) -> Iterator[tuple[float, float, float]]:
        """Each instant between which it is linear, with the stock just before it and after it."""
        book = self.actuals.book
        counts = {level.at: level.quantity for level in book.levels.get(product.id, ())}
        jumps: defaultdict[float, float] = defaultdict(float)
        bends: defaultdict[float, float] = defaultdict(float)
        for move in book.moves_of(product.id):
            if move.at - move.start > _ROUNDING:
                bends[move.start] += move.change / (move.at - move.start)
                bends[move.at] -= move.change / (move.at - move.start)
            else:
                jumps[move.at] += move.change
        instants = sorted({self.start, self.end, *counts, *jumps, *bends, *also})
        held = slope = 0.0
        for since, at in pairwise([instants[0], *instants]):
            before = held + slope * (at - since)
            held, slope = counts.get(at, before + jumps[at]), slope + bends[at]
            if self.start <= at <= self.end:
                yield at, before, held

    def charge_waste(self, product: Product) -> None:
        """What has expired stays on the books until a scrap or a count, and costs no holding."""
        book, rate = self.actuals.book, self.actuals.plant.holding_cost(product) / DAY
        levels = book.levels.get(product.id, [])
        if not (product.shelf_life_days or any(level.cohorts for level in levels)):
            return
        scraps = (move.at for move in book.moves_of(product.id) if move.kind == "scrap")
        looks = {at - _ROUNDING for at in (*scraps, *(level.at for level in levels))}
        inside = sorted(at for at in looks if self.start < at < self.end)
        for since, until in pairwise([self.start, *inside, self.end]):
            for quantity, _, expires, spread in cohorts(book, product, until, ahead=False):
                before, by = (_share(expires, spread, at) for at in (since, until))
                if by:
                    mean_expiry = expires + spread * (before + by) / 2
                    dead = before * (until - since) + (by - before) * (until - mean_expiry)
                    self.cost["waste"] += quantity * (by - before) * product.waste_cost
                    self.cost["holding"] -= quantity * dead * rate

    def charge_lines(self) -> None:
        runs = {run.id: run for spell in self.spells for run in spell.runs}
        begun = [run for run in runs.values() if self._has_begun(run)]
        making = self._charge_production(runs)
        for line in self.actuals.plant.lines:
            self._charge_changeovers(line, [run for run in begun if run.line == line.id])
            spans = (span for spell in self.spells for span in spell.hours.get(line.id, ()))
            hours = OpenTime(spans).without(self.actuals.downtime(line.id))
            self._charge_overtime(line, hours)
            offered = hours.slowed(self.actuals.slowdowns(line.id)).between(self.start, self.end)
            idle = max(offered - making[line.id] - self.changing[line.id], 0.0)
            self.cost["idle"] += idle / HOUR * line.idle_cost_per_hour

    def _has_begun(self, run: FollowedRun) -> bool:
        stated = self.actuals.by_id(Run).get(run.id)
        is_reported = stated is not None and stated.status in ("running", "done")
        made = self.actuals.fulfilled("run", run.id, run.product)
        return bool(is_reported or made or self.actuals.changeover_worked(run.id))

    def _charge_production(self, runs: dict[str, FollowedRun]) -> defaultdict[str, float]:
        """Return the seconds that it took of each line. Output with no run is priced cheapest."""
        lines, seconds = self.actuals.lines, defaultdict[str, float](float)
        for move in self.actuals.moves:
            if move.kind != "production" or move.is_yield:
                continue
            name, made = self.actuals.line_of(move.run or "") or "", self._passed(move)
            able = [lines[name]] if name in lines else lines.values()
            routes = [line.makes[move.product] for line in able if move.product in line.makes]
            if routes:
                self.cost["production"] += made * min(route.unit_cost for route in routes)
                rate = runs[move.run].rate_per_hour if move.run in runs else None
                seconds[name] += made / (rate or routes[0].rate_per_hour) * HOUR
        return seconds

    def _charge_changeovers(self, line: Line, begun: Sequence[FollowedRun]) -> None:
        """Each change of setup by its rule, and what cleanings and start-ups added to that."""
        changeovers, setup = Changeovers(line, self.actuals.plant.families()), line.initial_setup
        for mark in self.actuals.setup_marks(self.end):
            if mark.line == line.id:
                if self.start <= mark.at <= self.end:
                    change = changeovers.between(setup, mark.product)
                    self.cost["changeover"] += change.cost
                    self.changing[line.id] += change.seconds
                setup = mark.product
        for run in begun if line.cleaning or line.startup else ():
            change = changeovers.between(run.setup, run.product)
            self.cost["changeover"] += max(run.changeover_cost - change.cost, 0.0)
            self.changing[line.id] += max(run.changeover_seconds - change.seconds, 0.0)

    def _charge_overtime(self, line: Line, hours: OpenTime) -> None:
        """Where shifts overlap, the cheaper counts."""
        calls = (call[1:] for spell in self.spells for call in spell.overtime if call[0] == line.id)
        for start, end in (span for call in calls for span in hours.within(*call)):
            offers = list(shifts(self.actuals, line, start, end - start))
            inner = (edge for offer in offers for edge in offer[:2] if start < edge < end)
            for left, right in pairwise(sorted({start, end, *inner})):
                price = min((each for a, b, each in offers if a <= left < b), default=0.0)
                self.cost["overtime"] += (right - left) / HOUR * price


def _shipped(order: Order, moves: Sequence[Move], by: float) -> float:
    shipped = -sum(move.change_by(by + _ROUNDING) for move in moves)
    return min(max(shipped, 0.0), order.quantity)


def _share(first: float, spread: float, instant: float) -> float:
    """Of units that expire evenly from `first` on."""
    return min(max((instant - first) / spread, 0.0), 1.0) if spread else float(first < instant)
