"""A run as the planning core handles it, timed in epoch seconds."""

from dataclasses import dataclass, replace
from typing import Self

from lotwise.planning.actuals import in_force
from lotwise.planning.contracts.calendar import OpenTime, PlantTime, gaps
from lotwise.planning.contracts.schedule import Schedule, ScheduledRun


@dataclass(frozen=True)
class Job(in_force.Job):
    fixed: bool = False
    """It stands outside the solver's problem."""

    def in_place_of(self, old: "Job") -> Self:
        is_delayed = old.delayed_from is not None and old.delayed_from < self.start
        return replace(
            self,
            id=old.id,
            made=old.made,
            planned_start=old.planned_start,
            delayed_from=old.delayed_from if is_delayed else None,
        )

    def published(self, time: PlantTime, frozen_until: float | None) -> ScheduledRun:
        in_zone = frozen_until is not None and self.changeover_start < frozen_until
        return ScheduledRun(
            id=self.id,
            line=self.line,
            product=self.product,
            quantity=round(self.quantity, 8),
            changeover_start=time.local(self.changeover_start),
            start=time.local(self.start),
            end=time.local(self.end),
            frozen=self.fixed or in_zone,
            status=self.status,
            overdue=self.planned_start is not None,
            made=round(self.made, 8),
            owed=round(self.owed, 6),
            changeover_cost=self.changeover_cost,
            changeover_begun=self.changeover_begun,
            planned_start=None if self.planned_start is None else time.local(self.planned_start),
            delayed_from=None if self.delayed_from is None else time.local(self.delayed_from),
        )

    def made_by(self, instant: float, hours: OpenTime) -> float:
        if instant >= self.end:
            return self.quantity
        whole = hours.between(self.start, self.end)
        return self.quantity * hours.between(self.start, instant) / whole if whole else 0.0

    def overdue_since(self, now: float) -> float | None:
        """For a run of which nothing is reported."""
        return self.planned_start or (self.start if self.start < now else None)


def published_hours(schedule: Schedule) -> dict[str, OpenTime]:
    """When each line was open as that schedule saw it."""
    return {
        line.id: OpenTime(
            gaps(
                ((s.start.timestamp(), s.end.timestamp()) for s in (*line.closed, *line.downtime)),
                schedule.as_of.timestamp(),
                max([schedule.horizon.end, *(run.end for run in schedule.runs)]).timestamp(),
            )
        )
        for line in schedule.lines
    }
