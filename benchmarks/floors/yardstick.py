"""A CP-SAT model of the whole timetable, for single-level plants with no stock.

Each line is a circuit through the lots that it makes, and every order is on time. A lot and its
changeover lie within one open span. Times are whole seconds from now.
"""

import math
import time
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise, permutations
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from benchmarks.floors.lots import lots
from benchmarks.floors.slots import Slot, SlotModel
from lotwise.model.changeovers import ChangeoverRules
from lotwise.model.problem import Changeover
from lotwise.planning.actuals.actuals import Actuals
from lotwise.planning.contracts.fields import DAY, HOUR, MINUTE
from lotwise.planning.contracts.plant import Cleaning, Line, Startup
from lotwise.planning.referee.hours import Calendar, shifts

_CENTS = 100
_NO_CLEANING = Cleaning(after_hours=1e5, minutes=0.0)
_NO_STARTUP = Startup(after_idle_hours=1e5)


class Verdict(NamedTuple):
    schedule: dict[str, Any] | None
    is_optimal: bool
    seconds: float
    """Of the search. Building the model is not counted."""


class Yardstick(SlotModel):
    def __init__(self, actuals: Actuals, now: float, end: float) -> None:
        super().__init__(actuals, now, end)
        self._costs: list[Any] = []
        self._uses: defaultdict[str, list[Any]] = defaultdict(list)
        self._lots, self._is_exact = lots(actuals, now, end)
        self._slots = [slot for line in actuals.plant.lines for slot in self._slots_of(line)]
        self._step = self._grid()
        for line in actuals.plant.lines:
            slots = [slot for slot in self._slots if slot.line is line]
            self._open_hours(line, slots)
            self._sequence(line, slots)
        for slot in self._slots:
            self._changeover(slot)
            self._cleaning(slot)
            self._stock(slot)
        self._each_lot_once()
        self._resources()
        self._model.minimize(sum(self._costs))

    def _grid(self) -> int:
        """The longest step that all given times are multiples of. An optimum lies on it."""
        times: list[float] = [self._horizon]
        times += (time for s in self._slots for time in (s.duration, s.earliest, s.latest))
        for line in self._actuals.plant.lines:
            cleaning, startup = line.cleaning or _NO_CLEANING, line.startup or _NO_STARTUP
            times += (edge for span in self._spans(line) for edge in span[:2])
            times += (rule.time for rule in line.rules())
            times += cleaning.minutes * MINUTE, startup.minutes * MINUTE
            times.append(startup.after_idle_hours * HOUR)
        return math.gcd(*map(math.ceil, times))

    def _slots_of(self, line: Line) -> Iterator[Slot]:
        for lot in self._lots:
            if route := line.makes.get(lot.product.id):
                each = route.seconds_for(lot.batch_size)
                earliest = max(b.earliest - n * each for n, b in enumerate(lot.batches, 1))
                latest = min(b.latest - n * each for n, b in enumerate(lot.batches, 1))
                duration = math.ceil(each * len(lot.batches) - 1e-6)
                if (first := max(math.ceil(earliest), 0)) <= latest:
                    yield Slot(lot, line, duration, first, math.floor(latest))

    def _spans(self, line: Line) -> list[tuple[float, float, float]]:
        """With their price for an hour."""
        calendar = Calendar(self._actuals, line, self._now, self._horizon, [])
        offers = list(shifts(self._actuals, line, self._now, self._horizon))
        spans = [(a, b, 0.0) for a, b, _ in calendar.open.pieces]
        for start, end, _ in calendar.overtime.pieces:
            spans.append((start, end, min(p for a, b, p in offers if a <= self._now + start < b)))
        return spans

    def _open_hours(self, line: Line, slots: list[Slot]) -> None:
        spans = self._spans(line)
        for slot in slots:
            chosen, begins = [], self._time(slot, "begins")
            for start, end, price in spans:
                if start > slot.latest or end < slot.earliest + slot.duration:
                    continue
                chosen.append(inside := self._model.new_bool_var("inside"))
                self._when([inside], begins >= round(start), self._end(slot) <= round(end))
                if price:
                    paid = self._seconds(0, self._horizon)
                    self._when([inside], paid == self._time(slot, "length") + slot.duration)
                    self._costs.append(paid * (price / HOUR))
                    self._priced.append((slot, inside))
            self._model.add(sum(chosen) == self._flag(slot, "made"))

    def _sequence(self, line: Line, slots: list[Slot]) -> None:
        """Each slot learns from the one before it what the line was doing."""
        model, rules = self._model, ChangeoverRules(line.rules(), self._actuals.plant.families())
        node: dict[Slot | None, int] = {each: n for n, each in enumerate([None, *slots])}
        arcs: list[Any] = [(0, 0, model.new_bool_var("unused"))]
        arcs += ((node[slot], node[slot], ~self._flag(slot, "made")) for slot in slots)
        ways_in: dict[Slot, list[tuple[Any, Changeover | None, bool]]] = {s: [] for s in slots}
        for before, slot in permutations(node, 2):
            if slot is None:
                assert before is not None
                arcs.append((node[before], 0, last := model.new_bool_var("last")))
                self._when([last], self._amount(before, "owed") == 0)
                continue
            setup = before.lot.product.id if before else line.initial_setup
            product = slot.lot.product.id
            rule = rules.match(setup, product) if setup and setup != product else None
            if (rule and rule.forbidden) or (before and not _may_follow(before, slot)):
                continue
            arcs.append((node[before], node[slot], follows := model.new_bool_var("follows")))
            ways_in[slot].append((follows, rule, setup == product))
            self._when(
                [follows],
                self._time(slot, "free") == (self._end(before) if before else 0),
                self._time(slot, "was_dirty") == (self._time(before, "dirty") if before else 0),
                self._amount(slot, "was_owed") == (self._amount(before, "owed") if before else 0),
            )
        for slot, ways in ways_in.items():
            changes = [(follows, rule) for follows, rule, _ in ways if rule]
            seconds = sum(follows * math.ceil(rule.time) for follows, rule in changes)
            cents = sum(follows * round(rule.cost * _CENTS) for follows, rule in changes)
            model.add(self._time(slot, "rule_seconds") == seconds)
            model.add(self._amount(slot, "rule_cents") == cents)
            model.add(self._flag(slot, "same") == sum(arc for arc, _, same in ways if same))
        model.add_circuit(arcs)
        model.add_no_overlap(
            model.new_optional_fixed_size_interval_var(
                self._start(slot), slot.duration, self._flag(slot, "made"), "making"
            )
            for slot in slots
        )

    def _changeover(self, slot: Slot) -> None:
        """With its start-up, and the minimum lot that a new campaign owes."""
        model, line = self._model, slot.line
        cleaning, startup = line.cleaning or _NO_CLEANING, line.startup or _NO_STARTUP
        made, same, cold, washed, still, fresh, joined = (
            self._flag(slot, name)
            for name in ("made", "same", "cold", "washed", "still", "fresh", "joined")
        )
        begins, length, free = (self._time(slot, name) for name in ("begins", "length", "free"))
        start, cents = self._start(slot), self._amount(slot, "cents")
        extras = (washed, cleaning), (cold, startup)
        seconds = (flag * math.ceil(extra.minutes * MINUTE) for flag, extra in extras)
        model.add_max_equality(length, [self._time(slot, "rule_seconds"), *seconds])
        prices = (flag * round(extra.cost * _CENTS) for flag, extra in extras)
        model.add_max_equality(cents, [self._amount(slot, "rule_cents"), *prices])
        self._costs.append(cents * (1 / _CENTS))
        stop = math.floor(startup.after_idle_hours * HOUR)
        self._when(
            [made], begins >= free, start >= begins + length, start <= begins + length + stop
        )
        # The checker allows a few seconds for rounding.
        self._when([cold], begins - free >= stop + 10)
        self._when([made, ~cold], begins - free <= stop)
        self._when([~made], cold == 0, washed == 0)
        self._when([still], length == 0, begins == start)
        self._when([~still], length >= 1)
        self._when([joined], start == free)
        owed, was_owed = (self._amount(slot, name) for name in ("owed", "was_owed"))
        quantity, least = (
            round(slot.lot.quantity),
            math.ceil(line.makes[slot.lot.product.id].min_lot),
        )
        model.add_max_equality(fresh, [1 - same, cold])
        self._when([made, fresh], was_owed == 0, owed >= least - quantity)
        self._when([made, ~fresh], owed >= was_owed - quantity)
        self._when([made, ~joined, ~washed], was_owed == 0)

    def _cleaning(self, slot: Slot) -> None:
        if (cleaning := slot.line.cleaning) is None:
            self._model.add(self._flag(slot, "washed") == 0)
            return
        clean, dirty = self._flag(slot, "clean"), self._time(slot, "dirty")
        self._when([clean], self._time(slot, "length") >= math.ceil(cleaning.minutes * MINUTE))
        self._when([~clean], dirty >= self._time(slot, "was_dirty") + slot.duration)
        self._model.add_linear_constraint(dirty, slot.duration, int(cleaning.after_hours * HOUR))

    def _stock(self, slot: Slot) -> None:
        """Production, holding until the horizon's end, and the waste of what no order takes."""
        lot, made, model = slot.lot, self._flag(slot, "made"), self._model
        product, count = lot.product, len(lot.batches)
        rate = self._actuals.plant.holding_cost(product) / DAY
        self._costs.append(made * lot.quantity * slot.line.makes[product.id].unit_cost)
        life = round((product.shelf_life_days or 0) * DAY) or 2 * self._horizon
        for number, batch in enumerate(lot.batches, 1):
            done = self._start(slot) + slot.duration * number // count
            if batch.spare < lot.batch_size:
                early = model.new_int_var(0, self._horizon, "early")
                self._when([made], early >= math.floor(batch.latest) - done)
                self._costs.append(early * rate * (lot.batch_size - batch.spare))
            if batch.spare:
                kept, expires = model.new_int_var(0, life, "kept"), model.new_bool_var("expires")
                self._when([made, ~expires], kept >= self._horizon - done + 1)
                self._when([expires], kept == life)
                self._costs.append(batch.spare * (kept * rate + expires * product.waste_cost))

    def _each_lot_once(self) -> None:
        """A product's lots end in the order of their numbers."""
        ends = []
        for lot in self._lots:
            slots = [slot for slot in self._slots if slot.lot is lot]
            made = sum(self._flag(slot, "made") for slot in slots)
            self._model.add(made <= 1 if lot.is_optional else made == 1)
            ends.append((lot, made, end := self._seconds(0, self._horizon)))
            for slot in slots:
                self._when([self._flag(slot, "made")], end == self._end(slot))
        for (first, first_made, first_end), (second, made, end) in pairwise(ends):
            if first.product is second.product:
                self._model.add(first_end <= end)
                self._model.add(made <= first_made)

    def _resources(self) -> None:
        model = self._model
        for slot in self._slots:
            made, begins = self._flag(slot, "made"), self._time(slot, "begins")
            for name in slot.line.changeover_needs:
                changing = self._flag(slot, "changing")
                model.add_min_equality(changing, [made, 1 - self._flag(slot, "still")])
                span = begins, self._time(slot, "length"), self._time(slot, "changed")
                self._uses[name].append(model.new_optional_interval_var(*span, changing, name))
            for name in slot.line.makes[slot.lot.product.id].needs:
                span = begins, self._time(slot, "held"), self._end(slot)
                self._uses[name].append(model.new_optional_interval_var(*span, made, name))
        for resource in self._actuals.plant.resources:
            uses = self._uses[resource.id]
            model.add_cumulative(uses, [1] * len(uses), resource.count)

    def solve(self, seconds: float, workers: int = 1) -> Verdict:
        solver = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, workers
        solver.parameters.relative_gap_limit = 1e-3
        began = time.monotonic()
        status = solver.solve(self._model)
        spent = time.monotonic() - began
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return Verdict(None, False, spent)
        return Verdict(self._schedule(solver), status == cp_model.OPTIMAL and self._is_exact, spent)


def _may_follow(before: Slot, slot: Slot) -> bool:
    is_in_order = before.lot.product is not slot.lot.product or before.lot.number < slot.lot.number
    return is_in_order and before.earliest + before.duration <= slot.latest
