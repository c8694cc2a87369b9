"""Crews, moulds and whatever else the lines share."""

from lotwise.solver.compiling import Record, inline, kernel
from lotwise.solver.timetable.kernels.lists import run_at
from lotwise.solver.timetable.kernels.tables import FREE, MOMENT, Tables


@inline
def _lists(tables: Tables, holder: Record, resource: int) -> bool:
    found = False
    for link in range(holder.needs, holder.needs_end):
        found |= tables.links[link] == resource
    return found


@inline
def _gather(tables: Tables, run: Record, resource: int, start: float, end: float) -> int:
    """When the other lines hold it between the two instants. Two pinned runs may clash."""
    runs, holds, count = tables.runs, tables.holds, 0
    shared = tables.resources[resource]
    for link in range(shared.lines, shared.lines_end):
        line = tables.links[link] + 0
        if line == run.line:
            continue
        for_changeovers = _lists(tables, tables.lines[line], resource)
        index = run_at(tables, line, start)
        index = runs[index].next + 0 if index == line else index
        while index != line and runs[index].begin < end - MOMENT:
            other = runs[index]
            if run.pin == FREE or other.pin == FREE or _follows_proposal(tables, run, other):
                for_run = _lists(tables, tables.routes[other.route], resource)
                for is_held, until in ((for_changeovers, other.ready), (for_run, other.end)):
                    if is_held and until > max(start, other.begin) + MOMENT:
                        holds[count].start, holds[count].end = other.begin, until
                        tables.tally[0].blocker, count = index, count + 1
            index = other.next + 0
    return count


@inline
def _follows_proposal(tables: Tables, run: Record, other: Record) -> bool:
    return bool(tables.runs[run.previous].pin == FREE or tables.runs[other.previous].pin == FREE)


@inline
def _first_full(tables: Tables, count: int, most: int, start: float) -> tuple[float, float]:
    """The span of the holds that first leave no room; an empty one if none do."""
    holds, first, until = tables.holds, 0.0, 0.0
    for each in range(count):
        instant, busy, freed = max(holds[each].start, start) + MOMENT, 0, holds[each].end
        for other in range(count):
            if holds[other].start <= instant < holds[other].end:
                busy += 1
                freed = min(freed, holds[other].end)
        if busy > most and (until <= first or holds[each].start < first):
            first, until = holds[each].start, freed
    return first, until


@kernel
def clash(
    tables: Tables, run: Record, begin: float, ready: float, end: float
) -> tuple[float, float]:
    """By how much the run would have to be earlier, and when it could begin instead, to get past
    the first resource that it lacks. Both are 0 if it lacks none."""
    line, route = tables.lines[run.line], tables.routes[run.route]
    for_changeover = line.needs_end - line.needs if ready > begin else 0
    for number in range(for_changeover + route.needs_end - route.needs):
        is_changeover = number < for_changeover
        link = line.needs + number if is_changeover else route.needs + number - for_changeover
        resource, until = tables.links[link] + 0, ready if is_changeover else end
        own = 1 + (is_changeover and _lists(tables, route, resource))
        count = _gather(tables, run, resource, begin, until)
        first, freed = _first_full(tables, count, tables.resources[resource].count - own, begin)
        if freed > first:
            return until - first, freed
    return 0.0, 0.0
