"""The dispatch list: a schedule cut into what each line is to do in each shift."""

import math
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, time, timedelta
from itertools import pairwise
from typing import Literal
from zoneinfo import ZoneInfo

from pydantic import AwareDatetime, Field

from lotwise.planning.contracts.calendar import Interval, OpenTime, gaps
from lotwise.planning.contracts.fields import TINY
from lotwise.planning.contracts.schedule import (
    Amount,
    LineView,
    Schedule,
    ScheduledRun,
    Served,
    Span,
)

Work = Literal["changeover", "cleaning", "start-up", "make"]

_LEAST_SECONDS = 1.0


class Task(Span):
    """A run's changeover or its production, as far as it falls into one shift."""

    run: ScheduledRun
    kind: Work
    after: str | None
    """The product that the line ran before."""
    continued: bool
    """An earlier shift began it."""
    quantity: float = 0.0
    """What is finished in it, which is 0 where it only begins a batch."""
    materials: list[Amount] = Field(default=[])
    orders: list[Served] = Field(default=[])


class ShiftList(Span):
    line: str
    tasks: list[Task]


def dispatch_list(schedule: Schedule) -> list[ShiftList]:
    """Line by line and in time, without the shifts that have nothing to do."""
    return [shift for line in schedule.lines for shift in _line_lists(schedule, line)]


def _line_lists(schedule: Schedule, line: LineView) -> Iterator[ShiftList]:
    runs = [run for run in schedule.runs if run.line == line.id]
    end = max([schedule.horizon.end, *(run.end for run in runs)])
    staffed = gaps(map(_seconds, line.closed), schedule.horizon.start.timestamp(), end.timestamp())
    hours = OpenTime(staffed).without(map(_seconds, line.downtime))
    pace = hours.slowed([(*_seconds(span), span.rate_factor) for span in line.slow])
    edges = [each.timestamp() for each in line.shift_starts or _midnights(schedule, end)]
    setups = [schedule.opening.setups.get(line.id), *(run.product for run in runs)]
    for opens, closes in staffed:
        for shift in pairwise(
            [opens, *sorted({at for at in edges if opens < at < closes}), closes]
        ):
            tasks = [
                task
                for run, after in zip(runs, setups, strict=False)
                if run.changeover_start.timestamp() < shift[1] and run.end.timestamp() >= shift[0]
                for task in (
                    _setting_up(run, after, shift, hours),
                    _making(run, after, shift, pace),
                )
                if task
            ]
            if tasks:
                yield ShiftList(line=line.id, tasks=tasks, **_span(shift, schedule.as_of))


def _setting_up(
    run: ScheduledRun, after: str | None, shift: Interval, hours: OpenTime
) -> Task | None:
    start, end = run.changeover_start.timestamp(), (run.changeover_end or run.start).timestamp()
    part = _worked(hours, max(start, shift[0]), min(end, shift[1]))
    if part is None or part[1] - part[0] < _LEAST_SECONDS:
        return None
    return Task(
        run=run,
        kind="start-up" if run.startup else "cleaning" if run.cleaning else "changeover",
        after=after,
        continued=run.changeover_begun or hours.between(start, part[0]) > 0,
        **_span(part, run.start),
    )


def _making(run: ScheduledRun, after: str | None, shift: Interval, pace: OpenTime) -> Task | None:
    start, end = _seconds(run)
    part = _worked(pace, max(start, shift[0]), min(end, shift[1]))
    if part is None or run.quantity <= TINY:
        return None
    before, until = (pace.between(start, at) / pace.between(start, end) for at in part)
    if part[1] - part[0] < _LEAST_SECONDS < end - start:
        return None
    first, last = (_whole_batches(run, share, math.floor) for share in (before, until))
    begun = _whole_batches(run, until, math.ceil) - _whole_batches(run, before, math.ceil)
    return Task(
        run=run,
        kind="make",
        after=after,
        continued=before > 0 or run.made > 0,
        quantity=round(last - first, 6),
        materials=[
            Amount(product=each.product, quantity=round(each.quantity * begun / run.quantity, 6))
            for each in run.takes
            if begun > 0
        ],
        orders=list(_served_between(run, first, last)),
        **_span(part, run.start),
    )


def _whole_batches(run: ScheduledRun, share: float, rounded: Callable[[float], int]) -> float:
    """Of that share of the run. A batch takes its materials at its start, and counts at its end."""
    if not run.lot_multiple or share >= 1:
        return run.quantity * share
    batches = round(run.quantity * share / run.lot_multiple, 3)
    return min(rounded(batches) * run.lot_multiple, run.quantity)


def _served_between(run: ScheduledRun, first: float, last: float) -> Iterator[Served]:
    """Output goes to the orders in the order in which the run lists them."""
    reached = 0.0
    for served in run.serves:
        quantity = min(reached + served.quantity, last) - max(reached, first)
        reached += served.quantity
        if quantity > TINY:
            yield Served(order=served.order, quantity=round(quantity, 6))


def _worked(hours: OpenTime, start: float, end: float) -> Interval | None:
    """From the first open instant to the last."""
    pieces = hours.within(start, end)
    return (pieces[0][0], pieces[-1][1]) if pieces else None


def _midnights(schedule: Schedule, end: datetime) -> list[AwareDatetime]:
    zone = ZoneInfo(schedule.timezone)
    first = schedule.horizon.start.astimezone(zone).date()
    days = range(1, (end.astimezone(zone).date() - first).days + 1)
    return [datetime.combine(first + timedelta(days=day), time(0), zone) for day in days]


def _seconds(span: Span | ScheduledRun) -> Interval:
    return span.start.timestamp(), span.end.timestamp()


def _span(interval: Interval, like: datetime) -> dict[str, AwareDatetime]:
    start, end = (datetime.fromtimestamp(at, like.tzinfo or UTC) for at in interval)
    return {"start": start, "end": end}
