"""The planning state that one re-plan hands the next, in epoch seconds."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal, Self

from lotwise.planning.actuals.history import OpenPurchase
from lotwise.planning.contracts.calendar import OpenTime, gaps
from lotwise.planning.contracts.schedule import Amount, LineView, Schedule, ScheduledRun


@dataclass(frozen=True)
class Job:
    """A run of a schedule. Its fields mean what they do in `ScheduledRun`."""

    line: str
    product: str
    quantity: float
    changeover_start: float
    start: float
    end: float
    id: str = ""
    status: Literal["proposed", "firm", "running"] = "proposed"
    made: float = 0.0
    owed: float = 0.0
    changeover_cost: float = 0.0
    changeover_begun: bool = False
    changeover_left: float = 0.0
    """Working seconds, of a published changeover that has begun."""
    planned_start: float | None = None
    """Set once it is overdue."""
    delayed_from: float | None = None
    cleaning: bool = False
    startup: bool = False
    rate_per_hour: float | None = None
    changeover_end: float | None = None
    frozen: bool = False
    yields: Amount | None = None

    @classmethod
    def of(cls, run: ScheduledRun) -> Self:
        return cls(
            line=run.line,
            product=run.product,
            quantity=run.quantity,
            changeover_start=run.changeover_start.timestamp(),
            start=run.start.timestamp(),
            end=run.end.timestamp(),
            id=run.id,
            status=run.status,
            made=run.made,
            owed=run.owed,
            changeover_cost=run.changeover_cost,
            changeover_begun=run.changeover_begun,
            planned_start=_seconds(run.planned_start),
            delayed_from=_seconds(run.delayed_from),
            cleaning=run.cleaning,
            startup=run.startup,
            rate_per_hour=run.rate_per_hour,
            changeover_end=_seconds(run.changeover_end),
            frozen=run.frozen,
            yields=run.yields,
        )

    @property
    def changed_over_at(self) -> float:
        return self.start if self.changeover_end is None else self.changeover_end


@dataclass(frozen=True)
class PlanInForce:
    version: int
    as_of: float
    end: float
    """Of its horizon."""
    runs: list[Job]
    """Line by line, in running order."""
    hours: dict[str, OpenTime]
    """When each line was open as it saw it, the overtime that it called up included."""
    pace: dict[str, OpenTime]
    """The same hours for production, which a derated line slows."""
    overtime: list[tuple[str, float, float]]
    """Line, start and end."""
    proposals: list[OpenPurchase]
    """Under the ids that they get when they are placed."""
    late: dict[str, float | None]
    """When each late order was expected."""
    on_time: frozenset[str]
    schedule: Schedule

    @classmethod
    def of(cls, schedule: Schedule) -> Self:
        runs = [Job.of(run) for run in schedule.runs]
        as_of, end = schedule.as_of.timestamp(), schedule.horizon.end.timestamp()
        reach = max([end, *(run.end for run in runs)])
        hours = {line.id: _open_hours(line, as_of, reach) for line in schedule.lines}
        late = {order.order: _seconds(order.expected) for order in schedule.late}
        return cls(
            version=schedule.version,
            as_of=as_of,
            end=end,
            runs=runs,
            hours=hours,
            pace={line.id: _pace(line, hours[line.id]) for line in schedule.lines},
            overtime=[(o.line, o.start.timestamp(), o.end.timestamp()) for o in schedule.overtime],
            proposals=_proposals(schedule),
            late=late,
            on_time=frozenset(order.id for order in schedule.orders if order.id not in late),
            schedule=schedule,
        )


def _seconds(instant: datetime | None) -> float | None:
    return instant.timestamp() if instant else None


def _open_hours(line: LineView, start: float, end: float) -> OpenTime:
    closed = ((s.start.timestamp(), s.end.timestamp()) for s in (*line.closed, *line.downtime))
    return OpenTime(gaps(closed, start, end))


def _pace(line: LineView, hours: OpenTime) -> OpenTime:
    return hours.slowed(
        [(s.start.timestamp(), s.end.timestamp(), s.rate_factor) for s in line.slow]
    )


def _proposals(schedule: Schedule) -> list[OpenPurchase]:
    return [
        OpenPurchase(
            at=proposal.due.timestamp(),
            id=f"proposal-{schedule.version}.{number}",
            product=proposal.product,
            quantity=proposal.quantity,
            due=proposal.due.timestamp(),
            order_by=proposal.order_by.timestamp(),
            unit_cost=proposal.unit_cost,
        )
        for number, proposal in enumerate(schedule.purchases, 1)
    ]
