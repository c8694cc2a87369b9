"""Going back in time, after a clock was withdrawn or a trial on the events' clock has ended."""

from collections.abc import Iterator

from lotwise.planning.actuals.bookings import cut_off
from lotwise.planning.actuals.held_facts import HeldFacts
from lotwise.planning.actuals.history import Baseline, Booking, Move
from lotwise.planning.contracts.facts import Movement
from lotwise.planning.contracts.fields import DAY
from lotwise.planning.contracts.records import Entry
from lotwise.planning.ledger.ledger import BASELINE, BOOKING, Ledger


def set_back(ledger: Ledger, to: float, version: int) -> Iterator[Entry]:
    """The records that undo what was booked after that instant."""
    for entry in ledger.bookings():
        if (booking := Booking.model_validate_json(entry.content)).until > to:
            content = cut_off(booking, to).model_dump_json().encode()
            yield Entry.create(ledger.plant, BOOKING, entry.id, version, content, {})
    if (stored := ledger.winner(BASELINE)) and to < ledger.folded_before:
        baseline = _redated(Baseline.model_validate_json(stored.content), HeldFacts(ledger), to)
        forgotten = min(ledger.forgotten_before, baseline.until)
        header = stored.header | {"cutoff": baseline.until, "forgotten_before": forgotten}
        content = baseline.model_dump_json().encode()
        yield Entry.create(ledger.plant, BASELINE, "", version, content, header)


def _redated(baseline: Baseline, facts: HeldFacts, now: float) -> Baseline:
    """What was folded cannot be undone. It becomes old history, which any count overrides."""
    cutoff = now - facts.plant.retention_days * DAY
    stock = {level.product: level.quantity for level in baseline.levels}
    for move in map(Move.of, facts.all(Movement)):
        if cutoff < move.at <= baseline.until and move.product in stock:
            stock[move.product] -= move.change  # It is still held, and would count twice.
    return Baseline(
        until=cutoff,
        levels=[
            level._replace(at=cutoff, quantity=stock[level.product], cohorts=())
            for level in baseline.levels
        ],
        never_counted=sorted(stock),
        setups=[mark._replace(at=min(mark.at, cutoff)) for mark in baseline.setups],
        moves=cut_off(baseline, cutoff).moves,
        kept=baseline.kept,
    )
