"""Folding finished history into a baseline, so that a plant's state levels off.

The baseline holds stock as counts, and setups as marks, at its cutoff. So a fact from before it
cannot count twice, whether it is dropped, kept, or written back by a worker that was out of date.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import takewhile

from lotwise.planning.actuals import cohorts
from lotwise.planning.actuals.actuals import Actuals
from lotwise.planning.actuals.forecasts import consumers
from lotwise.planning.actuals.history import Baseline, Booking, Level, Move, Uncleaned
from lotwise.planning.actuals.line_states import line_states
from lotwise.planning.actuals.stock import since_counts
from lotwise.planning.contracts.facts import Downtime, Forecast, Movement, Run
from lotwise.planning.contracts.fields import DAY
from lotwise.planning.contracts.records import Entry, Position
from lotwise.planning.ledger.folded import REMEMBERED_KINDS, FoldedPage
from lotwise.planning.ledger.ledger import BASELINE, FOLDED, OWN_KINDS, Name, latest_date

_PAGE_LENGTH = 4_000


def fold(
    actuals: Actuals, now: float, since: float, version: int, position: Position
) -> Iterator[Entry]:
    """At most daily, and not before the plant has been planned for `retention_days`, `since`.

    Until then it may still be loading its history, which must not be refused.
    """
    ledger, plant = actuals.ledger, actuals.plant.id
    cutoff = now - actuals.plant.retention_days * DAY
    if cutoff < max(since, ledger.folded_before + DAY):
        return
    old = {
        name
        for name, revisions in ledger.revisions.items()
        if name[0] not in OWN_KINDS and latest_date(revisions) < cutoff
    }
    needed = {*_open(actuals, cutoff), *(ledger.revisions.keys() - old)}
    reported = {("movement", each.id): Move.of(each) for each in actuals.all(Movement)}
    needed.update([name for name, move in reported.items() if _is_needed(move, needed)])
    bookings = list(takewhile(lambda booking: booking.until <= cutoff, actuals.bookings))
    dropped = [
        *(move for name, move in reported.items() if name not in needed),
        *(move for each in bookings for move in each.moves if not _is_needed(move, needed)),
    ]
    for number, page in _pages(actuals, sorted(old - needed), dropped):
        yield Entry.create(plant, FOLDED, str(number), version, page.model_dump_json().encode(), {})
    baseline = _baseline(actuals, cutoff, bookings, needed)
    baseline.kept = sorted(old & needed)
    header = {
        "cutoff": cutoff,
        "position": position,
        "first_booking": ledger.first_booking + len(bookings) - (actuals.baseline is not None),
        "forgotten_before": ledger.forgotten_before,
    }
    yield Entry.create(plant, BASELINE, "", version, baseline.model_dump_json().encode(), header)


def _fact_of(move: Move) -> Name | None:
    name = move.counts_against()
    return ("run", name[1]) if name and name[0] in ("recipe", "yield") else name


def _is_needed(move: Move, needed: Collection[Name]) -> bool:
    return _fact_of(move) in needed


def _baseline(
    actuals: Actuals, cutoff: float, bookings: Sequence[Booking], needed: Collection[Name]
) -> Baseline:
    marks = {mark.line: mark for mark in actuals.setup_marks(cutoff) if mark.at <= cutoff}
    lines = line_states(actuals, cutoff, ahead=False)
    counted_at = _last_counts(actuals, cutoff)
    held = (each for each in actuals.all(Movement) if ("movement", each.id) in needed)
    return Baseline(
        until=cutoff,
        levels=[
            _level(actuals, product, cutoff)
            for product in sorted({*actuals.products, *actuals.book.products})
        ],
        never_counted=sorted(actuals.never_counted(cutoff)),
        counted_at=counted_at,
        revisable=since_counts(actuals.reported_moves(held), counted_at, cutoff),
        setups=list(marks.values()),
        cleanings=[Uncleaned(cutoff, name, line.uncleaned) for name, line in lines.items()],
        busy_until={name: line.busy_until for name, line in lines.items() if line.busy_until},
        purchases=[p for each in bookings for p in each.purchases if ("purchase", p.id) in needed],
        replaced=[
            r for each in bookings for r in each.replaced if ("purchase", r.placed) in needed
        ],
        moves=[move for each in bookings for move in each.moves if _is_needed(move, needed)],
        work=[work for each in bookings for work in each.work if ("run", work.run) in needed],
        begun=[run for each in bookings for run in each.begun if ("run", run.id) in needed],
    )


def _last_counts(actuals: Actuals, cutoff: float) -> dict[str, float]:
    """Format 1 did not note them, so its folded stock acts as a count."""
    before = actuals.baseline
    is_noted = before is not None and before.revisable is not None
    counted_at = dict(before.counted_at) if before else {}
    for product, levels in actuals.book.levels.items():
        for level in levels:
            if level.at <= cutoff and (level.id or not is_noted):
                counted_at[product] = max(level.at, counted_at.get(product, level.at))
    return counted_at


def _level(actuals: Actuals, name: str, cutoff: float) -> Level:
    product = actuals.products.get(name)
    held = cohorts.cohorts(actuals.book, product, cutoff, ahead=False) if product else []
    quantity = actuals.book.quantity(name, cutoff, ahead=False)
    return Level(cutoff, "", name, quantity, cohorts.joined(held, cutoff))


def _pages(
    actuals: Actuals, names: Iterable[Name], moves: Iterable[Move]
) -> Iterable[tuple[int, FoldedPage]]:
    """The last stored page with what fits on it, and any more."""
    stored = list(actuals.ledger.folded_pages())
    pages: dict[int, FoldedPage] = {}

    def with_room() -> FoldedPage:
        number = max(pages, default=len(stored) - 1)
        if not pages and stored and len(stored[-1]) < _PAGE_LENGTH:
            pages[number] = stored[-1].model_copy(deep=True)
        elif not pages or len(pages[number]) >= _PAGE_LENGTH:
            pages[number := number + 1] = FoldedPage()
        return pages[number]

    for kind, name in names:
        if kind in REMEMBERED_KINDS:
            with_room().revisions.setdefault(kind, {})[name] = actuals.entry(kind, name).number
    for move in moves:
        kind, name = move.counts_against() or ("", "")
        is_stated = kind in REMEMBERED_KINDS and actuals.ledger.winner(kind, name) is not None
        # An order may yet be stated; a proposed run or a placed purchase is over.
        if kind == "order" or is_stated:
            total = with_room().totals.setdefault(kind, {}).setdefault(name, {})
            total[move.product] = total.get(move.product, 0.0) + move.change
    return pages.items()


def _open(actuals: Actuals, cutoff: float) -> Iterator[Name]:
    """Facts that still count, or that something more recent leans on."""
    yield from (("order", due.id) for due in actuals.open_orders())
    yield from (("purchase", due.id) for due in actuals.open_purchases(cutoff))
    yield from (("run", run.id) for run in actuals.all(Run) if actuals.left_to_make(run))
    yield from (("run", job.id) for job in (actuals.in_force.runs if actuals.in_force else ()))
    yield from (("downtime", stop.id) for stop in actuals.all(Downtime) if stop.end is None)
    yield from (name for move in actuals.moves if move.at >= cutoff and (name := _fact_of(move)))
    consumed_from: dict[str, float] = {}
    for forecast in actuals.all(Forecast):
        if actuals.time.end_of(forecast.end) > cutoff:
            start = actuals.time.start_of(forecast.start)
            consumed_from[forecast.product] = min(start, consumed_from.get(forecast.product, start))
    for order in consumers(actuals):
        if order.at >= consumed_from.get(order.product, cutoff):
            yield "order", order.id
