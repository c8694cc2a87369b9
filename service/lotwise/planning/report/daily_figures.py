"""A plant's figures day by day, gathered from the metrics of its schedules."""

from dataclasses import dataclass, field
from datetime import date

from pydantic import AwareDatetime

from lotwise.planning.contracts.messages import Metrics
from lotwise.planning.contracts.schedule import Output


class DayFigures(Output):
    """As the day's last schedule had them for its horizon."""

    as_of: AwareDatetime
    on_time_share: float | None
    changeover_hours: float
    days_of_stock: float | None
    overtime_hours: float
    waste_quantity: float
    adherence: float | None
    """The share of the production hours planned for this day that were worked."""


@dataclass
class DailyFigures:
    _last: dict[date, Metrics] = field(default_factory=dict)
    _hours: dict[date, tuple[float, float]] = field(default_factory=dict)
    _previous: Metrics | None = None

    def add(self, metrics: Metrics) -> None:
        """A version that comes again is left out."""
        previous, figures = self._previous, metrics.figures
        if figures is None or (previous and metrics.version <= previous.version):
            return
        if previous:
            # The hours lie before this schedule, which at a roll is already the next day's.
            day = previous.as_of.date()
            planned, kept = self._hours.get(day, (0.0, 0.0))
            self._hours[day] = (
                planned + figures.floor_hours_planned,
                kept + figures.floor_hours_kept,
            )
        self._last[metrics.as_of.date()] = self._previous = metrics

    def days(self) -> list[DayFigures]:
        return [self._of(day, metrics) for day, metrics in sorted(self._last.items())]

    def _of(self, day: date, metrics: Metrics) -> DayFigures:
        assert metrics.figures
        planned, kept = self._hours.get(day, (0.0, 0.0))
        adherence = round(kept / planned, 6) if planned else None
        return DayFigures(as_of=metrics.as_of, adherence=adherence, **dict(metrics.figures))
