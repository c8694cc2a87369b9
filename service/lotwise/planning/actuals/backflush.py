"""The components that reported output took."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from lotwise.planning.actuals.history import Move
from lotwise.planning.contracts.plant import Product


def backflushed(reported: Sequence[Move], products: Mapping[str, Product]) -> Iterator[Move]:
    """By the recipe of its day. What a `consumption` has taken for a run is not taken again."""
    issued: defaultdict[tuple[str | None, str], float] = defaultdict(float)
    for move in reported:
        if move.kind == "consumption" and move.run:
            issued[move.run, move.product] -= move.change
    for move in sorted(reported, key=lambda move: move.at):
        if move.kind == "production" and (product := products.get(move.product)):
            for component, each in product.components_at(move.at).items():
                covered = min(issued[move.run, component], move.change * each)
                issued[move.run, component] -= covered
                taken = move.change * each - covered
                yield Move("consumption", component, -taken, move.at, run=move.run)
