"""The schedule that is published for a timetable."""

from collections import defaultdict

from lotwise.planning.actuals.in_force import Job
from lotwise.planning.contracts.schedule import (
    Opening,
    Overtime,
    PlacedPurchase,
    Proposal,
    ResourceView,
    Schedule,
    ScheduledRun,
    Span,
)
from lotwise.planning.ledger.exchange import Request
from lotwise.planning.report import views
from lotwise.planning.report.causes import causes
from lotwise.planning.report.changes import changes
from lotwise.planning.report.cost import cost
from lotwise.planning.report.notices import warnings
from lotwise.planning.report.pegging import Pegging
from lotwise.planning.snapshot.snapshot import Snapshot
from lotwise.planning.timetable.scheduled import Scheduled


def compose(request: Request, snapshot: Snapshot, scheduled: Scheduled) -> Schedule:
    plant, horizon, local = snapshot.plant, snapshot.horizon, snapshot.time.local
    timed, pegging = scheduled.timed, Pegging(snapshot, scheduled)
    covered = [(product, scheduled.coverage[product.id]) for product in plant.products]
    return Schedule(
        plant=request.plant,
        version=request.version,
        as_of=local(horizon.now),
        horizon=Span(start=local(horizon.now), end=local(horizon.end)),
        input_partition=request.position.partition,
        input_offset=request.position.offset,
        opening=_opening(snapshot),
        runs=[_run(snapshot, job, pegging) for job in timed.jobs],
        purchases=[
            Proposal(
                product=buy.product,
                quantity=buy.quantity,
                order_by=local(max(buy.delivery.lead_time.order_by(buy.at), horizon.now)),
                due=local(buy.at),
                unit_cost=buy.delivery.unit_cost,
                **pegging.served_by(("proposal", str(number))),
            )
            for number, buy in sorted(enumerate(timed.buys), key=lambda each: each[1].at)
        ],
        placed=[
            PlacedPurchase(
                id=each.id,
                product=each.product,
                quantity=round(each.quantity, 6),
                order_by=local(each.order_by),
                due=local(each.due),
                unit_cost=each.unit_cost,
                **pegging.served_by(("purchase", each.id)),
            )
            for each in snapshot.purchases
            if each.order_by is not None
        ],
        late=pegging.late(),
        short=[
            each for product, own in covered for each in views.shortfalls(snapshot, product, own)
        ],
        overtime=[
            Overtime(line=line, start=local(start), end=local(end))
            for line, spans in timed.overtime.items()
            for start, end in spans
        ],
        waste=[each for product, own in covered for each in views.waste(snapshot, product.id, own)],
        changes=changes(snapshot, timed.jobs),
        causes=causes(snapshot.actuals, snapshot.now),
        cost=cost(snapshot, scheduled),
        lower_bound=None,
        status="feasible",
        method=scheduled.method,
        warnings=warnings(snapshot, scheduled),
        broken=snapshot.broken,
        trigger=request.trigger,
        timezone=plant.timezone,
        clock=plant.clock,
        frozen_until=local(horizon.frozen_until) if plant.frozen_hours else None,
        period_ends=[local(end) for end in horizon.period_ends],
        lines=[views.line_view(snapshot, line, timed) for line in snapshot.lines.values()],
        products=[views.product_view(snapshot, product, own) for product, own in covered],
        orders=list(pegging.orders()),
        stores=[views.store_view(snapshot, store, scheduled.coverage) for store in plant.stores],
        resources=[ResourceView(id=each.id, count=each.count) for each in plant.resources],
    )


def _opening(snapshot: Snapshot) -> Opening:
    stock, ordered = snapshot.actuals.stock(snapshot.now), defaultdict[str, float](float)
    for order in snapshot.orders:
        ordered[order.product] += order.quantity
    return Opening(
        inventory={name: round(stock[name], 5) for name in snapshot.actuals.products},
        open_orders={name: round(ordered[name], 5) for name in snapshot.actuals.products},
        setups={name: line.setup for name, line in snapshot.lines.items()},
    )


def _run(snapshot: Snapshot, job: Job, pegging: Pegging) -> ScheduledRun:
    local, line = snapshot.time.local, snapshot.lines[job.line]
    optional = {
        name: None if (at := getattr(job, name)) is None else local(at)
        for name in ("changeover_end", "planned_start", "delayed_from")
    }
    return ScheduledRun(
        id=job.id,
        line=job.line,
        product=job.product,
        quantity=round(job.quantity, 6),
        changeover_start=local(job.changeover_start),
        start=local(job.start),
        end=local(job.end),
        frozen=job.status != "proposed" or job.changeover_start < snapshot.horizon.frozen_until,
        status=job.status,
        cleaning=job.cleaning,
        startup=job.startup,
        rate_per_hour=job.rate_per_hour and float(f"{job.rate_per_hour:.12g}"),
        takes=pegging.takes(job.id),
        yields=job.yields,
        changeover_needs=line.master.changeover_needs if job.changeover_start < job.start else [],
        needs=line.makes[job.product].needs,
        lot_multiple=line.makes[job.product].lot_multiple,
        overdue=job.planned_start is not None,
        made=round(job.made, 6),
        owed=round(job.owed, 6),
        changeover_cost=job.changeover_cost,
        changeover_begun=job.changeover_begun,
        **optional,
        **pegging.served_by(("run", job.id)),
    )
