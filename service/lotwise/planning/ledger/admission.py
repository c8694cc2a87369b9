"""Taking revisions into a ledger, alone or as a batch. The cost is the same at any size."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from lotwise.planning.contracts import limits
from lotwise.planning.contracts.messages import Rejection
from lotwise.planning.contracts.records import Entry, Position, Record
from lotwise.planning.ledger import refusals
from lotwise.planning.ledger.ledger import Ledger, Outcome
from lotwise.planning.ledger.refusals import Moment, Objection
from lotwise.planning.ledger.revisions import handed_on

_OBJECTIONS_SHOWN = 20
_BY_WEIGHT: tuple[Outcome, ...] = ("accepted", "conflict", "rejected", "stale", "repeated")


class Admission(NamedTuple):
    outcome: Outcome
    writes: Sequence[Record] = ()
    """To be stored whatever the outcome."""
    deletes: Sequence[bytes] = ()
    """Only once the writes are stored."""
    rejection: Rejection | None = None
    """For the rejects topic. A conflict has one whether it won or lost."""

    def after(self, *earlier: "Admission") -> "Admission":
        """With what those left to store. A key ends up as the last of them wants it."""
        writes: dict[bytes, Record] = {}
        deletes: dict[bytes, None] = {}
        for each in (*earlier, self):
            for record in each.writes:
                writes[record.key] = record
                deletes.pop(record.key, None)
            deletes.update(dict.fromkeys(each.deletes))
        return self._replace(writes=list(writes.values()), deletes=list(deletes))


class Gate:
    """Admits what arrives at one position. `won` has each new winner, and the one before it."""

    def __init__(self, ledger: Ledger, position: Position, moment: Moment) -> None:
        self._ledger, self._position, self._moment = ledger, position, moment
        self.won: list[tuple[Entry, Entry | None]] = []

    def admit(self, entry: Entry) -> Admission:
        return self._refusal(entry, self._ledger.master, others=0) or self._add(entry)

    def admit_all(self, batch: str, entries: Sequence[Entry]) -> Admission:
        """None if one is refused, as judged by the master data that the batch leaves in force."""
        entries = sorted(entries, key=lambda entry: entry.kind != "plant")
        masters = filter(None, (self._ledger.master, *(e for e in entries if e.kind == "plant")))
        master = max(masters, key=lambda entry: entry.rank, default=None)
        refused, new = [], 0
        for entry in entries:
            if refusal := self._refusal(entry, master, others=new):
                refused.append((entry, refusal))
            new += self._ledger.winner(entry.kind, entry.id) is None
        if refused:
            report = _together(f"nothing of batch {batch} takes effect", refused)
            return Admission("rejected", rejection=report).after(*(each for _, each in refused))
        added = [(entry, self._add(entry)) for entry in entries]
        outcome = min((each.outcome for _, each in added), key=_BY_WEIGHT.index)
        report = _together(f"in batch {batch}", added)
        return Admission(outcome, rejection=report).after(*(each for _, each in added))

    def _refusal(self, entry: Entry, master: Entry | None, others: int) -> Admission | None:
        ledger = self._ledger
        if entry.key in ledger.records:
            return None
        is_full = ledger.fact_count + others >= limits.MAX_FACTS
        if objection := refusals.earlier_objection(ledger, entry):
            return self._rejected(objection)
        if objection := refusals.passing_objection(entry, master, self._moment):
            if is_full:
                return self._rejected(objection)
            ledger.add(record := refusals.refusal_record(ledger.plant, entry, objection))
            return self._rejected(objection)._replace(writes=[record.record])
        is_new = entry.kind not in ("plant", "clock") and not ledger.winner(entry.kind, entry.id)
        return self._rejected(full()) if is_full and is_new else None

    def _rejected(self, objection: Objection) -> Admission:
        return Admission("rejected", rejection=objection.rejection(self._ledger.plant))

    def _add(self, entry: Entry) -> Admission:
        ledger = self._ledger
        if entry.key in ledger.records:
            return Admission("repeated")
        # It may be a replay of what is folded, so it must not sink a batch.
        if objection := refusals.too_old(ledger, entry, self._moment):
            return self._rejected(objection)
        before = ledger.winner(entry.kind, entry.id)
        if before is None and not ledger.is_news(entry):
            return Admission("stale")
        entry = entry.with_header(position=self._position)  # A batch has its last event's.
        entry = entry.with_header(**self._circumstances(entry, before))
        deletes = ledger.add(entry)
        if before is None or entry.rank > before.rank:
            self.won.append((entry, before))
        outcome, objection = refusals.judged(entry, before, self._moment)
        report = objection.rejection(ledger.plant) if objection else None
        if entry.key in deletes:
            return Admission(outcome, (), [key for key in deletes if key != entry.key], report)
        return Admission(outcome, [entry.record], deletes, report)

    def _circumstances(self, entry: Entry, before: Entry | None) -> dict[str, Any]:
        as_of, master = self._ledger.as_of, self._ledger.master
        header = handed_on(entry, before, as_of)
        if entry.kind == "movement" and (master is None or master.is_void):
            header["unvetted"] = True  # The plant may turn out to refuse movements.
        if entry.is_void and entry.kind != "plant":
            header["date"] = as_of
        return header


def full() -> Objection:
    cause = f"the plant holds {limits.MAX_FACTS:,} facts, which is the limit"
    return Objection("limit", "data.id", cause)


def _together(heading: str, judged: Sequence[tuple[Entry, Admission]]) -> Rejection | None:
    found = [(entry, each.rejection) for entry, each in judged if each.rejection]
    if not found:
        return None
    causes = [f"{e.kind} {e.id}: {each.message}" for e, each in found[:_OBJECTIONS_SHOWN]]
    if len(found) > _OBJECTIONS_SHOWN:
        causes.append(f"and {len(found) - _OBJECTIONS_SHOWN:,} more")
    return found[0][1]._replace(message=f"{heading}: {'; '.join(causes)}")
