"""How long each line has produced since its last cleaning, and when it last worked."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from lotwise.planning.actuals.history import BY_REPORT, BY_SCHEDULE, LineState, SetupMark
from lotwise.planning.actuals.plant_history import PlantHistory
from lotwise.planning.actuals.setups import output_reports
from lotwise.planning.contracts.calendar import OpenTime
from lotwise.planning.contracts.facts import ExtraShift, Movement, Run, Setup
from lotwise.planning.contracts.fields import HOUR, MINUTE
from lotwise.planning.contracts.plant import Line


class _Stint(NamedTuple):
    """Seconds of production that were over at an instant."""

    at: float
    seconds: float
    run: str | None


class _FreshStart(NamedTuple):
    """A cleaning, or folded history with the seconds since one."""

    at: float
    seconds: float = 0.0
    run: str = ""
    """The reported run that it came before. `at` is then only when that run was first heard of."""


def line_states(history: PlantHistory, now: float, ahead: bool = True) -> dict[str, LineState]:
    """With `ahead`, what is reported with a later date counts already."""
    until = math.inf if ahead else now
    marks: defaultdict[str, list[SetupMark]] = defaultdict(list)
    for mark in history.setup_marks(now):
        if mark.at <= until:
            marks[mark.line].append(mark)
    stints: defaultdict[str, list[_Stint]] = defaultdict(list)
    for name, stint in (*_reported(history), *_unreported(history, now), *_booked(history)):
        if stint.at <= until:
            stints[name].append(stint)
    return {
        name: LineState(
            setup=marks[name][-1].product if marks[name] else line.initial_setup,
            uncleaned=_uncleaned(history, line, marks[name], stints[name], now),
            busy_until=_busy_until(history, name, marks[name], stints[name], now),
        )
        for name, line in history.lines.items()
    }


def _booked(history: PlantHistory) -> Iterator[tuple[str, _Stint]]:
    for booking in history.bookings:
        for work in booking.work:
            yield work.line, _Stint(work.end, work.end - work.start if work.progress else 0.0, None)


def _reported(history: PlantHistory) -> Iterator[tuple[str, _Stint]]:
    """Output with no run belongs to the line that alone makes it."""
    makers = defaultdict(list)
    for line in history.plant.lines:
        for product in line.makes:
            makers[product].append(line.id)
    products = history.run_products()
    for output in output_reports(history.all(Movement)):
        at, run, lines = output.at.timestamp(), output.run, makers[output.product]
        name = (run and history.line_of(run)) or (lines[0] if len(lines) == 1 else None)
        if name in lines and products.get(run or "", output.product) == output.product:
            slow = (factor for start, end, factor in history.slowdowns(name) if start < at <= end)
            rate = _rate(history, name, output.product, run) * min(slow, default=1.0)
            yield name, _Stint(at, output.quantity / rate * HOUR, run)


def _unreported(history: PlantHistory, now: float) -> Iterator[tuple[str, _Stint]]:
    """A running run goes on at its rate, and a done one with no output took its time."""
    for run in history.all(Run) if history.plant.actuals == "reported" else ():
        line, last = history.lines.get(run.line), history.last_report(run.id)
        is_silent = run.status == "done" and last is None
        left = history.left_to_make(run) if run.status == "running" else run.quantity * is_silent
        since = last or run.start.timestamp()
        if left and since < now and line and run.product in line.makes:
            hours = _open_hours(history, line, since, now)
            work = left / _rate(history, line.id, run.product, run.id) * HOUR
            end = hours.slowed(history.slowdowns(line.id)).after(since, work)
            if spans := hours.within(since, min(end, now)):
                yield line.id, _Stint(spans[-1][1], hours.between(since, spans[-1][1]), run.id)


def _open_hours(history: PlantHistory, line: Line, start: float, end: float) -> OpenTime:
    extra = (
        (each.start.timestamp(), each.end.timestamp())
        for each in history.all(ExtraShift)
        if each.line == line.id
    )
    shifts = history.time.shift_hours(line, start, end).intervals
    return OpenTime([*shifts, *extra]).without(history.downtime(line.id))


def _rate(history: PlantHistory, line: str, product: str, run: str | None) -> float:
    known = history.by_id(Run).get(run or ""), history.begun.get(run or "")
    rates = (each.rate_per_hour for each in known if each and each.rate_per_hour)
    return next(rates, history.lines[line].makes[product].rate_per_hour)


def _uncleaned(
    history: PlantHistory,
    line: Line,
    marks: Sequence[SetupMark],
    stints: Sequence[_Stint],
    now: float,
) -> float:
    starts = [
        *_stated_cleanings(history, line.id, now),
        *_changeovers_that_clean(history, line, marks),
    ]
    fresh = max(starts, default=_FreshStart(-math.inf))
    last_heard = {mark.id: mark.at for mark in marks if mark.source != BY_REPORT}
    seconds = fresh.seconds
    for at, worked, run in stints:
        if fresh.run and run == fresh.run:
            seconds += worked
        # The line has moved on from an earlier run, however late its output is posted.
        elif not fresh.run or last_heard.get(run or "", at) >= fresh.at:
            seconds += min(worked, max(at - fresh.at, 0.0))
    return seconds


def _stated_cleanings(history: PlantHistory, line: str, now: float) -> Iterator[_FreshStart]:
    for booking in history.bookings:
        yield from (
            _FreshStart(at, seconds)
            for at, name, seconds in booking.cleanings
            if name == line and at <= now
        )
    for setup in history.all(Setup):
        if setup.line == line and setup.cleaning and setup.at.timestamp() <= now:
            yield _FreshStart(setup.at.timestamp())


def _changeovers_that_clean(
    history: PlantHistory, line: Line, marks: Sequence[SetupMark]
) -> Iterator[_FreshStart]:
    """Among the reported ones. A booked changeover is a cleaning only once it is finished."""
    if line.cleaning is None or not marks:
        return
    setups = [line.initial_setup or marks[0].product, *(mark.product for mark in marks)]
    names = list(set(setups))
    seconds = line.rule_table().matrix(history.plant.families(), names, names).time
    index, seen = {name: number for number, name in enumerate(names)}, set()
    for (before, after), mark in zip(pairwise(setups), marks, strict=True):
        if mark.source == BY_SCHEDULE:
            continue
        run = "" if mark.source == BY_REPORT else mark.id
        known = history.by_id(Run).get(run), history.begun.get(run)
        is_washed = run not in seen and any(each and each.cleaning for each in known)
        is_long = seconds[index[before], index[after]] >= line.cleaning.minutes * MINUTE
        seen.add(run)
        if is_washed or (is_long and before != after):
            yield _FreshStart(mark.at, 0.0, run)


def _busy_until(
    history: PlantHistory,
    line: str,
    marks: Sequence[SetupMark],
    stints: Sequence[_Stint],
    now: float,
) -> float | None:
    """A report of the setup says nothing of when the line worked, unless it was cleaned then."""
    instants = [
        *(stint.at for stint in stints),
        *(mark.at for mark in marks if mark.source != BY_REPORT),
        *(
            s.at.timestamp()
            for s in history.all(Setup)
            if s.line == line and s.cleaning and s.at.timestamp() <= now
        ),
    ]
    if history.baseline and line in history.baseline.busy_until:
        instants.append(history.baseline.busy_until[line])
    # With assumed actuals, that nothing was booked is a history too.
    idle_since = history.first_planned if history.plant.actuals == "assumed" else None
    return min(max(instants), now) if instants else idle_since
