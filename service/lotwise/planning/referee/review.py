"""A schedule as the rules read it: each run with what its line's master data demands of it.

Times are seconds after the schedule's `as_of`.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from lotwise.planning.actuals.actuals import Actuals
from lotwise.planning.contracts.fields import HOUR, MINUTE
from lotwise.planning.contracts.plant import Line, Route, Yield
from lotwise.planning.contracts.schedule import Amount, Schedule, ScheduledRun
from lotwise.planning.referee.breach import SLACK, Breach, tolerance
from lotwise.planning.referee.changeovers import Rulebook, Ruling
from lotwise.planning.referee.hours import Calendar


@dataclass(slots=True)
class Work:
    run: ScheduledRun
    route: Route
    before: "Work | None"
    setup: str | None
    """What the line is set up for until its changeover."""
    ruling: Ruling
    begins: float
    start: float
    end: float
    fixed: float | None
    """Its leading quantity that the re-plan could not change. None: it was free to place it."""
    restarts: bool = False
    changeover: float = 0.0
    """The open seconds that its changeover needs."""
    changed: float = 0.0
    """When the changeover is done."""
    yields: Yield | Amount | None = None
    seconds: float = 0.0
    """Of production, at its rate, that the line's open time gives it."""
    free_from: float = 0.0
    """Where the part that the re-plan chose begins."""

    @property
    def rate(self) -> float:
        """For each second."""
        return (self.run.rate_per_hour or self.route.rate_per_hour) / HOUR

    @property
    def is_free(self) -> bool:
        return self.fixed is None

    @property
    def has_free_part(self) -> bool:
        return self.fixed is None or self.run.quantity - self.fixed > tolerance(self.fixed)

    @property
    def follows_proposal(self) -> bool:
        return self.before is not None and self.before.has_free_part

    def breach(self, rule: str, cause: str, proposed: bool) -> Breach:
        return Breach(rule, cause, self.run.id, self.run.line, self.run.product, None, proposed)


class Review:
    def __init__(
        self,
        actuals: Actuals,
        schedule: Schedule,
        fixed: Mapping[str, float],
        owed: Mapping[str, float],
    ) -> None:
        self.actuals, self.schedule, self.fixed = actuals, schedule, fixed
        self.now = schedule.as_of.timestamp()
        self.end = self.offset(schedule.horizon.end)
        self.orders = [each for each in actuals.open_orders() if each.product in actuals.products]
        self.families = actuals.plant.families()
        self.purchases = actuals.open_purchases(self.now)
        runs = defaultdict(list)
        for run in schedule.runs:
            runs[run.line].append(run)
        self.lines = [
            LineReview(self, line, runs[line.id], owed.get(line.id, 0.0))
            for line in actuals.plant.lines
        ]

    def offset(self, instant: datetime) -> float:
        return instant.timestamp() - self.now

    def clock(self, offset: float) -> str:
        return f"{self.actuals.time.local(round((self.now + offset) / 60) * 60):%a %d %b %H:%M}"

    def fixed_part(self, run: ScheduledRun) -> float | None:
        return self.fixed.get(run.id) if run.status == "proposed" else run.quantity


class LineReview:
    def __init__(
        self, review: Review, line: Line, runs: Sequence[ScheduledRun], owed: float
    ) -> None:
        self.review, self.line, self.owed = review, line, owed
        self.calls = [
            (review.offset(call.start), review.offset(call.end))
            for call in review.schedule.overtime
            if call.line == line.id
        ]
        until = max([review.end, *(review.offset(run.end) for run in runs)]) + SLACK
        self.calendar = Calendar(review.actuals, line, review.now, until, self.calls)
        self.state = review.actuals.line_state(line.id, review.now)
        self.setup = review.schedule.opening.setups.get(line.id)
        self.longest_stop = line.startup.after_idle_hours * HOUR if line.startup else math.inf
        self.rulebook = Rulebook(line, review.families)
        self.works = list(self._read(run for run in runs if run.product in line.makes))

    def _read(self, runs: Iterator[ScheduledRun]) -> Iterator[Work]:
        before, setup = None, self.setup
        still_since = self.state.busy_until - self.review.now if self.state.busy_until else 0.0
        for run in runs:
            begins, start, end = map(self.review.offset, (run.changeover_start, run.start, run.end))
            route, fixed = self.line.makes[run.product], self.review.fixed_part(run)
            ruling = self.rulebook.between(setup, run.product)
            work = Work(run, route, before, setup, ruling, begins, start, end, fixed)
            work.restarts = self._restarts(work, begins - still_since)
            self._time(work)
            yield work
            before, setup = work, run.product
            still_since = end if run.quantity else min(work.changed, end)

    def _restarts(self, work: Work, stood: float) -> bool:
        if work.run.changeover_begun:
            return False
        if work.run.startup:
            return not work.is_free or stood > self.longest_stop - SLACK
        is_under_way = not work.is_free and work.start <= SLACK
        return stood > self.longest_stop + SLACK and not is_under_way

    def _time(self, work: Work) -> None:
        run, hours = work.run, self.calendar.open
        if run.changeover_begun:
            shown_end = self.review.offset(run.changeover_end or run.start)
            work.changeover, work.yields = hours.work(work.begins, shown_end), run.yields
        else:
            work.changeover, work.yields, _ = work.ruling
            if run.cleaning and self.line.cleaning:
                work.changeover = max(work.changeover, self.line.cleaning.minutes * MINUTE)
            if work.restarts and self.line.startup:
                work.changeover = max(work.changeover, self.line.startup.minutes * MINUTE)
        work.changed = min(hours.finish(work.begins, work.changeover), work.start)
        work.seconds = self.calendar.paced.work(work.start, work.end)
        if work.fixed is None:
            work.free_from = work.begins
        elif work.has_free_part:
            leading = work.seconds - (run.quantity - work.fixed) / work.rate
            work.free_from = min(self.calendar.paced.finish(work.start, leading), work.end)
        else:
            work.free_from = work.end
