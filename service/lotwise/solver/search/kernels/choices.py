"""Where a move acts: random cells, routes and blocks of campaigns."""

from lotwise.solver.compiling import inline
from lotwise.solver.search.kernels.chance import below, mostly_small, toss
from lotwise.solver.search.pattern import PeriodShop, Sketch

_FARTHEST = 40


@inline
def near(shop: PeriodShop, sketch: Sketch, cell: int) -> int:
    """A cell of the same line, usually close by and perhaps the same."""
    period = sketch.cells[cell].period
    distance = mostly_small(sketch, min(shop.periods // 3 + 2, _FARTHEST)) - toss(sketch)
    target = period + distance if toss(sketch) else period - distance
    return int(cell - period + min(max(target, 0), shop.periods - 1))


@inline
def any_span(shop: PeriodShop, sketch: Sketch, cell: int) -> int:
    """How many cells after this one a move reaches; 0 at the horizon."""
    return mostly_small(sketch, min(shop.periods - 1 - sketch.cells[cell].period, _FARTHEST))


@inline
def any_block(sketch: Sketch, count: int) -> tuple[int, int]:
    """The place and length of some of a cell's campaigns in a row."""
    length = 1 if count == 1 or toss(sketch) else mostly_small(sketch, count)
    return below(sketch, count - length + 1), length


@inline
def any_route(shop: PeriodShop, sketch: Sketch, cell: int) -> int:
    line = shop.lines[sketch.cells[cell].line]
    return int(shop.routes[line.first_route + below(sketch, line.routes)].leader)


@inline
def on_other_line(shop: PeriodShop, sketch: Sketch, cell: int, route: int) -> int:
    """The same period on another line that makes the route's product; -1 if none does."""
    sibling, found, chosen = shop.routes[route].sibling, 0, -1
    while sibling != route:
        found += 1
        if below(sketch, found) == 0:
            chosen = shop.routes[sibling].line * shop.periods + sketch.cells[cell].period
        sibling = shop.routes[sibling].sibling
    return chosen
