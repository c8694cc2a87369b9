"""Folding finished history into a baseline, so that a plant's state levels off.

The baseline holds stock as counts, and setups as marks, at its cutoff. So a fact from before it
cannot count twice, whether it is dropped, kept, or written back by a worker that was out of date.
"""

from collections.abc import Iterator
from itertools import takewhile

from lotwise.planning.actuals.actuals import Actuals
from lotwise.planning.actuals.forecasts import due_within
from lotwise.planning.actuals.history import Baseline, Level, Move
from lotwise.planning.contracts.facts import Downtime, Forecast, Movement, Order, Run
from lotwise.planning.contracts.fields import DAY
from lotwise.planning.contracts.records import Entry, Position
from lotwise.planning.ledger.ledger import BASELINE, OWN_KINDS, Name, latest_date


def fold(
    actuals: Actuals, now: float, since: float, version: int, position: Position
) -> Entry | None:
    """At most daily, and not before the plant has been planned for `retention_days`, `since`.

    Until then it may still be loading its old open facts, which must not be refused.
    """
    cutoff = now - actuals.plant.retention_days * DAY
    if cutoff < max(since, actuals.ledger.folded_before + DAY):
        return None
    old = {
        name
        for name, revisions in actuals.ledger.revisions.items()
        if name[0] not in OWN_KINDS and latest_date(revisions) < cutoff
    }
    needed = {*_open(actuals, cutoff), *(actuals.ledger.revisions.keys() - old)}
    folded = list(takewhile(lambda booking: booking.until <= cutoff, actuals.bookings))
    purchases = [due for each in folded for due in each.purchases if ("purchase", due.id) in needed]
    movements = {
        ("movement", movement.id)
        for movement in actuals.all(Movement)
        if Move.of(movement).counts_against() in needed
    }
    marks = {mark.line: mark for mark in actuals.setup_marks(cutoff) if mark.at <= cutoff}
    baseline = Baseline(
        until=cutoff,
        levels=[Level(cutoff, "", *held) for held in actuals.stock(cutoff, ahead=False).items()],
        never_counted=sorted(actuals.never_counted(cutoff)),
        setups=list(marks.values()),
        purchases=purchases,
        moves=[move for each in folded for move in each.moves if move.counts_against() in needed],
        kept=sorted(old & (needed | movements)),
    )
    header = {
        "cutoff": cutoff,
        "position": position,
        "first_booking": actuals.ledger.first_booking
        + len(folded)
        - (actuals.baseline is not None),
    }
    content = baseline.model_dump_json().encode()
    return Entry.create(actuals.plant.id, BASELINE, "", version, content, header)


def _open(actuals: Actuals, cutoff: float) -> Iterator[Name]:
    """Facts that still count, or that something more recent leans on."""
    yield from (("order", due.id) for due in actuals.open_orders())
    yield from (("purchase", due.id) for due in actuals.open_purchases(cutoff))
    yield from (("run", run.id) for run in actuals.all(Run) if actuals.left_to_make(run))
    yield from (("downtime", stop.id) for stop in actuals.all(Downtime) if stop.end is None)
    yield from (
        name for move in actuals.moves if move.at >= cutoff if (name := move.counts_against())
    )
    consumed_from: dict[str, float] = {}
    for forecast in actuals.all(Forecast):
        if actuals.time.end_of(forecast.end) > cutoff:
            start = actuals.time.start_of(forecast.start)
            consumed_from[forecast.product] = min(start, consumed_from.get(forecast.product, start))
    for order in actuals.all(Order):
        if due_within(actuals, order) >= consumed_from.get(order.product, cutoff):
            yield "order", order.id
