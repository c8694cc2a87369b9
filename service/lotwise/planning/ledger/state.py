"""One plant as `replay` and the service hold it. Taking an event costs the same at any size."""

import math
from collections.abc import Iterable, Iterator
from typing import Any, Self

from lotwise.model.errors import LotwiseError
from lotwise.planning.contracts import limits
from lotwise.planning.contracts.decode import BatchPlace, Fact
from lotwise.planning.contracts.fields import HOUR
from lotwise.planning.contracts.records import Entry, Position
from lotwise.planning.ledger.admission import Admission, Gate, full
from lotwise.planning.ledger.batches import Batches, OpenBatch
from lotwise.planning.ledger.exchange import Request, Result
from lotwise.planning.ledger.ledger import OWN_KINDS, SCHEDULE, Ledger
from lotwise.planning.ledger.refusals import Moment, Objection
from lotwise.planning.ledger.revisions import entry_of

_FLOOR_REPORTS = ("run", "setup", "downtime", "shift")
# Mending an overtaken result gets a share of the time limit, but enough for a sound plan.
_HURRY = 0.1
_LEAST_SECONDS = 0.3
# Workers' clocks differ a little. Time that goes back further has been put right.
_CLOCK_SKEW = HOUR


class PlantState:
    def __init__(self, plant: str) -> None:
        self.plant = plant
        self.ledger = Ledger(plant)
        self.position = Position(0, -1)
        self._batches = Batches(self.ledger)
        self._unsaved: list[Admission] = []
        """Of a batch that a worker had completed, but not stored, when it stopped."""
        self._last_news: Position | None = None
        self._clock: float | None = None
        self._floor_reports = 0
        self._is_live = False

    @classmethod
    def restore(
        cls, plant: str, records: Iterable[tuple[bytes, bytes]]
    ) -> tuple[Self, list[bytes]]:
        """The state that stored records describe, in any order, and the keys it does not need."""
        state = cls(plant)
        garbage = state.ledger.load(records)
        facts = [entry for entry in state.ledger.winners() if entry.kind not in OWN_KINDS]
        state._last_news = max((entry.position for entry in facts), default=None)
        state.position = max(state._last_news or state.position, state.covered)
        state._read_clock()
        state._batches = Batches(state.ledger)
        for batch in state._batches:
            if len(batch.members) == batch.size:
                last = max(batch.members, key=lambda member: member.position)
                state.position = max(state.position, last.position)
                state._unsaved.append(
                    state._complete(batch, last.position, last.header["received"])
                )
        return state, garbage

    def take(
        self, fact: Fact, position: Position, received: float | None = None, is_live: bool = True
    ) -> Admission:
        """`received` is the wall time if `is_live`, and else the latest time that is known."""
        self._is_live = is_live
        self.position = max(self.position, position)
        entry = entry_of(fact, position)
        if fact.batch:
            admission = self._take_member(entry, fact.batch, received)
        else:
            gate = self._gate(position, received, [entry])
            admission = gate.admit(entry)
            self._note(gate)
        if self._unsaved:
            admission, self._unsaved = admission.after(*self._unsaved), []
        return admission

    def _take_member(self, entry: Entry, place: BatchPlace, received: float | None) -> Admission:
        if len(self._batches) >= limits.MAX_FACTS:
            return Admission("rejected", rejection=full().rejection(self.plant))
        member, deletes = self._batches.add(entry, place, received)
        waiting = Admission("waiting", [member.record], deletes)
        if not self._batches.is_complete(place.id, place.size):
            return waiting
        # The last member is stored first, so that a restart finds the batch whole.
        batch = self._batches.get(place.id, place.size)
        return self._complete(batch, entry.position, received).after(waiting)

    def _complete(self, batch: OpenBatch, position: Position, received: float | None) -> Admission:
        entries, closed = list(batch.revisions()), self._batches.close(batch)
        gate = self._gate(position, received, entries)
        admission = gate.admit_all(batch.id, entries)
        self._note(gate)
        return admission._replace(deletes=[*closed, *admission.deletes])

    @property
    def has_open_batches(self) -> bool:
        return len(self._batches) > 0

    def abandon_batches(self, wall_time: float) -> Iterator[tuple[Admission, Position]]:
        """Give up those whose sender has fallen silent. Each comes with its last event's place."""
        for batch in self._batches:
            if batch.last_heard + limits.BATCH_SILENCE_SECONDS < wall_time:
                cause = f"{batch.progress()}, so none of them takes effect; send it again, whole"
                report = Objection("incomplete_batch", "batchsize", cause).rejection(self.plant)
                news, closed = self._batches.has_news(batch), self._batches.close(batch)
                given_up = Admission("rejected" if news else "repeated", (), closed)
                position = max(member.position for member in batch.members)
                yield given_up._replace(rejection=report if news else None), position

    def _gate(self, position: Position, received: float | None, entries: list[Entry]) -> Gate:
        stated = (entry.header["clock"] for entry in entries if "clock" in entry.header)
        is_wall = next(stated, self._setting("clock")) == "wall"
        moment = Moment(received, None if is_wall else self._clock, is_wall and self._is_live)
        return Gate(self.ledger, position, moment)

    def _note(self, gate: Gate) -> None:
        for entry, before in gate.won:
            self._last_news = self.position
            self._floor_reports += entry.kind in _FLOOR_REPORTS
            if entry.kind != "clock":
                continue
            if not entry.is_void and (entry.date or 0.0) >= (self._clock or 0.0):
                self._clock = entry.date
            elif before and before.date == self._clock:
                self._read_clock()

    def _read_clock(self) -> None:
        """The greatest `now` that is neither withdrawn nor corrected."""
        clocks = (entry for entry in self.ledger.winners() if entry.kind == "clock")
        self._clock = max((each.date or 0.0 for each in clocks if not each.is_void), default=None)

    def next_edit(self, kind: str, id: str) -> tuple[int, int]:
        return self.ledger.next_edit(kind, id)

    def _setting(self, name: str) -> Any:
        plant = self.ledger.master
        return plant.header.get(name) if plant else None

    def _memory(self, name: str) -> Any:
        schedule = self.ledger.winner(SCHEDULE)
        return schedule.header.get(name) if schedule else None

    @property
    def covered(self) -> Position:
        return Position(*self._memory("position") or (0, -1))

    @property
    def version(self) -> int:
        """Of the last schedule; 0 before the first."""
        schedule = self.ledger.winner(SCHEDULE)
        return schedule.revision if schedule else 0

    @property
    def schedule_message(self) -> bytes | None:
        schedule = self.ledger.winner(SCHEDULE)
        return schedule.content if schedule else None

    @property
    def as_of(self) -> float | None:
        return self.ledger.as_of

    @property
    def follows_wall_clock(self) -> bool:
        return bool(self._setting("clock") == "wall")

    @property
    def can_plan(self) -> bool:
        """It has master data and a time."""
        return self.follows_wall_clock or None not in (self._setting("clock"), self._clock)

    @property
    def has_news(self) -> bool:
        """It has facts that the last schedule does not cover."""
        return self._last_news is not None and (not self.version or self._last_news > self.covered)

    @property
    def clock_advanced(self) -> bool:
        """Its `events` clock has moved since the last schedule: plan before taking more events."""
        if self._clock is None or self._setting("clock") != "events":
            return False
        return self._now(0.0) != self.as_of

    @property
    def next_roll(self) -> float | None:
        """When a plant on the wall clock is due a schedule even without news."""
        return self._memory("next_roll") if self.follows_wall_clock else None

    @property
    def time_limit(self) -> float:
        return float(self._setting("seconds") or 0.0)

    def request(self, wall_time: float, overtaken: Result | None = None) -> Request:
        """A snapshot for `replan`. With `overtaken`, it is a quick mend of that result."""
        if not self.can_plan:
            raise LotwiseError(f"plant {self.plant} has no master data, or no clock event, yet")
        hurried = max(self.time_limit * _HURRY, _LEAST_SECONDS)
        return Request(
            plant=self.plant,
            records=self.ledger.records.copy(),
            now=self._now(wall_time),
            position=self.position,
            version=self.version + 1,
            trigger="clock" if self.clock_advanced else "events" if self.has_news else "roll",
            time_limit=min(self.time_limit, hurried) if overtaken else self.time_limit,
            floor_reports=self._floor_reports,
            overtaken=overtaken,
        )

    def _now(self, wall_time: float) -> float:
        if not self.follows_wall_clock:
            # What was booked in real time is not undone for a clock event.
            lived = self._memory("wall_time") if self._setting("actuals") == "assumed" else None
            return max(self._clock or 0.0, lived or 0.0)
        # Rounded up, or a count that is stamped "now" would seem to lie ahead.
        now = math.ceil(round(wall_time * 1_000, 2)) / 1_000
        is_skew = self.as_of is not None and 0 < self.as_of - now < _CLOCK_SKEW
        return self.as_of or now if is_skew and self._memory("clock") != "events" else now

    def has_overtaken(self, request: Request) -> bool:
        """A run, setup, downtime or shift has arrived since the request."""
        return self._floor_reports != request.floor_reports

    def apply(self, result: Result) -> list[bytes]:
        """Adopt a result. Store its records, then delete the keys returned."""
        return self.ledger.load(result.records)
