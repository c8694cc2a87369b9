"""A component's runs follow the runs that take it, as a step of the same move."""

import math

from lotwise.solver.compiling import Record, inline, kernel
from lotwise.solver.timetable.kernels.clock import rounded_up, worked
from lotwise.solver.timetable.kernels.dice import between
from lotwise.solver.timetable.kernels.edits import (
    adding,
    any_route,
    changing,
    just_in_time,
    keep_shares,
)
from lotwise.solver.timetable.kernels.lists import run_at
from lotwise.solver.timetable.kernels.retiming import AFTER_LAST_ADDED
from lotwise.solver.timetable.kernels.tables import FREE, MOST_EDITS, UNMET, Tables

_NEAR_ENOUGH = 3 * 3_600.0  # working seconds by which a run may be early and still stay
_KEPT = -1.0


@inline
def _is_loose(tables: Tables, source: int, since: float) -> bool:
    return bool(
        source >= 0 and tables.runs[source].pin == FREE and tables.runs[source].start >= since
    )


@inline
def _loosen(tables: Tables) -> tuple[float, float]:
    """Keeps the shares from the first run that the move touches on; returns its start and them."""
    tally, shares, since = tables.tally[0], tables.shares, math.inf
    for index in range(tally.shares):
        if shares[index].due >= tally.changed_from - 1 and _is_loose(
            tables, shares[index].run, 0.0
        ):
            since = min(since, tables.runs[shares[index].run].start)
    for index in range(tally.supplies):
        supply = tables.supplies[index]
        if supply.used < supply.quantity - supply.batch * 0.999 - 1e-6 and supply.run >= 0:
            since = min(since, supply.start)
    for index in range(tally.shares):
        source = shares[index].run
        shares[index].run = 0 if source == UNMET or _is_loose(tables, source, since) else -1
    return since, keep_shares(tables, 0, 0, 0)


@inline
def _lot(tables: Tables, product: Record, way: Record, made: float, price: float) -> float:
    """The next run's size: it takes on each further share that is cheaper to hold than a start."""
    size, first_due = 0.0, 0.0
    for index in range(tables.tally[0].shares):
        share = tables.shares[index]
        more = rounded_up(max(share.quantity - made, way.min_lot), way.batch)
        if share.quantity <= made + product.tolerance or more <= size:
            continue
        first_due = first_due if size > 0 else share.due
        wait = share.due - first_due
        is_dear = (more - size) * product.holding * wait > price * min(
            (more - size) / max(size, 1e-9) * 2, 1.0
        )
        if size > 0 and (
            is_dear or more > product.room or wait > 0.8 * (product.life - product.hold)
        ):
            break
        size = more
    return size


@inline
def _run_that_fits(tables: Tables, since: float, made: float, most: float) -> float:
    """The size of a loose run that is about in time for what comes next, which then stays; or 0."""
    tally, spans = tables.tally[0], tables.spans
    for index in range(tally.supplies):
        supply = tables.supplies[index]
        if (
            supply.used != _KEPT
            and supply.quantity <= most
            and _is_loose(tables, supply.run, since)
        ):
            latest = just_in_time(tables, changing(tables, supply.run), made)
            tally.edits -= 1
            if -60.0 < worked(spans, supply.paced, latest) - supply.position < _NEAR_ENOUGH:
                supply.used = _KEPT
                return float(supply.quantity)
    return 0.0


@kernel
def resupply(tables: Tables, product: Record) -> None:
    """Makes what is taken just in time, with the runs that there are as far as they fit."""
    tally, route, made, last = tables.tally[0], any_route(tables, product), 0.0, -1
    way = tables.routes[route]
    since, total = _loosen(tables)
    start_price = tables.lines[way.line].start_price
    price = between(tally, start_price + 1e-30, 6 * start_price)
    while made < total - product.tolerance and tally.edits < MOST_EDITS // 2:
        size = _run_that_fits(
            tables, since, made, _lot(tables, product, way, made, 10 * start_price)
        )
        if size <= 0:
            size = max(_lot(tables, product, way, made, price), product.tolerance)
            edit = adding(tables, route, -1, size, 0.0)
            edit.wish, edit.fits, edit.pushes = just_in_time(tables, edit, made), True, True
            after = run_at(tables, way.line, edit.wish)
            edit.after, last = AFTER_LAST_ADDED if after == last else after, after
        made += size
    for index in range(tally.supplies):
        supply = tables.supplies[index]
        is_spare = supply.used != _KEPT and _is_loose(tables, supply.run, since)
        if is_spare and tally.edits < MOST_EDITS - 1:
            changing(tables, supply.run).quantity = 0.0
