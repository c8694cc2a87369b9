"""One plant as `replay` and the service hold it. Taking an event costs the same at any size."""

import json
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, Self

from lotwise.model.errors import LotwiseError
from lotwise.planning.contracts import limits
from lotwise.planning.contracts.decode import Fact
from lotwise.planning.contracts.messages import Reason, Rejection
from lotwise.planning.contracts.plant import Plant
from lotwise.planning.contracts.records import Entry, Position, Record
from lotwise.planning.ledger.exchange import Request, Result
from lotwise.planning.ledger.ledger import OWN_KINDS, SCHEDULE, Ledger, Outcome, latest_date

_FLOOR_REPORTS = ("run", "setup", "downtime")
# Mending an overtaken result gets a share of the time limit, but enough for a sound plan.
_HURRY = 0.1
_LEAST_SECONDS = 0.3


class Admission(NamedTuple):
    outcome: Outcome
    writes: Sequence[Record] = ()
    deletes: Sequence[bytes] = ()
    """Only once the writes are stored."""
    rejection: Rejection | None = None
    """For the rejects topic. A conflict has one whether it won or lost."""


class PlantState:
    def __init__(self, plant: str) -> None:
        self.plant = plant
        self.ledger = Ledger(plant)
        self.position = Position(0, -1)
        self._last_news = self.position
        self._clock: float | None = None
        self._floor_reports = 0

    @classmethod
    def restore(
        cls, plant: str, records: Iterable[tuple[bytes, bytes]]
    ) -> tuple[Self, list[bytes]]:
        """The state that stored records describe, in any order, and the keys it does not need."""
        state = cls(plant)
        garbage = state.ledger.load(records)
        facts = [entry for entry in state.ledger.winners() if entry.kind not in OWN_KINDS]
        state._last_news = max((entry.position for entry in facts), default=state.position)
        state.position = max(state._last_news, state.covered)
        state._read_clock()
        return state, garbage

    def take(self, fact: Fact, position: Position) -> Admission:
        self.position = max(self.position, position)
        entry = self._entry(fact, position)
        if entry.key in self.ledger.records:
            return Admission("repeated")
        before = self.ledger.winner(fact.kind, entry.id)
        if refusal := self._refusal(fact, is_known=before is not None):
            return Admission("rejected", rejection=refusal)
        deletes = self.ledger.add(entry)
        if before is None or entry.rank > before.rank:
            self._last_news = self.position
            self._floor_reports += fact.kind in _FLOOR_REPORTS
        if fact.kind == "clock":
            self._move_clock(entry, before)
        outcome, report = self._judge(entry, before)
        if entry.key in deletes:
            return Admission(outcome, (), [key for key in deletes if key != entry.key], report)
        return Admission(outcome, [entry.record], deletes, report)

    def _entry(self, fact: Fact, position: Position) -> Entry:
        header: dict[str, Any] = {"position": position, "date": fact.date}
        if fact.data.void:
            header["void"] = True
            if fact.kind != "plant":
                header["date"] = self.as_of
        if fact.data.revision is None:
            header["timed"] = True
        if fact.kind == "movement" and self._setting("actuals") is None:
            header["unvetted"] = True  # The plant may turn out to refuse movements.
        if fact.kind == "movement" and (products := self._folded_stock_touched(fact)):
            header["behind_fold"] = {"products": products, "as_of": self.as_of}
        if fact.warnings:
            header["warnings"] = fact.warnings
        if isinstance(plant := fact.data, Plant):
            # Copied here, so that neither a restart nor an event has to parse a large plant.
            header |= {"clock": plant.clock, "actuals": plant.actuals, "seconds": plant.time_limit}
        return Entry.create(
            self.plant, fact.kind, fact.data.id, fact.revision, fact.content, header
        )

    def _folded_stock_touched(self, movement: Fact) -> list[str]:
        """The products of this revision and the stored one, where they are dated before a fold."""
        stored = self.ledger.winner("movement", movement.data.id)
        revisions: list[Fact | Entry] = [movement, stored] if stored else [movement]
        cutoff = self.ledger.folded_before
        old = (json.loads(r.content) for r in revisions if r.date is not None and r.date < cutoff)
        return sorted({data["product"] for data in old if not data.get("void")})

    def _refusal(self, fact: Fact, is_known: bool) -> Rejection | None:
        if fact.kind == "movement" and self._setting("actuals") == "assumed":
            cause = "this plant's actuals are assumed, so it books its own movements; send a count"
            return self._rejection("not_allowed", "type", cause)
        if fact.kind == "clock" and self._setting("clock") == "wall":
            cause = "this plant follows the wall clock; set its clock to events"
            return self._rejection("not_allowed", "type", cause)
        if is_known:
            return None
        if fact.date is not None and fact.date < self.ledger.folded_before:
            cause = "it is dated before the plant's retention_days, and that history is folded away"
            return self._rejection("too_old", _date_field(fact), cause)
        if len(self.ledger.revisions) >= limits.MAX_FACTS and fact.kind not in ("plant", "clock"):
            cause = f"the plant holds {limits.MAX_FACTS:,} facts, which is the limit"
            return self._rejection("limit", "data.id", cause)
        return None

    def _judge(self, entry: Entry, before: Entry | None) -> tuple[Outcome, Rejection | None]:
        if before is None or entry.revision > before.revision:
            return "accepted", None
        name = f"{entry.kind} {entry.id}"
        if entry.revision == before.revision:
            wins = "this event" if entry.digest > before.digest else "the earlier event"
            cause = (
                f"revision {entry.revision} of {name} came before with other content, and {wins} "
                "wins by its hash; send a higher revision"
            )
            return "conflict", self._rejection("conflict", "data.revision", cause)
        if entry.is_timed != before.is_timed:
            cause = f"{name} mixes revisions with event times, and {before.revision} is higher"
            return "stale", self._rejection("mixed_revisions", "data.revision", cause)
        return "stale", None

    def _rejection(self, reason: Reason, field: str, cause: str) -> Rejection:
        return Rejection(self.plant, reason, field, f"{field}: {cause}")

    def _move_clock(self, entry: Entry, before: Entry | None) -> None:
        if entry.is_void or (before is not None and before.is_void):
            self._read_clock()
        elif entry.date is not None:
            self._clock = max(self._clock or entry.date, entry.date)

    def _read_clock(self) -> None:
        self._clock = max(
            (
                latest_date([entry for entry in revisions if not entry.is_void])
                for (kind, _), revisions in self.ledger.revisions.items()
                if kind == "clock" and not revisions[0].is_void
            ),
            default=None,
        )

    def _setting(self, name: str) -> Any:
        plant = self.ledger.winner("plant", self.plant)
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
        as_of: float | None = self._memory("as_of")
        return as_of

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
        return self._last_news > self.covered

    @property
    def clock_advanced(self) -> bool:
        """Its `events` clock is ahead of the last schedule: plan before taking more events."""
        if self._clock is None or self._setting("clock") != "events":
            return False
        return self.as_of is None or self._clock > self.as_of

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
        now = float(int(wall_time)) if self.follows_wall_clock else self._clock or 0.0
        if self.follows_wall_clock or self._setting("actuals") == "assumed":
            now = max(now, self.as_of or now)
        hurried = max(self.time_limit * _HURRY, _LEAST_SECONDS)
        return Request(
            plant=self.plant,
            records=self.ledger.records.copy(),
            now=now,
            position=self.position,
            version=self.version + 1,
            trigger="clock" if self.clock_advanced else "events" if self.has_news else "roll",
            time_limit=min(self.time_limit, hurried) if overtaken else self.time_limit,
            floor_reports=self._floor_reports,
            overtaken=overtaken,
        )

    def has_overtaken(self, request: Request) -> bool:
        """A run, setup or downtime fact has arrived since the request."""
        return self._floor_reports != request.floor_reports

    def apply(self, result: Result) -> list[bytes]:
        """Adopt a result. Store its records, then delete the keys returned."""
        return self.ledger.load(result.records)


def _date_field(fact: Fact) -> str:
    dated = fact.data.dated()
    return next(f"data.{name}" for name, value in fact.data if value is dated)
