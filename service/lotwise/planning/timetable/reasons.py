"""Why an order is late. Each reason is tried: it is one if, without it, the order is on time."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from lotwise.planning.contracts.fields import DAY
from lotwise.planning.contracts.schedule import LateReason
from lotwise.planning.snapshot.snapshot import Snapshot
from lotwise.planning.timetable.coverage import Lateness
from lotwise.planning.timetable.formulating import openings
from lotwise.solver.timetable.shop import FIXED_TAKE, Shop, ShopProduct


class Why(NamedTuple):
    reason: LateReason
    detail: str


@dataclass(frozen=True)
class Trial:
    """The shop with one hindrance taken away."""

    why: Why
    shop: Shop
    products: Collection[str]
    """Those that it may help."""


def evident_reason(snapshot: Snapshot, late: Lateness) -> Why | None:
    """Where there is nothing to try."""
    product, makers = late.product, snapshot.makers[late.product]
    offers = snapshot.deliveries[product]
    can_buy = any(each.earliest <= late.order.due for each in offers)
    if late.order.due <= snapshot.now:
        return Why("past_due", "It was due by now and has not shipped.")
    if can_buy or any(product in line.changeovers.reachable_from([line.setup]) for line in makers):
        return None
    if makers:
        lines = _listed([line.id for line in makers])
        return Why(
            "no_line", f"The changeover to {product} is forbidden after all that {lines} can run."
        )
    if offers:
        days = (min(each.earliest for each in offers) - snapshot.now) / DAY
        return Why("lead_time", f"No line makes it, and buying it takes {round(days, 1):g} days.")
    if coming := [each.id for each in snapshot.supplies[product] if each.end > late.order.due]:
        return Why("lead_time", f"No line makes it, and purchase {coming[0]} arrives too late.")
    return Why("no_line", f"No line makes {product}, and it cannot be bought.")


def capacity(snapshot: Snapshot, late: Lateness) -> Why:
    """What is left when no trial helps."""
    if not (makers := snapshot.makers[late.product]):
        return Why("capacity", "No line makes it, and the supplier cannot deliver enough in time.")
    lines = _listed([line.id for line in makers])
    return Why(
        "capacity",
        f"Putting it first on {lines} would not be enough, or would make an order late that is "
        "at least as urgent.",
    )


def trials(snapshot: Snapshot, shop: Shop, late: Collection[str]) -> list[Trial]:
    """Those that could matter to these products, in the order in which they count."""
    return [
        trial
        for hindrance in _HINDRANCES
        for trial in hindrance(snapshot, shop, late)
        if trial.products
    ]


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:5]) + (" and others" if len(names) > 5 else "")


def _where(
    shop: Shop, late: Collection[str], applies: Callable[[ShopProduct], object]
) -> list[str]:
    return [each.id for each in shop.products if each.id in late and applies(each)]


def _changed(
    shop: Shop, names: Collection[str], change: Callable[[ShopProduct], ShopProduct]
) -> Shop:
    return replace(shop, products=[change(p) if p.id in names else p for p in shop.products])


def _price(snapshot: Snapshot, shop: Shop, late: Collection[str]) -> Iterator[Trial]:
    detail = "It could be on time, but that costs more than its backlog_cost_per_day saves."
    yield Trial(Why("cheaper_late", detail), shop, late)


def _downtime(snapshot: Snapshot, shop: Shop, late: Collection[str]) -> Iterator[Trial]:
    now, end = snapshot.now, snapshot.horizon.end
    down = {
        name: line
        for name, line in snapshot.lines.items()
        if line.lost_between(now, end) or line.slow
    }
    down = {name: line for name, line in down.items() if line.makes.keys() & late}
    lines = [
        replace(
            each, openings=[o._replace(pace=1.0) for o in openings(snapshot, line, line.shifts)]
        )
        if (line := down.get(each.id))
        else each
        for each in shop.lines
    ]
    why = Why("downtime", f"Without the downtime on {_listed(list(down))} it would be on time.")
    yield Trial(
        why,
        replace(shop, lines=lines),
        {p for line in down.values() for p in line.makes if p in late},
    )


def _fixed_runs(snapshot: Snapshot, shop: Shop, late: Collection[str]) -> Iterator[Trial]:
    held = [
        line for line in shop.lines if line.pins and any(way.product in late for way in line.ways)
    ]
    names = [line.id for line in held]
    lines = [replace(line, pins=[]) if line.id in names else line for line in shop.lines]
    products = [
        replace(each, demands=[d for d in each.demands if d.rank != FIXED_TAKE])
        for each in shop.products
    ]
    why = Why("frozen_zone", f"Frozen, firm or running runs hold {_listed(names)} until too late.")
    helped = {way.product for line in held for way in line.ways if way.product in late}
    yield Trial(why, replace(shop, lines=lines, products=products), helped)


def _resources(snapshot: Snapshot, shop: Shop, late: Collection[str]) -> Iterator[Trial]:
    users = {
        name: {
            way.product
            for line in shop.lines
            for way in line.ways
            if way.product in late and name in (*way.needs, *line.changeover_needs)
        }
        for name in shop.resources
    }
    for name, products in users.items():
        why = Why("resource", f"It would be on time if {name} were not in use elsewhere.")
        yield Trial(
            why, replace(shop, resources={**shop.resources, name: len(shop.lines) + 1}), products
        )


def _hold(snapshot: Snapshot, shop: Shop, late: Collection[str]) -> Iterator[Trial]:
    def released(each: ShopProduct) -> ShopProduct:
        return replace(each, hold=0.0, receipts=[r._replace(hold=0.0) for r in each.receipts])

    held = _where(shop, late, lambda each: each.hold or any(r.hold for r in each.receipts))
    yield Trial(
        Why("hold", "It would be on time but for the hold."), _changed(shop, held, released), held
    )


def _shelf_life(snapshot: Snapshot, shop: Shop, late: Collection[str]) -> Iterator[Trial]:
    def lasting(each: ShopProduct) -> ShopProduct:
        return replace(
            each, life=math.inf, receipts=[r._replace(life=math.inf) for r in each.receipts]
        )

    fresh = _where(shop, late, lambda p: min([p.life, *(r.life for r in p.receipts)]) < math.inf)
    why = Why("shelf_life", "What is there or could be made in time would have expired by then.")
    yield Trial(why, _changed(shop, fresh, lasting), fresh)


def _components(snapshot: Snapshot, shop: Shop, late: Collection[str]) -> Iterator[Trial]:
    """Each alone, and then all together."""
    parts = sorted(
        {i.product for each in shop.products if each.id in late for i in each.components}
    )
    for names in [*([part] for part in parts), parts][: len(parts) + (len(parts) > 1)]:

        def without(each: ShopProduct, names: Sequence[str] = names) -> ShopProduct:
            return replace(each, components=[i for i in each.components if i.product not in names])

        users = _where(shop, late, lambda each: without(each).components != each.components)
        why = Why("component", f"There is not enough {_listed(names)} in time to make it.")
        yield Trial(why, _changed(shop, users, without), users)


def _room(snapshot: Snapshot, shop: Shop, late: Collection[str]) -> Iterator[Trial]:
    stored = {name for names, _ in shop.stores for name in names}
    cramped = _where(shop, late, lambda each: each.room < math.inf or each.id in stored)
    roomy = _changed(replace(shop, stores=()), cramped, lambda each: replace(each, room=math.inf))
    yield Trial(Why("room", "Its tank or store has no room for making it in time."), roomy, cramped)


_HINDRANCES = _price, _downtime, _fixed_runs, _resources, _hold, _shelf_life, _components, _room
