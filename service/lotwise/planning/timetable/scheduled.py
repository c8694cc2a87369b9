"""What the timetable stage hands to the report."""

from collections.abc import Sequence
from dataclasses import dataclass

from lotwise.planning.timetable.coverage import Coverage, Lateness
from lotwise.planning.timetable.reasons import Why
from lotwise.planning.timetable.timed import Timed


@dataclass(frozen=True)
class Scheduled:
    timed: Timed
    coverage: Coverage
    late: list[tuple[Lateness, Why]]
    method: str = "auto"
    notes: Sequence[str] = ()
    is_kept: bool = False
    """It is the last schedule's, since no new one was found."""
