"""Keeping bookings few and small, however often a plant is re-planned."""

import math
from collections.abc import Iterable, Sequence

from lotwise.planning.actuals.history import BEHIND_A_COUNT, BookedWork, Booking, Move

# Flows become one if that misdates a hundredth of them, or else for no more than this long.
_SAME_RATE = 0.01
_BRIEF_SECONDS = 900.0
_TOUCHING_SECONDS = 0.02


def combined(bookings: Sequence[Booking], until: float, counts: set[tuple[str, float]]) -> Booking:
    """`counts` has products and instants that no flow may be smoothed across."""
    parts = {
        field: [item for booking in bookings for item in getattr(booking, field)]
        for field in Booking.model_fields
        if field != "until"
    }
    parts["moves"] = _joined_flows(parts["moves"], counts)
    parts["work"] = _joined_work(parts["work"])
    return Booking.model_construct(until=until, **parts)  # type: ignore[arg-type]


def _joined_flows(moves: Iterable[Move], counts: set[tuple[str, float]]) -> list[Move]:
    counted: dict[str, list[float]] = {}
    for product, at in counts:
        counted.setdefault(product, []).append(at)
    kept: list[Move] = []
    last: dict[Move, int] = {}
    for move in moves:
        purpose = move._replace(change=0.0, at=0.0, since=None)
        before = kept[last[purpose]] if purpose in last else None
        if before and _goes_on(before, move, counted.get(move.product, ())):
            kept[last[purpose]] = before._replace(change=before.change + move.change, at=move.at)
        else:
            last[purpose] = len(kept)
            kept.append(move)
    return kept


def _goes_on(first: Move, second: Move, counts: Iterable[float]) -> bool:
    if first.start == first.at or second.start == second.at or first.change * second.change < 0:
        return False
    if abs(second.start - first.at) > _TOUCHING_SECONDS:
        return False
    if any(first.start < at < second.at for at in counts):
        return False
    one, other = (each.change / (each.at - each.start) for each in (first, second))
    return second.at - first.start <= _BRIEF_SECONDS or math.isclose(one, other, rel_tol=_SAME_RATE)


def _joined_work(spans: Iterable[BookedWork]) -> list[BookedWork]:
    kept: list[BookedWork] = []
    for work in sorted(spans, key=lambda work: (work.line, work.start)):
        before = kept[-1] if kept else None
        if (
            before
            and (before.line, before.run, not before.progress)
            == (work.line, work.run, not work.progress)
            and work.start - before.end <= _TOUCHING_SECONDS
        ):
            progress = before.progress and work.progress and (before.progress[0], work.progress[1])
            kept[-1] = before._replace(end=work.end, progress=progress)
        else:
            kept.append(work)
    return kept


def cut_off(booking: Booking, at: float) -> Booking:
    """As it stood at that instant."""
    placed = [each for each in booking.purchases if (each.booked_at or booking.until) <= at]
    flows = [
        m.between(-math.inf, at) for m in booking.moves if m.start < at < m.at - BEHIND_A_COUNT
    ]
    return Booking(
        until=min(booking.until, at),
        moves=[*(move for move in booking.moves if move.at <= at + BEHIND_A_COUNT), *flows],
        setups=[mark for mark in booking.setups if mark.at < at],
        purchases=placed,
        replaced=[each for each in booking.replaced if each.at <= at],
        work=[_cut_work(work, at) for work in booking.work if work.start < at],
        cleanings=[each for each in booking.cleanings if each.at <= at],
        begun=booking.begun,
    )


def _cut_work(work: BookedWork, at: float) -> BookedWork:
    if work.end <= at or work.progress is None:
        return work._replace(end=min(work.end, at))
    before, after = work.progress
    share = (at - work.start) / (work.end - work.start)
    return work._replace(end=at, progress=(before, before + share * (after - before)))
