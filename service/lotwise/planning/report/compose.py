"""The schedule that is published for a plan."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import accumulate

from lotwise.model.plan import Plan
from lotwise.planning.actuals.history import Due
from lotwise.planning.contracts.calendar import Interval, gaps, merged
from lotwise.planning.contracts.fields import DAY, TINY
from lotwise.planning.contracts.limits import MAX_LATE_ORDERS
from lotwise.planning.contracts.plant import Product
from lotwise.planning.contracts.schedule import (
    LateOrder,
    LineView,
    Opening,
    ProductView,
    Proposal,
    Schedule,
    ScheduleCost,
    Span,
)
from lotwise.planning.ledger.exchange import Request
from lotwise.planning.report.notices import warnings
from lotwise.planning.snapshot.jobs import Job
from lotwise.planning.snapshot.lines import WorkingLine
from lotwise.planning.snapshot.situation import Situation
from lotwise.planning.timetable.identity import changes


def compose(
    request: Request,
    situation: Situation,
    plan: Plan,
    jobs: Sequence[Job],
    bought: Sequence[Due],
    late: list[LateOrder],
) -> Schedule:
    periods, local = situation.periods, situation.periods.time.local
    levels = _stock_levels(situation, jobs, bought)
    cost = _cost(situation, jobs, bought, levels, late)
    gap = None if plan.lower_bound is None else max(plan.cost.total - plan.lower_bound, 0.0)
    notes = [*warnings(situation, jobs), *plan.notes]
    if len(late) > MAX_LATE_ORDERS:
        notes.append(f"only the first {MAX_LATE_ORDERS:,} of {len(late):,} late orders are listed")
    return Schedule(
        plant=request.plant,
        version=request.version,
        as_of=local(periods.now),
        horizon=Span(start=local(periods.now), end=local(periods.end)),
        input_partition=request.position.partition,
        input_offset=request.position.offset,
        opening=_opening(situation),
        runs=[job.published(periods.time, situation.frozen_until) for job in jobs],
        purchases=[_proposal(situation, due) for due in bought],
        late=late[:MAX_LATE_ORDERS],
        changes=changes(situation, jobs),
        cost=cost,
        lower_bound=None if gap is None else round(max(cost.total - gap, 0.0), 6),
        status=plan.status,
        method=plan.method,
        warnings=notes,
        broken=situation.broken,
        trigger=request.trigger,
        timezone=situation.plant.timezone,
        clock=situation.plant.clock,
        frozen_until=local(situation.frozen_until) if situation.frozen_until else None,
        period_ends=[local(end) for end in periods.ends],
        lines=[_line_view(situation, line, jobs) for line in situation.lines.values()],
        products=[
            ProductView(
                id=product.id,
                family=product.family,
                safety_stock=product.safety_stock,
                stock=_rounded(levels[product.id]),
                demand=_rounded(situation.outlooks[product.id].demand),
            )
            for product in situation.plant.products
        ],
    )


def _rounded(amounts: Iterable[float]) -> list[float]:
    return [round(amount, 3) + 0.0 for amount in amounts]


def _opening(situation: Situation) -> Opening:
    outlooks = situation.outlooks.items()
    return Opening(
        inventory={product: round(outlook.stock, 5) for product, outlook in outlooks},
        open_orders={
            product: round(sum(order.quantity for order in outlook.orders), 5)
            for product, outlook in outlooks
        },
        setups={name: line.setup for name, line in situation.lines.items()},
    )


def _proposal(situation: Situation, due: Due) -> Proposal:
    external, local = situation.actuals.products[due.product].external, situation.periods.time.local
    assert external is not None
    return Proposal(
        product=due.product,
        quantity=due.quantity,
        order_by=local(due.at - external.lead_time_days * DAY),
        due=local(due.at),
    )


def _stock_levels(
    situation: Situation, jobs: Sequence[Job], bought: Sequence[Due]
) -> dict[str, list[float]]:
    added = situation.output(job for job in jobs if not job.fixed)
    for due in bought:
        added[due.product][situation.periods.reaching(due.at)] += due.quantity
    levels = {}
    for product, outlook in situation.outlooks.items():
        fixed = situation.fixed_supply[product]
        flows = zip(added[product], fixed, outlook.receipts, outlook.demand, strict=True)
        totals = accumulate(sum(supply) - taken for *supply, taken in flows)
        levels[product] = [outlook.stock + total for total in totals]
    return levels


def charge_stock(
    cost: defaultdict[str, float], product: Product, on_hand: float, owed: float, days: float
) -> None:
    on_hand, owed = (amount if amount > TINY else 0.0 for amount in (on_hand, owed))
    cost["holding"] += on_hand * (product.holding_cost_per_day or 0.0) * days
    cost["backlog"] += owed * product.backlog_cost * days
    cost["safety_stock"] += (
        max(product.safety_stock - on_hand, 0) * product.safety_stock_cost * days
    )


def _met_after_period(situation: Situation, product: str, short: dict[str, float]) -> list[float]:
    """By period: its orders that fall due after its end, as far as they are on time."""
    periods = situation.periods
    met = [0.0] * periods.count
    for order in situation.outlooks[product].orders:
        period = periods.serving(order.at)
        if period < periods.count and order.at > periods.ends[period]:
            met[period] += order.quantity - short.get(order.id, 0.0)
    return met


def _cost(
    situation: Situation,
    jobs: Sequence[Job],
    bought: Sequence[Due],
    levels: dict[str, list[float]],
    late: Sequence[LateOrder],
) -> ScheduleCost:
    cost: defaultdict[str, float] = defaultdict(float)
    products = situation.actuals.products
    for job in jobs:
        route = situation.lines[job.line].makes[job.product]
        cost["changeover"] += job.changeover_cost
        cost["production"] += job.quantity * route.unit_cost
    for due in bought:
        if external := products[due.product].external:
            cost["external"] += due.quantity * external.unit_cost
    short = {order.order: order.quantity for order in late}
    for name, stocks in levels.items():
        for stock, met in zip(stocks, _met_after_period(situation, name, short), strict=True):
            charge_stock(cost, products[name], stock, -stock - met, situation.plant.period_days)
    return ScheduleCost.of(cost)


def _line_view(situation: Situation, line: WorkingLine, jobs: Sequence[Job]) -> LineView:
    periods, local = situation.periods, situation.periods.time.local
    own = [job for job in jobs if job.line == line.id]
    until = max([periods.end, *(job.end for job in own)])
    busy = sum(line.hours.between(job.changeover_start, min(job.end, periods.end)) for job in own)

    def spans(intervals: Iterable[Interval]) -> list[Span]:
        inside = merged((max(start, periods.now), min(end, until)) for start, end in intervals)
        return [Span(start=local(start), end=local(end)) for start, end in inside]

    return LineView(
        id=line.id,
        closed=spans(gaps(line.shifts.intervals, periods.now, until)),
        downtime=spans(line.downtime),
        utilisation=round(busy / max(line.hours.between(periods.now, periods.end), 1e-9), 4),
    )
