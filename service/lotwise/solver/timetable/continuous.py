"""A start for lines that must keep running.

On a line with no gap, every move disturbs its neighbours and a good order is hard to find. So the
order is first sought as if the line could stop for free, and the gaps are then closed.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

from lotwise.solver.timetable.effort import Effort
from lotwise.solver.timetable.search import Timetable
from lotwise.solver.timetable.shop import Placed, Shop, ShopLine


def as_if_free_to_stop(shop: Shop, effort: Effort, heat: float, seed: int) -> list[Placed]:
    timetable = Timetable(replace(shop, lines=[*map(_free_to_stop, shop.lines)]), seed=seed)
    timetable.rebuild(effort, heat)
    runs = timetable.runs()
    return [run for line in shop.lines for run in _closed_up(line, runs)]


def _free_to_stop(line: ShopLine) -> ShopLine:
    if not line.idle_price:
        return line
    ways = [replace(way, least_rate=way.rate) for way in line.ways]
    return replace(line, idle_price=0.0, restart_after=math.inf, ways=ways)


def _closed_up(line: ShopLine, runs: list[tuple[Placed, bool]]) -> Iterator[Placed]:
    """Each starts at once and goes slowly enough to end when it did, so none is later."""
    free, ways = 0.0, {way.product: way for way in line.ways}
    for run, is_pinned in (each for each in runs if each[0].line == line.id):
        if line.idle_price and not is_pinned:
            way, start = ways[run.product], free + run.ready - run.begin
            rate = min(max(run.quantity / max(run.end - start, 1.0), way.least_rate), way.rate)
            run = replace(run, start=start, rate=rate, end=start + run.quantity / rate)
        if not is_pinned:
            yield run
        free = run.end
