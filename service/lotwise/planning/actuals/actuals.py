"""What a plant's winning facts and its own bookings add up to."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import TypeVar, cast

from lotwise.planning.actuals.history import (
    BY_OUTPUT,
    BY_REPORT,
    BY_RUN,
    Baseline,
    Booking,
    Due,
    Level,
    Move,
    SetupMark,
)
from lotwise.planning.contracts.calendar import Interval, PlantTime
from lotwise.planning.contracts.facts import (
    KINDS,
    Count,
    Downtime,
    Movement,
    Order,
    Purchase,
    Run,
    Setup,
)
from lotwise.planning.contracts.fields import TINY, FactData
from lotwise.planning.contracts.plant import Plant
from lotwise.planning.contracts.records import Entry
from lotwise.planning.ledger.ledger import BASELINE, OWN_KINDS, Ledger

Data = TypeVar("Data", bound=FactData)

_PROPOSED_RUN = re.compile(r"(.+)-\d+\.\d+", re.DOTALL)


def proposed_run_id(line: str, version: int, number: int) -> str:
    """It names the line, so that output reported against it tells the line's setup for good."""
    return f"{line[:200]}-{version}.{number}"


# Most facts are the same from one re-plan to the next.
@lru_cache(maxsize=20_000)
def _read_fact(kind: str, content: bytes) -> FactData:
    return KINDS[kind].model_validate_json(content)


@lru_cache(maxsize=4)
def _read_plant(content: bytes) -> Plant:
    return Plant.model_validate_json(content)


class Actuals:
    def __init__(self, ledger: Ledger) -> None:
        master = ledger.winner("plant", ledger.plant)
        assert master is not None
        self.ledger = ledger
        self.plant = _read_plant(master.content)
        self.time = PlantTime(self.plant)
        self.products = {product.id: product for product in self.plant.products}
        self.refused_movements: list[str] = []
        """Sent ahead of master data that turned out to have assumed actuals."""
        self._facts: dict[type[FactData], dict[str, FactData]] = {k: {} for k in KINDS.values()}
        for entry in ledger.winners():
            self._read(entry)

        stored = ledger.winner(BASELINE)
        self.baseline = Baseline.model_validate_json(stored.content) if stored else None
        self.levels = [
            *(self.baseline.levels if self.baseline else ()),
            *(Level(c.at.timestamp(), c.id, c.product, c.quantity) for c in self.all(Count)),
        ]
        self.moves: list[Move] = []
        self.bookings: list[Booking] = []
        self._fulfilled: defaultdict[tuple[str, str, str], float] = defaultdict(float)
        for movement in sorted(self.all(Movement), key=lambda movement: movement.id):
            self._add_move(as_move(movement))
        if self.baseline:
            self.add(self.baseline)
        for entry in ledger.bookings():
            self.add(Booking.model_validate_json(entry.content))

    def _read(self, entry: Entry) -> None:
        if entry.is_void or entry.kind in (*OWN_KINDS, "plant", "clock"):
            return
        if "unvetted" in entry.header and self.plant.actuals == "assumed":
            self.refused_movements.append(entry.id)
        else:
            self._facts[KINDS[entry.kind]][entry.id] = _read_fact(entry.kind, entry.content)

    def add(self, booking: Booking) -> None:
        self.bookings.append(booking)
        for move in booking.moves:
            self._add_move(move)

    def _add_move(self, move: Move) -> None:
        if move.change:
            self.moves.append(move)
            if name := move.counts_against():
                self._fulfilled[*name, move.product] += move.change

    def by_id(self, kind: type[Data]) -> Mapping[str, Data]:
        return cast("Mapping[str, Data]", self._facts[kind])

    def all(self, kind: type[Data]) -> Iterator[Data]:
        return iter(self.by_id(kind).values())

    def fulfilled(self, kind: str, id: str, product: str) -> float:
        """What is shipped, made or received of a fact, less what came back or was scrapped."""
        net = self._fulfilled.get((kind, id, product), 0.0)
        return max(-net if kind in ("order", "forecast") else net, 0.0)

    def stock(self, until: float, ahead: bool = True) -> dict[str, float]:
        """From the latest count by `until`. With `ahead`, movements dated later count already."""
        latest = {level.product: level for level in sorted(self.levels) if level.at <= until}
        stock = dict.fromkeys(self.products, 0.0)
        stock.update((product, level.quantity) for product, level in latest.items())
        for move in self.moves:
            change = move.change if ahead else move.change_by(until)
            if level := latest.get(move.product):
                change -= move.change_by(level.at)
            stock[move.product] = stock.get(move.product, 0.0) + change
        return {product: 0.0 if abs(held) < TINY else held for product, held in stock.items()}

    def never_counted(self, until: float) -> set[str]:
        carried_over = set(self.baseline.never_counted if self.baseline else ())
        return {*self.products, *(move.product for move in self.moves), *carried_over} - {
            level.product
            for level in self.levels
            if level.at <= until and (level.id or level.product not in carried_over)
        }

    def open_orders(self) -> list[Due]:
        """What is left of each, earliest first."""
        return self._remainders("order", self._stated(Order))

    def open_purchases(self) -> list[Due]:
        own = (due for booking in self.bookings for due in booking.purchases)
        stated = self.by_id(Purchase)
        return self._remainders(
            "purchase", [*self._stated(Purchase), *(due for due in own if due.id not in stated)]
        )

    def _stated(self, kind: type[Order] | type[Purchase]) -> list[Due]:
        facts = cast("Iterator[Order | Purchase]", self.all(kind))
        return [
            Due(self.time.end_of(fact.due), fact.id, fact.product, fact.quantity)
            for fact in facts
            if fact.status == "open"
        ]

    def _remainders(self, kind: str, whole: list[Due]) -> list[Due]:
        return sorted(
            Due(at, name, product, left)
            for at, name, product, quantity in whole
            if (left := quantity - self.fulfilled(kind, name, product)) > TINY
        )

    def left_to_make(self, run: Run) -> float:
        left = run.quantity - self.fulfilled("run", run.id, run.product)
        return left if run.status in ("firm", "running") and left > TINY else 0.0

    def downtime(self, line: str) -> list[Interval]:
        return [
            (stop.start.timestamp(), stop.end.timestamp() if stop.end else math.inf)
            for stop in self.all(Downtime)
            if stop.line == line
        ]

    def line_of(self, run: str) -> str | None:
        if stated := self.by_id(Run).get(run):
            return stated.line
        proposed = _PROPOSED_RUN.fullmatch(run)
        return proposed[1] if proposed else None

    def setup_marks(self, until: float) -> list[SetupMark]:
        """Oldest first. Only a `setup` waits for its time: a run that is reported has begun."""
        begun = {run.id: run for run in self.all(Run) if run.status in ("running", "done")}
        marks = [
            SetupMark(run.start.timestamp(), BY_RUN, run.id, run.line, run.product)
            for run in begun.values()
        ]
        marks += (
            SetupMark(setup.at.timestamp(), BY_REPORT, setup.id, setup.line, setup.product)
            for setup in self.all(Setup)
            if setup.at.timestamp() <= until
        )
        marks += (mark for booking in self.bookings for mark in booking.setups)
        outputs = list(self._outputs())
        first_outputs = {mark.id: mark for mark in reversed(outputs) if mark.id not in begun}
        return sorted([*marks, *first_outputs.values(), *_resumptions(outputs, begun)])

    def _outputs(self) -> Iterator[SetupMark]:
        for movement in sorted(self.all(Movement), key=lambda each: (each.at, each.id)):
            run = movement.run if movement.kind == "production" and movement.quantity else None
            if run and (line := self.line_of(run)):
                stated = self.by_id(Run).get(run) or movement
                yield SetupMark(movement.at.timestamp(), BY_OUTPUT, run, line, stated.product)

    def setups(self, until: float) -> dict[str, str | None]:
        latest = {mark.line: mark.product for mark in self.setup_marks(until)}
        return {line.id: latest.get(line.id, line.initial_setup) for line in self.plant.lines}


def _resumptions(outputs: Sequence[SetupMark], begun: Mapping[str, Run]) -> Iterator[SetupMark]:
    """Output of a running run after that of a later, finished one. Any other may just be posted
    late, when the line has moved on."""
    last: dict[str, SetupMark] = {}
    for mark in outputs:
        before, last[mark.line] = last.get(mark.line), mark
        if before and (run := begun.get(mark.id)) and (other := begun.get(before.id)):
            is_between = other.status == "done" and run.start < other.start and before.at < mark.at
            if run.status == "running" and is_between:
                yield mark


def as_move(movement: Movement) -> Move:
    return Move(
        kind=movement.kind,
        product=movement.product,
        change=movement.stock_change,
        at=movement.at.timestamp(),
        order=movement.order,
        run=movement.run,
        purchase=movement.purchase,
    )
