"""The lists of runs, and the journal from which a move is undone."""

from lotwise.solver.compiling import Record, Records, inline, kernel
from lotwise.solver.timetable.kernels.tables import FREE, HINTS, Tables


@inline
def save(tally: Record, runs: Records, journal: Records, index: int) -> None:
    """Before any change to a run."""
    if runs[index].stamp != tally.stamp:
        journal[tally.saved] = runs[index]
        tally.saved += 1
        runs[index].stamp = tally.stamp


@kernel
def add(tables: Tables, route: int, after: int, quantity: float, wish: float) -> int:
    """A run that is yet to be placed; -1 if the table is full."""
    tally, runs, journal, way = tables.tally[0], tables.runs, tables.journal, tables.routes[route]
    index = tally.free + 0
    if index < 0:
        return -1
    head = tally.lines + way.product
    elder = runs[head].previous_alike + 0
    while elder != head and runs[elder].wish > wish:
        elder = runs[elder].previous_alike + 0
    following, younger = runs[after].next + 0, runs[elder].next_alike + 0
    for each in (index, after + 0, following, elder, younger):
        save(tally, runs, journal, each)
    run = runs[index]
    tally.free, tally.used = run.next, max(tally.used, index + 1)
    run.previous, run.next, run.previous_alike, run.next_alike = after, following, elder, younger
    runs[after].next = runs[following].previous = index
    runs[elder].next_alike = runs[younger].previous_alike = index
    run.line, run.route, run.product, run.row = way.line, route, way.product, way.column
    run.quantity, run.rate, run.wish, run.pin = quantity, way.rate, wish, FREE
    # Until it is placed it takes no time, and keeps the line's runs in order of time.
    run.begin = run.ready = run.start = run.end = runs[after].end
    run.finish = run.length = run.cost = run.begun = run.owed = run.uncleaned = 0.0
    run.yield_product = -1
    run.wash = run.overtime = run.tight = run.cleaning = run.restart = run.cut = False
    run.live = run.stale = run.unplaced = runs[following].stale = True
    return int(index)


@kernel
def remove(tally: Record, runs: Records, journal: Records, index: int) -> None:
    run = runs[index]
    before, after = run.previous + 0, run.next + 0
    elder, younger = run.previous_alike + 0, run.next_alike + 0
    for each in (index + 0, before, after, elder, younger):
        save(tally, runs, journal, each)
    runs[before].next, runs[after].previous = after, before
    runs[elder].next_alike, runs[younger].previous_alike = younger, elder
    runs[after].stale = True
    run.live, run.next = False, tally.free
    tally.free = index


@inline
def run_at(tables: Tables, line: int, instant: float) -> int:
    """The line's last run that begins by then, or its head."""
    runs = tables.runs
    part = min(max(instant / tables.tally[0].horizon, 0.0), 1.0)
    hint = line * HINTS + int(part * (HINTS - 1))
    index = tables.hints[hint] + 0
    if not runs[index].live or runs[index].line != line:
        index = line + 0
    while index != line and runs[index].begin > instant:
        index = runs[index].previous + 0
    while runs[index].next != line and runs[runs[index].next].begin <= instant:
        index = runs[index].next + 0
    tables.hints[hint] = index
    return int(index)


@inline
def switch_of(line: Record, row: int, column: int) -> int:
    return int(line.switches + row * line.width + column)
