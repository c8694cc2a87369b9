"""The stretch of time that a re-plan covers. It starts now, so its first period is partly gone."""

import math
from itertools import islice

from lotwise.planning.contracts.calendar import PlantTime
from lotwise.planning.contracts.fields import DAY, HOUR
from lotwise.planning.contracts.plant import Plant

_NEAR_TERM = 3 * DAY
_LEAST_DAYS_AFTER = 14.0
_MOST_DAY_ENDS = 130


class Horizon:
    def __init__(self, plant: Plant, time: PlantTime, now: float, keeps_all: bool) -> None:
        *self.period_ends, self.listed_until = islice(
            time.period_ends(now), plant.horizon_periods + 1
        )
        """Firm runs are listed up to a period past the end, as their changeovers may lie inside."""
        self.now, self.end = now, self.period_ends[-1]
        self.frozen_until = now + plant.frozen_hours * HOUR if plant.frozen_hours else -math.inf
        self.fixed_until = self.end if keeps_all else self.frozen_until
        """Up to when the last schedule's runs may not move."""
        self.near_term_end = max(self.frozen_until, now) + _NEAR_TERM
        self.reported_until = now + HOUR if plant.actuals == "reported" else -math.inf
        """A proposal with reported output is on the line, so it goes on at least until then."""
        self.days_after = max(plant.horizon_periods * plant.period_days, _LEAST_DAYS_AFTER)
        """What is short at the end is charged as lasting so much longer."""
        self._time = time
        self.day_ends = self.days(now, self.end)

    def days_unserved(self, due: float, until: float) -> int:
        """For how many started days a unit that never comes counts as late."""
        return max(
            math.ceil((min(until, max(self.end, due) + self.days_after * DAY) - due) / DAY), 1
        )

    def days(self, start: float, end: float) -> list[float]:
        """The ends of the production days in between, and `end`; of every few, if they are many."""
        ends = [*self._time.day_edges(start, end)[1:-1], end]
        return ends[::-1][:: math.ceil(len(ends) / _MOST_DAY_ENDS)][::-1]
