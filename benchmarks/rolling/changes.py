"""How much of the near term a re-plan changes, however a release cuts its work into runs."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from lotwise.planning.actuals.in_force import PlanInForce
from lotwise.planning.contracts.calendar import PlantTime
from lotwise.planning.contracts.fields import DAY, MINUTE
from lotwise.planning.contracts.messages import read_schedule

_NEAR_TERM = 3 * DAY
"""Past the frozen zone."""
_RESIZED = 0.1

Lots = dict[tuple[str, str, float], float]
"""Seconds of production, by line, product and production day."""


def near_term_changes(schedules: Sequence[bytes], time: PlantTime) -> tuple[int, int]:
    """The lots that were added, dropped or resized, and all lots, summed over the re-plans."""
    changed = total = 0
    for old, new in pairwise(PlanInForce.of(read_schedule(each)) for each in schedules):
        end = (new.schedule.frozen_until or new.schedule.as_of).timestamp() + _NEAR_TERM
        days = [max(min(edge, end), new.as_of) for edge in time.day_edges(new.as_of, end)]
        before, after = _lots(old, days), _lots(new, days)
        for lot in before.keys() | after.keys():
            was, now = before.get(lot, 0.0), after.get(lot, 0.0)
            changed += abs(now - was) > _RESIZED * was
            total += 1
    return changed, total


def _lots(plan: PlanInForce, days: Sequence[float]) -> Lots:
    lots: Lots = defaultdict(float)
    for run in plan.runs:
        for start, end in pairwise(days):
            seconds = plan.hours[run.line].between(max(run.start, start), min(run.end, end))
            lots[run.line, run.product, start] += seconds
    return {lot: seconds for lot, seconds in lots.items() if seconds >= MINUTE}
