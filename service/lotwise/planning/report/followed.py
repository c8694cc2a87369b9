"""What each schedule said of the time in which it was in force. No fact records that."""

from dataclasses import dataclass, field
from typing import NamedTuple

from lotwise.planning.actuals.in_force import PlanInForce
from lotwise.planning.contracts.calendar import Interval
from lotwise.planning.contracts.messages import Metrics, read_schedule


class FollowedRun(NamedTuple):
    id: str
    line: str
    product: str
    setup: str | None
    """Before it."""
    rate_per_hour: float | None
    changeover_seconds: float
    changeover_cost: float
    """With its cleaning or start-up."""


class Spell(NamedTuple):
    """From one schedule to the next."""

    end: float
    runs: list[FollowedRun]
    """Those whose changeover was to begin."""
    hours: dict[str, list[Interval]]
    """When each line was open."""
    overtime: list[tuple[str, float, float]]


@dataclass
class Followed:
    replans: list[Metrics] = field(default_factory=list)
    spells: list[Spell] = field(default_factory=list)
    _last: bytes | None = None

    def add(self, metrics: Metrics, schedule_message: bytes) -> None:
        now = metrics.as_of.timestamp()
        if self._last and now > self.replans[-1].as_of.timestamp():
            self.spells.append(_spell(PlanInForce.of(read_schedule(self._last)), now))
        # A clock that is withdrawn takes its time with it.
        while self.spells and self.spells[-1].end > now:
            self.spells.pop()
        self.replans.append(metrics)
        self._last = schedule_message


def _spell(plan: PlanInForce, end: float) -> Spell:
    setups, runs = dict(plan.schedule.opening.setups), []
    for job in plan.runs:
        if job.changeover_start < end and not (job.changeover_begun or job.made):
            seconds = plan.hours[job.line].between(job.changeover_start, job.changed_over_at)
            what = job.id, job.line, job.product, setups[job.line], job.rate_per_hour
            runs.append(FollowedRun(*what, seconds, job.changeover_cost))
        setups[job.line] = job.product
    hours = {line: each.within(plan.as_of, end) for line, each in plan.hours.items()}
    called = [(line, start, min(stop, end)) for line, start, stop in plan.overtime if start < end]
    return Spell(end, runs, hours, called)
