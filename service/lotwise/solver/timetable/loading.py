"""A shop as the tables of the kernels, with only its pinned runs on the lines."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from lotwise.solver.compiling import Records, records
from lotwise.solver.timetable.filling import table
from lotwise.solver.timetable.kernels import tables as layouts
from lotwise.solver.timetable.kernels.ranks import SAFETY_STOCK
from lotwise.solver.timetable.kernels.tables import HINTS, MOST_EDITS, MOST_TAKES_OF_A_RUN, Tables
from lotwise.solver.timetable.line_tables import LineTables
from lotwise.solver.timetable.product_tables import ProductTables
from lotwise.solver.timetable.shop import Shop

_MOST_RUNS = 200_000
_MOST_TAKES = 200_000


def load(shop: Shop, laid: int) -> tuple[Tables, dict[tuple[str, str], int]]:
    """Also gives the number of each line's route for a product. `laid` runs are to be added."""
    links: list[int] = []
    lines = LineTables(shop, {each.id: n for n, each in enumerate(shop.products)}, links)
    products = ProductTables(shop, lines.routes, links)
    runs, free = _runs(shop, lines, _most_runs(shop) + 2 * laid)
    stated = {name: getattr(shop, name) for name in layouts.TALLY if hasattr(shop, name)}
    counts = {"lines": len(shop.lines), "free": free, "used": free, "rank": SAFETY_STOCK}
    levels = np.zeros((products.level_rows, len(products.cells)))
    for number, (_, capacity) in enumerate(shop.stores):
        levels[2 * number] = capacity
    takes = min(MOST_TAKES_OF_A_RUN * len(runs), _MOST_TAKES) if products.uses else 0
    supplies = len(runs) + takes + len(products.receipts) + len(products.offers)
    supplies += max(each["demands_end"] - each["demands"] for each in products.products)
    return Tables(
        tally=table(layouts.TALLY, [stated | counts]),
        spans=table(layouts.SPAN, lines.spans),
        lines=table(layouts.LINE, lines.lines),
        routes=table(layouts.ROUTE, lines.routes),
        switches=lines.switches,
        resources=table(layouts.RESOURCE, lines.resources),
        products=table(layouts.PRODUCT, products.products),
        demands=products.demands,
        receipts=table(layouts.SUPPLY, products.receipts),
        offers=table(layouts.OFFER, products.offers),
        uses=table(layouts.USE, products.uses),
        tiers=table(layouts.TIER, products.tiers),
        anchors=records(0, **layouts.ANCHOR),
        stores=table(layouts.STORE, products.stores),
        links=np.array(links, dtype=np.int32),
        runs=runs,
        pinned=runs[:free].copy(),
        levels=levels,
        journal=records(len(runs), **layouts.RUN),
        touched=np.zeros(len(shop.products), dtype=np.int32),
        hints=np.zeros(len(shop.lines) * HINTS, dtype=np.int32),
        supplies=records(supplies + len(runs), **layouts.SUPPLY),
        takes=records(takes, **layouts.DEMAND),
        shares=records(3 * supplies, **layouts.SHARE),
        edits=records(MOST_EDITS, **layouts.EDIT),
        holds=records(2 * len(runs), **layouts.HOLD),
    ), lines.route_numbers


def _most_runs(shop: Shop) -> int:
    """Several times what a sensible timetable has."""
    cycles = sum(1 + shop.horizon / product.cycle for product in shop.products)
    stops = sum(
        shop.horizon / line.clean_after + len(line.openings) + len(line.pins) for line in shop.lines
    )
    return int(min(4 * cycles + 2 * stops + 200, _MOST_RUNS))


def _runs(shop: Shop, lines: LineTables, spare: int) -> tuple[Records, int]:
    """The heads, the pinned runs and the spare rows; and the number of the first spare one."""
    rows = [lines.head(number, line) for number, line in enumerate(shop.lines)]
    rows += ({"line": -1} for _ in shop.products)
    on_line = [[number] for number in range(len(shop.lines))]
    alike = [[len(shop.lines) + number] for number in range(len(shop.products))]
    for number, line in enumerate(shop.lines):
        for pin in line.pins:
            rows.append(row := lines.pinned(number, line, pin))
            on_line[number].append(len(rows) - 1)
            alike[row["product"]].append(len(rows) - 1)
    runs = table(layouts.RUN, rows, len(rows) + spare)
    runs["index"] = np.arange(len(runs))
    runs["next"][len(rows) :] = [*range(len(rows) + 1, len(runs)), -1]
    runs["yield_product"][~runs["live"]] = -1
    _close_rings(runs, on_line, "next", "previous")
    _close_rings(runs, alike, "next_alike", "previous_alike")
    return runs, len(rows)


def _close_rings(runs: Records, rings: Sequence[list[int]], forward: str, backward: str) -> None:
    pairs = [pair for ring in rings for pair in pairwise([*ring, ring[0]])]
    earlier, later = np.array(pairs, dtype=int).reshape(-1, 2).T
    runs[forward][earlier], runs[backward][later] = later, earlier
