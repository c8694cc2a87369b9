"""A snapshot as the shop that the search is given. A new rule of the floor enters here."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from lotwise.planning.actuals.in_force import Job
from lotwise.planning.allocation import Need
from lotwise.planning.contracts.calendar import OpenTime
from lotwise.planning.contracts.fields import DAY, HOUR, MINUTE, TINY
from lotwise.planning.contracts.plant import Product
from lotwise.planning.snapshot.demand import takes
from lotwise.planning.snapshot.fixed_times import FixedRun
from lotwise.planning.snapshot.lines import WorkingLine
from lotwise.planning.snapshot.prices import Prices
from lotwise.planning.snapshot.snapshot import Snapshot
from lotwise.planning.timetable.beyond import demand_beyond, due_early, later_runs
from lotwise.solver.timetable.kernels.ranks import FIXED_TAKE
from lotwise.solver.timetable.shop import (
    Arrival,
    Demand,
    Ingredient,
    Offer,
    OpenSpan,
    Pin,
    Placed,
    Shop,
    ShopLine,
    ShopProduct,
    Switches,
    Way,
)

_DOUBT = 0.8
_CHANGE = 0.7  # typical changeovers for changing a near-term run, at a `change_price` of 1
_FORBIDDEN = 20.0  # the same for a firm run's forbidden changeover, so that a way round pays


def formulate(snapshot: Snapshot, prices: Prices) -> Shop:
    horizon, now, plant = snapshot.horizon, snapshot.now, snapshot.plant
    terms = sorted({d.terms for own in snapshot.deliveries.values() for d in own if d.terms})
    early, stated = due_early(snapshot), _fixed_takes(snapshot)
    coming = defaultdict(list)
    for job in later_runs(snapshot):
        at = job.start + job.quantity / snapshot.rate(job) - now
        coming[job.product].append(Arrival(at, job.quantity, 0.0, snapshot.life(job.product)))
    for run in snapshot.fixed:
        coming[run.job.product] += _rest_of_batch(snapshot, run)
    products = []
    for product in plant.products:
        own = _product(snapshot, prices, product, terms)
        beyond = demand_beyond(snapshot, prices, product.id, early.get(product.id, 0.0))
        demands = [*stated[product.id], *own.demands, *beyond]
        products.append(
            replace(own, demands=demands, receipts=[*own.receipts, *coming[product.id]])
        )
    return Shop(
        horizon=horizon.end - now,
        day_ends=[end - now for end in horizon.day_ends],
        days_after=horizon.days_after,
        past_minute=now % MINUTE,
        scale=prices.scale,
        lines=[_line(snapshot, prices, line) for line in snapshot.lines.values()],
        products=products,
        resources={resource.id: resource.count for resource in plant.resources},
        stores=[(store.products, store.capacity) for store in plant.stores],
        allowances=[snapshot.actuals.terms_left(name) for name in terms],
        near_term=horizon.near_term_end - now,
        planned_until=snapshot.in_force.end - now if snapshot.in_force else 0.0,
    )


def placed(snapshot: Snapshot, job: Job) -> Placed:
    now, changeover = snapshot.now, (job.changeover_start, job.changed_over_at)
    times = (at - now for at in (*changeover, job.start, job.end))
    begin, ready, start, end = times
    rate = snapshot.rate(job)
    return Placed(
        job.line,
        job.product,
        job.quantity,
        rate,
        begin,
        ready,
        start,
        end,
        job.cleaning,
        job.startup,
    )


def openings(snapshot: Snapshot, line: WorkingLine, hours: OpenTime) -> list[OpenSpan]:
    """Those free `hours`, and the overtime on offer besides."""
    until = max(
        [snapshot.horizon.listed_until, *(run.job.end for run in snapshot.layouts[line.id].runs)]
    )
    spans = [(OpenTime(hours.within(snapshot.now, until)), 0.0)]
    for start, end, price in line.overtime:
        if start < snapshot.horizon.end:
            spans.append((OpenTime([(start, end)]).without(hours.within(start, end)), price / HOUR))
    return sorted(
        OpenSpan(start - snapshot.now, end - snapshot.now, price, pace)
        for own, price in spans
        for paced in [own.slowed(line.slow)]
        for (start, end), pace in zip(paced.intervals, paced.paces, strict=True)
    )


def _line(snapshot: Snapshot, prices: Prices, line: WorkingLine) -> ShopLine:
    master, fixed = line.master, snapshot.layouts[line.id].runs
    setups = [line.setup, *(run.job.product for run in fixed)]
    shop_line = ShopLine(
        id=line.id,
        openings=openings(snapshot, line, snapshot.fixed_hours(line.id)),
        ways=[
            Way(
                product=name,
                rate=route.rate_per_hour / HOUR,
                least_rate=(route.min_rate_per_hour or route.rate_per_hour) / HOUR,
                min_lot=route.min_lot,
                batch=route.lot_multiple or 0.0,
                unit_cost=route.unit_cost,
                needs=route.needs,
            )
            for name, route in line.makes.items()
        ],
        switches=_switches(line, prices.per_second[line.id]),
        pins=[_pin(snapshot, prices, *each) for each in zip(fixed, setups, strict=False)],
        setup=line.setup,
        busy_until=line.busy_until - snapshot.now,
        uncleaned=line.uncleaned,
        changeover_needs=master.changeover_needs,
        start_price=prices.start(line.id),
        change_price=_CHANGE * snapshot.plant.change_price * prices.typical[line.id],
        idle_price=master.idle_cost_per_hour / HOUR,
        clean_after=line.longest_uncleaned,
        restart_after=line.longest_stop,
    )
    if cleaning := master.cleaning:
        seconds = cleaning.minutes * MINUTE
        price = cleaning.cost or prices.per_second[line.id] * seconds
        shop_line = replace(shop_line, clean_seconds=seconds, clean_price=price)
    if startup := master.startup:
        seconds = startup.minutes * MINUTE
        price = startup.cost or prices.per_second[line.id] * seconds
        shop_line = replace(shop_line, restart_seconds=seconds, restart_price=price)
    return shop_line


def _switches(line: WorkingLine, per_second: float) -> Switches:
    changeovers, names = line.changeovers, list(line.makes)
    first = [changeovers.between(line.setup, name) for name in names]
    seconds = np.vstack([changeovers.matrix.time, [change.seconds for change in first]])
    costs = [math.inf if change.forbidden else change.cost for change in first]
    return Switches(
        seconds,
        np.vstack([changeovers.matrix.cost, costs]) + per_second * seconds,
        {
            (row, column): (output.product, output.quantity)
            for row, setup in enumerate([*names, line.setup] if changeovers.yields else ())
            for column, name in enumerate(names)
            if (output := changeovers.between(setup, name).yields)
        },
    )


def _pin(snapshot: Snapshot, prices: Prices, run: FixedRun, setup: str | None) -> Pin:
    job, line = run.job, snapshot.lines[run.job.line]
    change = line.changeovers.between(setup, job.product)
    price = job.changeover_cost + prices.per_second[line.id] * change.seconds
    whole, begun = placed(snapshot, job), run.begun
    for at, quantity, _, _ in _rest_of_batch(snapshot, run):
        whole = replace(whole, quantity=whole.quantity - quantity, start=at)
        begun = max(begun - quantity, 0.0)
    return Pin(
        run=whole,
        price=price + _FORBIDDEN * prices.scale * change.forbidden,
        uncleaned=run.uncleaned if line.master.cleaning else 0.0,
        is_frozen=job.status != "firm" or job.changeover_begun,
        begun=begun,
        yields=(job.yields.product, job.yields.quantity) if job.yields else None,
    )


def _rest_of_batch(snapshot: Snapshot, run: FixedRun) -> list[Arrival]:
    """The search counts a run's batches from its start. So what completes a batch that was
    reported in part comes by itself, and the run begins after it."""
    job = run.job
    if not snapshot.lines[job.line].part_batch(job):
        return []
    output = snapshot.output(job, snapshot.fixed_hours(job.line), run.begun)
    quantity = min(output.batch_end(0.0), job.quantity)
    return [Arrival(output.time_of(quantity) - snapshot.now, quantity, output.hold, output.life)]


def _fixed_takes(snapshot: Snapshot) -> defaultdict[str, list[Demand]]:
    found, days = defaultdict(list), snapshot.horizon.days_after
    for run in snapshot.fixed:
        output = snapshot.output(run.job, snapshot.fixed_hours(run.job.line), run.begun)
        for part, quantity, start, end in takes(snapshot.actuals, run.job, output):
            due = start - snapshot.now
            found[part].append(
                Demand(due, quantity, FIXED_TAKE, math.inf, days, 0.0, lasts=end - start)
            )
    return found


def _product(snapshot: Snapshot, prices: Prices, product: Product, terms: list[str]) -> ShopProduct:
    name, now, unit = product.id, snapshot.now, snapshot.unit_price(product.id)
    latest, deferring = snapshot.reach(name), _deferring(snapshot, prices, product)
    stock = sum(each.quantity for each in snapshot.supplies[name] if each.source == "stock")
    return ShopProduct(
        id=name,
        demands=[
            _demand(snapshot, need, unit, stock, deferring)
            for need in snapshot.wanted[name].planned
        ],
        receipts=[
            Arrival(s.end - now, s.quantity, s.hold, s.life) for s in snapshot.supplies[name]
        ],
        offers=[
            Offer(
                earliest=each.earliest - now,
                latest=max(min(each.latest, latest), each.earliest) - now,
                price=each.unit_cost,
                most=each.most,
                least=each.least,
                multiple=each.multiple,
                allowance=terms.index(each.terms) if each.terms else -1,
            )
            for each in snapshot.deliveries[name]
        ],
        components=list(_ingredients(product, now)),
        holding=prices.holding[name] / DAY,
        late_price=product.backlog_cost,
        cycle=prices.cycle_days(name) * DAY,
        hold=product.hold_hours * HOUR,
        life=snapshot.life(name),
        waste_price=product.waste_cost,
        room=math.inf if product.max_stock is None else product.max_stock,
        safety=product.safety_stock,
        safety_price=product.safety_stock_cost,
        unit_price=unit,
    )


def _demand(
    snapshot: Snapshot, need: Need, unit_price: float, stock: float, deferring: float
) -> Demand:
    """An order of 20 may not pay for a changeover today. The longer it waits, the more it is
    charged, so it is made in the end. A date that was published has a price of its own, which
    outweighs what `deferring` its run could save."""
    now, in_force = snapshot.now, snapshot.in_force
    waited = max(now - need.due, 0.0) / DAY
    never = snapshot.horizon.days_unserved(need.due, need.until) + waited
    promised, slip = math.inf, 0.0
    if in_force and need.kind == "order":
        expected = need.due if need.promised else in_force.late.get(need.id)
        if expected is not None and expected >= now:
            promised = expected - now + (0.0 if need.promised else 1.0)  # It was rounded.
            short = need.quantity - stock if need.quantity > stock + TINY else need.quantity
            slip = (0.5 + waited) * bool(snapshot.plant.change_price) + deferring / short
    due, until = need.due - now, need.until - now
    return Demand(
        due,
        need.quantity,
        need.rank,
        until,
        never,
        unit_price,
        promised,
        slip,
        _doubt(snapshot, need),
    )


def _doubt(snapshot: Snapshot, need: Need) -> float:
    """What is only forecast for the next days often does not come, and a run added for it goes
    again. So it has less weight against a schedule that is already published."""
    plant, is_near = snapshot.plant, need.due <= snapshot.horizon.near_term_end
    is_steady = snapshot.in_force is not None and plant.change_price and not plant.ship_forecast
    return _DOUBT if need.kind == "forecast" and is_near and is_steady else 0.0


def _deferring(snapshot: Snapshot, prices: Prices, product: Product) -> float:
    """The unit-days of lateness that cost as much as holding a least lot for the whole horizon.
    Such a lot looks cheapest at the horizon's end, which moves on at every roll."""
    routes = (line.makes[product.id] for line in snapshot.makers[product.id])
    lot = max((max(route.min_lot, route.lot_multiple or 0.0) for route in routes), default=0.0)
    holding = lot * prices.holding[product.id] * (snapshot.horizon.end - snapshot.now) / DAY
    return holding / product.backlog_cost if product.backlog_cost else 0.0


def _ingredients(product: Product, now: float) -> Iterator[Ingredient]:
    changes = sorted(
        {at for recipe in product.recipes if (at := recipe.valid_from.timestamp()) > now}
    )
    for since, until in pairwise([now, *changes, math.inf]):
        for part, each in product.components_at(since).items():
            yield Ingredient(part, each, since - now, until - now)
