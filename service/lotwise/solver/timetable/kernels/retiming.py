"""Applying a move's edits: runs make way for each other only until slack absorbs it."""

import math

from lotwise.solver.compiling import Record, inline, kernel, pasted
from lotwise.solver.timetable.kernels.clock import (
    calendar,
    finishes,
    resumes,
    rounded_down,
    span_at,
    worked,
)
from lotwise.solver.timetable.kernels.dice import chance
from lotwise.solver.timetable.kernels.lists import add, remove, save, switch_of
from lotwise.solver.timetable.kernels.placing import (
    PAST_HORIZON,
    is_as_pinned,
    place_free,
    place_pinned,
)
from lotwise.solver.timetable.kernels.sharing import clash
from lotwise.solver.timetable.kernels.tables import FREE, MOMENT, Tables

AFTER_LAST_ADDED = -2
_MOST_PUSHED = 60


@inline
def _length(tables: Tables, run: Record) -> float:
    """Of its changeover, as far as that can be told before it is placed."""
    line, before = tables.lines[run.line], tables.runs[run.previous]
    length = tables.switches[switch_of(line, before.row, run.row)].seconds + 0.0
    return float(max(length, run.length) if run.cleaning or run.restart else length)


@kernel
def _start_to_end_by(tables: Tables, run: Record, end: float, work: float) -> float:
    """The latest start at which it spans no long stop and has its resources."""
    spans, line = tables.spans, tables.lines[run.line]
    hours, length = calendar(line, run.overtime), _length(tables, run)
    start = 0.0
    for _ in range(4):
        last = worked(spans, hours, end)
        start, begin = (
            resumes(spans, hours, last - work),
            resumes(spans, hours, last - work - length),
        )
        end = finishes(spans, hours, last)
        opens = spans[span_at(spans, hours, end)].stretch_start
        if begin < opens:
            end = opens
            continue
        ready = finishes(spans, hours, last - work) if length > 0 else begin
        excess = clash(tables, run, begin, ready, end)[0]
        if excess <= 0:
            break
        end = finishes(spans, hours, last - excess)
    return start


@inline
def _begin(tables: Tables, run: Record) -> float:
    hours = calendar(tables.lines[run.line], run.overtime)
    return resumes(
        tables.spans, hours, worked(tables.spans, hours, run.wish) - _length(tables, run)
    )


@inline
def _flows(tables: Tables, run: Record) -> bool:
    """Standing idle is dear, so in this move its line leaves no gap."""
    return bool(tables.tally[0].fills and tables.lines[run.line].idle_price > 0)


@inline
def _bend(tables: Tables, run: Record) -> None:
    """Sets its rate so that it ends at its `finish`, as nearly as its route allows."""
    spans, route, line = tables.spans, tables.routes[run.route], tables.lines[run.line]
    if tables.tally[0].bends and route.least_rate < route.rate and run.finish > 0:
        hours = calendar(line, run.overtime)
        free = worked(spans, hours, tables.runs[run.previous].end) + _length(tables, run)
        seconds = worked(spans, hours, run.finish) - max(free, worked(spans, hours, run.wish))
        rate = min(max(run.quantity / max(seconds, MOMENT), route.least_rate), route.rate)
        run.rate = rate if abs(rate / run.rate - 1) > 1e-9 and not run.cut else run.rate


@pasted
def _make_way(tables: Tables, index: int, fits: bool, pushes: bool) -> None:
    """Moves the wishes of a run and of those before it to the left, or speeds those up."""
    tally, runs = tables.tally[0], tables.runs
    run = runs[index]
    work, following = run.quantity / run.rate, run.next + 0
    while runs[following].unplaced:
        work += runs[following].quantity / runs[following].rate + _length(tables, runs[following])
        following = runs[following].next + 0
    end = tally.horizon + 0.0
    if fits and following != run.line:
        end = min(end, _begin(tables, runs[following]))
        run.finish = end * (_flows(tables, run) and following == run.next and chance(tally, 0.5))
    for _ in range(_MOST_PUSHED):
        hours = calendar(tables.lines[run.line], run.overtime)
        own = finishes(tables.spans, hours, worked(tables.spans, hours, run.wish) + work)
        run.wish = min(run.wish, _start_to_end_by(tables, run, min(end, own), work))
        end, run = _begin(tables, run), runs[run.previous]
        is_in_the_way = run.end > end + MOMENT
        if (
            not pushes
            or run.pin != FREE
            or run.unplaced
            or not (is_in_the_way or _flows(tables, run))
        ):
            return
        save(tally, runs, tables.journal, run.index)
        run.stale, run.finish = True, end
        work = run.quantity / (tables.routes[run.route].rate if tally.bends else run.rate)
        if not is_in_the_way:
            return


@inline
def _mend_sequence(tables: Tables, run: Record) -> int:
    """Returns the run to place next: this one, or a bridge round its forbidden changeover that is
    added before it. -1 if there is no way, or the campaign before it lacks its minimum."""
    before = tables.runs[run.previous]
    switch = tables.switches[switch_of(tables.lines[run.line], before.row, run.row)]
    if before.owed > 0 and (before.product != run.product or run.pin != FREE):
        return -1
    if switch.cost < math.inf or before.cut or is_as_pinned(tables, run):
        return int(run.index)
    if switch.bridge < 0:
        return -1
    return add(tables, switch.bridge, run.previous, tables.routes[switch.bridge].grain, 0.0)


@inline
def _continue(tables: Tables, run: Record, rest: float) -> int:
    """Passes on what a cleaning or a long stop cuts off. Returns the run that takes it, or -1."""
    following = tables.runs[run.next]
    if following.pin == FREE and following.route == run.route and following.tight:
        save(tables.tally[0], tables.runs, tables.journal, run.next)
        following.quantity += rest - min(rest, run.owed)
        return int(run.next)
    index = add(tables, run.route, run.index, rest, 0.0)
    if index >= 0:
        tables.runs[index].rate, tables.runs[index].overtime = run.rate, run.overtime
    return index


@kernel
def retime(tables: Tables, index: int) -> bool:
    """Places runs from that one on, until one ends as it did. If not, the tally has the culprit."""
    tally, runs, journal = tables.tally[0], tables.runs, tables.journal
    line, pull = runs[index].line, tally.pull + 0
    while runs[index].previous != line and runs[runs[index].previous].stale:
        index = runs[index].previous + 0
    rest = 0.0
    while index != line:
        tally.culprit = index
        # What follows a run that fell off the horizon falls off too, and needs no bridge.
        is_off = rest == PAST_HORIZON and runs[index].pin == FREE
        index = index if is_off else _mend_sequence(tables, runs[index])
        is_lost = index < 0 or (rest == PAST_HORIZON and runs[index].unplaced and not is_off)
        if is_lost or tally.saved > tally.reach:
            return False
        run = runs[index]
        save(tally, runs, journal, index)
        end, uncleaned, owed, rest = run.end, run.uncleaned, run.owed, 0.0
        if run.pin != FREE:
            rest = 0.0 if place_pinned(tables, run) else -1.0
        elif is_off:
            rest = PAST_HORIZON
        else:
            if (pull > 0 and run.tight) or (_flows(tables, run) and (pull > 0 or not run.restart)):
                run.wish, pull = 0.0, pull - 1
            _bend(tables, run)
            rest = place_free(tables, run)
        run.stale = run.unplaced = False
        index = run.next + 0
        if rest == PAST_HORIZON:
            remove(tally, runs, journal, run.index)
        elif rest != 0:
            index = _continue(tables, run, rest) if rest > 0 else -1
            if index < 0:
                return False
        elif not runs[index].stale and _is_same(run, end, uncleaned, owed):
            break
    return True


@inline
def _is_same(run: Record, end: float, uncleaned: float, owed: float) -> bool:
    return bool(abs(run.end - end) + abs(run.uncleaned - uncleaned) + abs(run.owed - owed) < 1e-6)


@inline
def _fill_gap(tables: Tables, run: Record) -> None:
    """Where standing idle is dear, a run slows down or makes ahead until the next one."""
    tally, spans, route = tables.tally[0], tables.spans, tables.routes[run.route]
    until = min(spans[span_at(spans, run.paced, run.start)].stretch_end, tally.horizon)
    if run.next != run.line:
        until = min(until, tables.runs[run.next].begin)
    seconds = worked(spans, run.paced, until) - run.position
    if seconds > run.quantity / run.rate + 1.0:
        if chance(tally, 0.7):
            run.rate = max(run.quantity / seconds, route.least_rate)
        run.quantity = max(rounded_down(seconds * run.rate, route.batch), run.quantity)
        run.stale, run.tight, run.finish = True, False, 0.0


@pasted
def _edit_lists(tables: Tables) -> bool:
    """Runs are added first, since one may be added after a run that then goes."""
    tally, runs, edits, added = tables.tally[0], tables.runs, tables.edits, -1
    for number in range(tally.edits):
        edit = edits[number]
        if edit.run < 0 and edit.quantity > 0:
            after = added if edit.after == AFTER_LAST_ADDED else edit.after + 0
            edit.run = added = add(tables, edit.route, after, edit.quantity, edit.wish)
            if added < 0:
                return False
    for number in range(tally.edits):
        edit = edits[number]
        if edit.run >= 0 and edit.quantity <= 0:
            remove(tally, runs, tables.journal, edit.run)
            edit.run = -1
        elif edit.run >= 0:
            save(tally, runs, tables.journal, edit.run)
            run = runs[edit.run]
            run.quantity, run.rate, run.wish = edit.quantity, edit.rate, edit.wish
            run.wash, run.overtime, run.stale, run.tight = edit.wash, edit.overtime, True, False
            run.finish = 0.0
    return True


@kernel
def apply(tables: Tables) -> bool:
    """False if the edits cannot keep the rules of the lines."""
    tally, runs = tables.tally[0], tables.runs
    if not _edit_lists(tables):
        return False
    for number in range(tally.edits):
        edit = tables.edits[number]
        if edit.run >= 0 and runs[edit.run].live and runs[edit.run].stale:
            _make_way(tables, edit.run, edit.fits, edit.pushes)
            if not retime(tables, edit.run):
                return False
    for filling in (False, True):
        number = 0
        while number < tally.saved:
            run = runs[tables.journal[number].index]
            number += 1
            if not run.live:
                continue
            if filling and run.owed > 0 and run.next == run.line:
                return False
            if filling and run.pin == FREE and _flows(tables, run):
                _fill_gap(tables, run)
            if run.stale and not retime(tables, run.index):
                return False
    return True
