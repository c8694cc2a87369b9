"""Within a period, runs go back to their published order wherever that costs nothing."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby, pairwise

from lotwise.model.plan import Lot, Plan
from lotwise.planning.contracts.fields import TINY
from lotwise.planning.lots.window import Window
from lotwise.planning.snapshot.fixed import Stretch


def in_published_order(window: Window, plan: Plan, published: Plan) -> Plan:
    """The search swaps runs of one family freely on its way to a gain somewhere else."""
    before = defaultdict(list)
    for lot in published.lots:
        before[lot.line, lot.period].append(lot)
    lots: list[Lot] = []
    for name, stretch in window.stretches.items():
        own = (lot for lot in plan.lots if lot.line == name)
        periods = [list(group) for _, group in groupby(own, lambda lot: lot.period)]
        setup = stretch.setup
        for planned, following in pairwise([*periods, []]):
            after = following[0].product if following else stretch.closing
            restored = _restored(planned, before[name, planned[0].period])
            old, new = (_effort(stretch, setup, each, after) for each in (planned, restored))
            is_free = all(now <= was + 1e-9 for was, now in zip(old, new, strict=True))
            is_sound = _keeps_minimum_lots(stretch, setup, planned, restored, after)
            lots += restored if is_free and is_sound else planned
            setup = lots[-1].product
    return plan.model_copy(update={"lots": lots})


def _restored(planned: Sequence[Lot], published: Sequence[Lot]) -> Sequence[Lot]:
    """New lots keep their places."""
    places = {lot.product: number for number, lot in enumerate(published)}
    if len(places) < len(published) or len({lot.product for lot in planned}) < len(planned):
        # A product runs twice, and any split between the two costs the same.
        return published if _make_the_same(planned, published) else planned
    known = (lot for lot in planned if lot.product in places)
    in_order = iter(sorted(known, key=lambda lot: places[lot.product]))
    return [next(in_order) if lot.product in places else lot for lot in planned]


def _make_the_same(some: Sequence[Lot], others: Sequence[Lot]) -> bool:
    more: defaultdict[str, float] = defaultdict(float)
    for sign, lots in (1, some), (-1, others):
        for lot in lots:
            more[lot.product] += sign * lot.quantity
    return bool(others) and all(abs(amount) < TINY for amount in more.values())


def _keeps_minimum_lots(
    stretch: Stretch,
    setup: str | None,
    planned: Sequence[Lot],
    restored: Sequence[Lot],
    after: str | None,
) -> bool:
    """A campaign that spans periods may need its lot at either end, and may be short only there."""

    def counted(lot: Lot) -> float:
        return min(lot.quantity, stretch.line.makes[lot.product].min_lot)

    def is_short(lot: Lot) -> bool:
        return lot.quantity < stretch.line.makes[lot.product].min_lot - TINY

    for end, neighbour in (0, setup), (-1, after):
        old, new = planned[end], restored[end]
        if is_short(old) or (old.product == neighbour and counted(old) > 0):
            if new.product != old.product or counted(new) < counted(old) - TINY:
                return False
        elif is_short(new) and (end or new.product != setup):
            return False
    return not any(map(is_short, restored[1:-1]))


def _effort(
    stretch: Stretch, setup: str | None, lots: Sequence[Lot], after: str | None
) -> tuple[float, float, float, int]:
    """The changeovers' cost, their time in this period and the next, and how many are forbidden."""
    between, products = stretch.line.changeovers.between, [lot.product for lot in lots]
    inside = [between(*pair) for pair in zip([setup, *products], products, strict=False)]
    last = between(products[-1], after or products[-1])
    return (
        sum(change.cost for change in (*inside, last)),
        sum(change.seconds for change in inside),
        last.seconds,
        sum(change.forbidden for change in (*inside, last)),
    )
