"""Where a move acts: random cells, routes and blocks of campaigns."""

from lotwise.solver.compiling import inline
from lotwise.solver.search.kernels.chance import below, mostly_small, toss
from lotwise.solver.search.pattern import Draft, Plant

_FARTHEST = 40


@inline
def near(plant: Plant, draft: Draft, cell: int) -> int:
    """A cell of the same line, usually close by and perhaps the same."""
    period = draft.cells[cell].period
    distance = mostly_small(draft, min(plant.periods // 3 + 2, _FARTHEST)) - toss(draft)
    target = period + distance if toss(draft) else period - distance
    return int(cell - period + min(max(target, 0), plant.periods - 1))


@inline
def any_span(plant: Plant, draft: Draft, cell: int) -> int:
    """How many cells after this one a move reaches; 0 at the horizon."""
    return mostly_small(draft, min(plant.periods - 1 - draft.cells[cell].period, _FARTHEST))


@inline
def any_block(draft: Draft, count: int) -> tuple[int, int]:
    """The place and length of some of a cell's campaigns in a row."""
    length = 1 if count == 1 or toss(draft) else mostly_small(draft, count)
    return below(draft, count - length + 1), length


@inline
def any_route(plant: Plant, draft: Draft, cell: int) -> int:
    line = plant.lines[draft.cells[cell].line]
    return int(line.first_route + below(draft, line.routes))


@inline
def on_other_line(plant: Plant, draft: Draft, cell: int, route: int) -> int:
    """The same period on another line that makes the route's product; -1 if none does."""
    sibling, found, chosen = plant.routes[route].sibling, 0, -1
    while sibling != route:
        found += 1
        if below(draft, found) == 0:
            chosen = plant.routes[sibling].line * plant.periods + draft.cells[cell].period
        sibling = plant.routes[sibling].sibling
    return chosen
