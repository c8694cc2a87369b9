"""A start from an easier shop.

Where crews or stores are shared, or a line may have no gap, every move disturbs its neighbours
and a good order of runs is hard to find. So the order is first sought without those rules.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from lotwise.solver.timetable.effort import Effort
from lotwise.solver.timetable.search import FOR_A_WHOLE_TIMETABLE, Timetable
from lotwise.solver.timetable.shop import Placed, Shop, ShopLine


def can_be_eased(shop: Shop) -> bool:
    return bool(shop.stores) or any(line.idle_price or line.changeover_needs for line in shop.lines)


def eased_start(
    shop: Shop, runs: Sequence[Placed], effort: Effort, heat: float, seed: int
) -> list[Placed]:
    timetable = Timetable(replace(shop, lines=[*map(_eased, shop.lines)], stores=()), runs, seed)
    timetable.rebuild(effort, heat, FOR_A_WHOLE_TIMETABLE)
    found = timetable.runs()
    return [run for line in shop.lines for run in _closed_up(line, found)]


def _eased(line: ShopLine) -> ShopLine:
    line = replace(line, changeover_needs=[])
    if not line.idle_price:
        return line
    ways = [replace(way, least_rate=way.rate) for way in line.ways]
    return replace(line, idle_price=0.0, restart_after=math.inf, ways=ways)


def _closed_up(line: ShopLine, runs: list[tuple[Placed, bool]]) -> Iterator[Placed]:
    """Where idling is dear, each starts at once and goes slowly enough to end when it did."""
    free, ways = 0.0, {way.product: way for way in line.ways}
    for run, is_pinned in (each for each in runs if each[0].line == line.id):
        if line.idle_price and not is_pinned:
            way, start = ways[run.product], free + run.ready - run.begin
            rate = min(max(run.quantity / max(run.end - start, 1.0), way.least_rate), way.rate)
            run = replace(run, start=start, rate=rate, end=start + run.quantity / rate)
        if not is_pinned:
            yield run
        free = run.end
