"""A schedule, its rejects and its what-ifs on an axis of time."""

from collections.abc import Iterable, Sequence
from datetime import datetime

from lotwise.model.plan import Cost
from lotwise.planning.contracts.messages import Reject
from lotwise.planning.contracts.schedule import (
    Changes,
    LateOrder,
    LineView,
    ProductView,
    Schedule,
    ScheduledRun,
    Span,
)
from lotwise.planning.what_if import WhatIf
from lotwise.web import view

REJECTS_SHOWN = 100


def plant_view(plant: str, schedule: Schedule | None, rejects: Sequence[Reject] = ()) -> view.View:
    timetable = _timetable(schedule) if schedule else None
    return view.View(title=plant, timetable=timetable, rejects=latest_rejections(rejects))


def what_if_view(result: WhatIf) -> view.Answer:
    after = result.after.model_copy(update={"changes": result.changes})
    return view.Answer(
        verdicts=[
            view.Verdict(
                order=answer.order,
                on_time=answer.on_time,
                late=_lateness(answer.late) if answer.late else None,
            )
            for answer in result.orders
        ],
        newly_late=[_lateness(order) for order in result.newly_late],
        no_longer_late=[_lateness(order) for order in result.no_longer_late],
        even_later=[_lateness(order) for order in result.even_later],
        before=_timetable(result.before),
        after=plant_view(after.plant, after),
    )


def latest_rejections(rejects: Sequence[Reject]) -> list[view.Rejection]:
    return [
        view.Rejection(
            reason=reject.reason,
            field=reject.field,
            message=reject.message,
            position=f"{reject.input_partition}:{reject.input_offset}",
            at=_position(reject.at),
        )
        for reject in list(rejects)[::-1][:REJECTS_SHOWN]
    ]


def _timetable(schedule: Schedule) -> view.Timetable:
    broken = [
        f"Run {run.run} ({run.product} on {run.line}) could not stay as it was: {run.cause}"
        for run in schedule.broken
    ]
    return view.Timetable(
        version=schedule.version,
        axis=_axis(schedule),
        lanes=[_lane(line) for line in schedule.lines],
        bars=[_bar(run) for run in schedule.runs],
        changes=_changes(schedule.changes, schedule.as_of) if schedule.version > 1 else None,
        stocks=[_stock(product, schedule.opening.inventory) for product in schedule.products],
        late=[_lateness(order) for order in schedule.late],
        purchases=[
            view.Proposal(
                product=proposal.product,
                quantity=proposal.quantity,
                order_by=proposal.order_by.timestamp(),
                due=proposal.due.timestamp(),
            )
            for proposal in schedule.purchases
        ],
        cost=Cost(**schedule.cost.model_dump()),
        lower_bound=schedule.lower_bound,
        status=schedule.status,
        method=schedule.method,
        warnings=[*broken, *schedule.warnings],
    )


def _position(instant: datetime | None) -> view.Position | None:
    return instant.timestamp() if instant else None


def _axis(schedule: Schedule) -> view.Axis:
    return view.Axis(
        start=schedule.horizon.start.timestamp(),
        end=schedule.horizon.end.timestamp(),
        period_ends=[end.timestamp() for end in schedule.period_ends],
        timezone=schedule.timezone,
        now=schedule.as_of.timestamp(),
        follows_wall_clock=schedule.clock == "wall",
        frozen_until=_position(schedule.frozen_until),
    )


def _spans(spans: Iterable[Span]) -> list[view.Span]:
    return [(span.start.timestamp(), span.end.timestamp()) for span in spans]


def _lane(line: LineView) -> view.Lane:
    return view.Lane(
        line=line.id,
        closed=_spans(line.closed),
        downtime=_spans(line.downtime),
        utilisation=line.utilisation,
    )


def _bar(run: ScheduledRun) -> view.Bar:
    applies = {run.status: run.status != "proposed", "overdue": run.overdue}
    return view.Bar(
        id=run.id,
        line=run.line,
        product=run.product,
        quantity=run.quantity,
        changeover_start=run.changeover_start.timestamp(),
        start=run.start.timestamp(),
        end=run.end.timestamp(),
        frozen=run.frozen,
        notes=[note for note, holds in applies.items() if holds],
    )


def _changes(changes: Changes, now: datetime) -> list[view.Change]:
    before = {run.id: _bar(run) for run in changes.previous}
    over = {run.id for run in changes.previous if run.end <= now}
    return [
        *(view.Change(kind="added", id=run, before=None) for run in changes.added),
        *(view.Change(kind="changed", id=run, before=before.get(run)) for run in changes.changed),
        *(
            view.Change(kind="past" if run in over else "removed", id=run, before=before.get(run))
            for run in changes.removed
        ),
    ]


def _stock(product: ProductView, opening: dict[str, float]) -> view.Stock:
    levels = [opening.get(product.id, 0.0), *product.stock]
    return view.Stock(
        product=product.id,
        family=product.family,
        levels=levels,
        safety=[product.safety_stock] * len(levels),
        demand=product.demand,
    )


def _lateness(order: LateOrder) -> view.Lateness:
    return view.Lateness(
        order=order.order,
        product=order.product,
        quantity=order.quantity,
        due=order.due.timestamp(),
        expected=_position(order.expected),
        reason=order.reason,
        detail=order.detail,
    )
