"""A schedule and its rejects on an axis of time."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from lotwise.planning.contracts.messages import Reject
from lotwise.planning.contracts.schedule import LineView, ProductView, Schedule, Span
from lotwise.planning.report.dispatch import dispatch_list
from lotwise.web import view

REJECTS_SHOWN = 100


def plant_view(plant: str, schedule: Schedule | None, rejects: Sequence[Reject] = ()) -> view.View:
    timetable = _drawing(schedule) if schedule else None
    return view.View(title=plant, timetable=timetable, rejects=latest_rejects(rejects))


def latest_rejects(rejects: Sequence[Reject]) -> list[view.RejectRow]:
    return [
        view.RejectRow(**dict(reject), position=f"{reject.input_partition}:{reject.input_offset}")
        for reject in list(rejects)[::-1][:REJECTS_SHOWN]
    ]


def _drawing(schedule: Schedule) -> view.Drawing:
    """Fields that a schedule has under the same name are taken as they are."""
    broken = {run.run: run.cause for run in schedule.broken}
    redrawn = {
        "axis": _axis(schedule),
        "lanes": [_lane(line, schedule) for line in schedule.lines],
        "bars": [dict(run, broken=broken.get(run.id)) for run in schedule.runs],
        "changes": list(_changes(schedule)) if schedule.version > 1 else None,
        "causes": [cause.text for cause in schedule.causes],
        "stocks": [_stock(product, schedule.opening.inventory) for product in schedule.products],
        "purchases": list(_purchases(schedule)),
        "dispatch": dispatch_list(schedule),
        "cost": schedule.cost.model_dump(),
    }
    return view.Drawing.model_validate(dict(schedule) | redrawn)


def _axis(schedule: Schedule) -> view.Axis:
    clock = {"now": schedule.as_of, "follows_wall_clock": schedule.clock == "wall"}
    return view.Axis.model_validate(dict(schedule) | dict(schedule.horizon) | clock)


def _stretches(spans: Iterable[Span]) -> list[view.Stretch]:
    return sorted((span.start.timestamp(), span.end.timestamp()) for span in spans)


def _lane(line: LineView, schedule: Schedule) -> view.Lane:
    return view.Lane(
        line=line.id,
        closed=_stretches(line.closed),
        downtime=_stretches(line.downtime),
        pauses=_stretches([*line.closed, *line.downtime]),
        overtime=_stretches(span for span in schedule.overtime if span.line == line.id),
        slow=[(s.start.timestamp(), s.end.timestamp(), s.rate_factor) for s in line.slow],
        utilisation=line.utilisation,
    )


def _changes(schedule: Schedule) -> Iterator[view.BarChange]:
    changes = schedule.changes
    before = {run.id: view.Bar.model_validate(run) for run in changes.previous}
    over = {run.id for run in changes.previous if run.end <= schedule.as_of}
    for run in changes.added:
        yield view.BarChange(kind="added", id=run, before=None)
    for run in changes.changed:
        yield view.BarChange(kind="changed", id=run, before=before.get(run))
    for run in changes.removed:
        yield view.BarChange(
            kind="past" if run in over else "removed", id=run, before=before.get(run)
        )


def _stock(product: ProductView, opening: dict[str, float]) -> view.StockRow:
    levels = [opening.get(product.id, 0.0), *product.stock]
    own = {"product": product.id, "levels": levels, "safety": [product.safety_stock] * len(levels)}
    return view.StockRow.model_validate(dict(product) | own)


def _purchases(schedule: Schedule) -> Iterator[view.PurchaseRow]:
    numbers = Counter[str]()
    for proposal in schedule.purchases:
        numbers[proposal.product] += 1
        yield view.PurchaseRow(
            **dict(proposal), id=f"{proposal.product} {numbers[proposal.product]}"
        )
    for placed in schedule.placed:
        yield view.PurchaseRow(**dict(placed), is_placed=True)
