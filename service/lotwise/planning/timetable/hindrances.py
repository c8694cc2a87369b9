"""What may keep an order from being on time. A new late reason is a function here, which takes its
hindrance out of the shop. It is the reason if the order is then on time."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from lotwise.planning.snapshot.snapshot import Snapshot
from lotwise.planning.timetable.formulating import openings
from lotwise.planning.timetable.reasons import Why, listed
from lotwise.solver.timetable.kernels.ranks import FIXED_TAKE
from lotwise.solver.timetable.shop import Shop, ShopProduct


class Relaxation(NamedTuple):
    shop: Shop
    reasons: Mapping[str, Why]
    """For each product that it may help."""


def relaxations(snapshot: Snapshot, shop: Shop, late: Collection[str]) -> list[Relaxation]:
    """Those that could matter to these products, in the order in which they count."""
    found = (each for hindrance in _HINDRANCES for each in hindrance(snapshot, shop, sorted(late)))
    return [each for each in found if each.reasons]


def _where(
    shop: Shop, late: Collection[str], applies: Callable[[ShopProduct], object]
) -> list[str]:
    return [each.id for each in shop.products if applies(each) and each.id in late]


def _changed(
    shop: Shop, names: Collection[str], change: Callable[[ShopProduct], ShopProduct]
) -> Shop:
    return replace(shop, products=[change(p) if p.id in names else p for p in shop.products])


def _makers_among(
    snapshot: Snapshot, late: Collection[str], lines: Collection[str]
) -> dict[str, list[str]]:
    own = {name: [each.id for each in snapshot.makers[name] if each.id in lines] for name in late}
    return {name: makers for name, makers in own.items() if makers}


def _rounds(concerned: Mapping[str, Collection[str]]) -> list[dict[str, str]]:
    """Hindrances that concern different products are tried at once. Each round has one of them
    for each of its products."""
    rounds: list[dict[str, str]] = []
    for name, products in concerned.items():
        free = next((each for each in rounds if each.keys().isdisjoint(products)), None)
        if free is None:
            rounds.append(free := {})
        free.update(dict.fromkeys(products, name))
    return rounds


def _price(snapshot: Snapshot, shop: Shop, late: Collection[str]) -> Iterator[Relaxation]:
    detail = "It could be on time, but that costs more than its backlog_cost_per_day saves."
    yield Relaxation(shop, dict.fromkeys(late, Why("cheaper_late", detail)))


def _downtime(snapshot: Snapshot, shop: Shop, late: Collection[str]) -> Iterator[Relaxation]:
    now, end = snapshot.now, snapshot.horizon.end
    down = {
        name: [each._replace(pace=1.0) for each in openings(snapshot, line, line.shifts)]
        for name, line in snapshot.lines.items()
        if line.lost_between(now, end) or any(a < end and b > now for a, b, _ in line.slow)
    }
    lines = [replace(line, openings=down.get(line.id, line.openings)) for line in shop.lines]
    reasons = {
        name: Why("downtime", f"Without the downtime on {listed(makers)} it would be on time.")
        for name, makers in _makers_among(snapshot, late, down).items()
    }
    yield Relaxation(replace(shop, lines=lines), reasons)


def _fixed_runs(snapshot: Snapshot, shop: Shop, late: Collection[str]) -> Iterator[Relaxation]:
    held = _makers_among(snapshot, late, {line.id for line in shop.lines if line.pins})
    freed = {name for makers in held.values() for name in makers}
    lines = [replace(line, pins=[]) if line.id in freed else line for line in shop.lines]
    products = [
        replace(each, demands=[d for d in each.demands if d.rank != FIXED_TAKE])
        for each in (shop.products if held else ())
    ]
    reasons = {
        name: Why("frozen_zone", f"Frozen, firm or running runs hold {listed(own)} until too late.")
        for name, own in held.items()
    }
    yield Relaxation(replace(shop, lines=lines, products=products), reasons)


def _delayed_runs(snapshot: Snapshot, shop: Shop, late: Collection[str]) -> Iterator[Relaxation]:
    """Downtime that has pushed fixed runs back would also have let them stay."""
    for running, reasons in _downtime(snapshot, shop, late):
        for freed, held in _fixed_runs(snapshot, running, reasons):
            yield Relaxation(freed, {name: reasons[name] for name in held})


def _resources(snapshot: Snapshot, shop: Shop, late: Collection[str]) -> Iterator[Relaxation]:
    users = defaultdict(set)
    for product in late:
        for line in snapshot.makers[product]:
            for name in (*line.makes[product].needs, *line.master.changeover_needs):
                users[name].add(product)
    for tried in _rounds(users):
        plenty = dict.fromkeys(tried.values(), len(shop.lines) + 1)
        reasons = {
            product: Why("resource", f"It would be on time if {name} were not in use elsewhere.")
            for product, name in tried.items()
        }
        yield Relaxation(replace(shop, resources={**shop.resources, **plenty}), reasons)


def _hold(snapshot: Snapshot, shop: Shop, late: Collection[str]) -> Iterator[Relaxation]:
    def released(each: ShopProduct) -> ShopProduct:
        return replace(each, hold=0.0, receipts=[r._replace(hold=0.0) for r in each.receipts])

    held = _where(shop, late, lambda each: each.hold or any(r.hold for r in each.receipts))
    why = Why("hold", "It would be on time but for the hold.")
    yield Relaxation(_changed(shop, held, released), dict.fromkeys(held, why))


def _shelf_life(snapshot: Snapshot, shop: Shop, late: Collection[str]) -> Iterator[Relaxation]:
    def lasting(each: ShopProduct) -> ShopProduct:
        return replace(
            each, life=math.inf, receipts=[r._replace(life=math.inf) for r in each.receipts]
        )

    fresh = _where(shop, late, lambda p: min([p.life, *(r.life for r in p.receipts)]) < math.inf)
    why = Why("shelf_life", "What is there or could be made in time would have expired by then.")
    yield Relaxation(_changed(shop, fresh, lasting), dict.fromkeys(fresh, why))


def _components(snapshot: Snapshot, shop: Shop, late: Collection[str]) -> Iterator[Relaxation]:
    """Each alone, raw materials before what is made of them; and then all of a recipe together."""
    recipes = {each.id: sorted({i.product for i in each.components}) for each in shop.products}
    level: dict[str, int] = {}
    below: dict[str, set[str]] = {}
    for name in reversed(snapshot.parents_first):
        level[name] = max((level[part] + 1 for part in recipes[name]), default=0)
        below[name] = set(recipes[name]).union(*(below[part] for part in recipes[name]))
    users: defaultdict[int, defaultdict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for product in late:
        for part in sorted(below[product]):
            users[level[part]][part].append(product)
    for number in sorted(users):
        for tried in _rounds(users[number]):
            yield _without(shop, {product: [part] for product, part in tried.items()})
    yield _without(shop, {name: recipes[name] for name in late if len(recipes[name]) > 1})


def _without(shop: Shop, lacking: Mapping[str, list[str]]) -> Relaxation:
    parts = {part for own in lacking.values() for part in own}
    products = [
        replace(each, components=[i for i in each.components if i.product not in parts])
        for each in shop.products
    ]
    reasons = {
        name: Why("component", f"There is not enough {listed(own)} in time to make it.")
        for name, own in lacking.items()
    }
    return Relaxation(replace(shop, products=products), reasons)


def _room(snapshot: Snapshot, shop: Shop, late: Collection[str]) -> Iterator[Relaxation]:
    stored = {name for names, _ in shop.stores for name in names}
    cramped = _where(shop, late, lambda each: each.room < math.inf or each.id in stored)
    roomy = _changed(replace(shop, stores=()), cramped, lambda each: replace(each, room=math.inf))
    why = Why("room", "Its tank or store has no room for making it in time.")
    yield Relaxation(roomy, dict.fromkeys(cramped, why))


_HINDRANCES = (
    _price,
    _downtime,
    _fixed_runs,
    _delayed_runs,
    _resources,
    _hold,
    _shelf_life,
    _components,
    _room,
)
