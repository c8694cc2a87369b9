"""What a published run makes and takes, and how long its line works on it."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from lotwise.planning.actuals.assumed.passed_time import JUST_AFTER, PassedTime
from lotwise.planning.actuals.history import (
    BY_SCHEDULE,
    BookedWork,
    Booking,
    Move,
    SetupMark,
    Uncleaned,
)
from lotwise.planning.actuals.in_force import Job
from lotwise.planning.contracts.facts import Downtime, Run
from lotwise.planning.contracts.fields import MINUTE, TINY

_ROUNDING = 0.02
"""Seconds. Published times are rounded."""
# Multiples that follow each other faster than this, such as pieces, are booked as a flow.
_BRIEFEST_BATCH = 60.0


class RunningJob:
    """A run as it goes on from the last schedule. It keeps its published times, so hours that its
    line is known to have lost since are missing from its output."""

    def __init__(self, passed: PassedTime, job: Job, unforeseen: Sequence[Downtime] = ()) -> None:
        actuals, line = passed.actuals, job.line
        self.job, self._passed = job, passed
        self._planned = passed.plan.pace[line]
        ignored = {stop.start.timestamp() for stop in unforeseen if stop.line == line}
        stops = [stop for stop in actuals.downtime(line) if stop[0] not in ignored]
        slowdowns = [stop for stop in actuals.slowdowns(line) if stop[0] not in ignored]
        self._hours = passed.plan.hours[line].without(stops)
        self._pace = self._hours.slowed(slowdowns)
        route = actuals.lines[line].makes.get(job.product) if line in actuals.lines else None
        self._multiple = route.lot_multiple if route else None
        self._made = actuals.fulfilled("run", job.id, job.product)
        self._done = self._made + (
            actuals.under_way(job.id, job.product) if self._multiple else 0.0
        )
        self._whole = max(job.made + job.quantity, self._done)
        # Some of it may have been reported since, before the plant changed to assumed actuals.
        seconds = self._planned.between(max(job.start, passed.since), job.end)
        self._rate = (self._whole - self._done) / seconds if seconds > _ROUNDING else 0.0
        changing = passed.plan.hours[line].between(job.changeover_start, job.changed_over_at)
        lost = changing - self._hours.between(job.changeover_start, job.changed_over_at)
        self._changed_over = job.changed_over_at
        if lost > _ROUNDING:
            self._changed_over = self._hours.after(job.changeover_start, changing)
        self._start = max(job.start, self._changed_over, passed.since)

    def booking(self, number: int, setup: str | None) -> Booking:
        """Up to now. `setup` is what the line is set up for before it."""
        job, since, now = self.job, self._passed.since, self._passed.now
        booking = Booking(until=now)
        begins = self._hours.next_open(max(job.changeover_start, since))
        if begins >= now or begins > job.end or begins == job.end > job.changeover_start:
            return booking
        changing = self._hours.within(begins, min(self._changed_over, job.end, now))
        booking.work = [BookedWork(start, end, job.line, job.id, None) for start, end in changing]
        if setup != job.product or not (job.changeover_begun or self._done):
            booking.setups.append(
                SetupMark(begins, BY_SCHEDULE, f"{number:06}", job.line, job.product)
            )
        if self._changed_over <= min(job.end, now + _ROUNDING):
            at = min(max(self._changed_over, since + JUST_AFTER), now)
            booking.moves += self._yield(at)
            is_new = bool(changing) or (job.cleaning and not self._done)
            if is_new and self._is_cleaning(sum(end - start for start, end in changing)):
                booking.cleanings.append(Uncleaned(at, job.line))
        for work in self._production(since, now):
            booking.work.append(work)
            booking.moves += self._moves(work)
        return booking

    def moves_after(self, at: float) -> list[Move]:
        moves = [move for work in self._production(at, math.inf) for move in self._moves(work)]
        is_changing = at + _ROUNDING < self._changed_over <= self.job.end
        return [*moves, *(self._yield(self._changed_over) if is_changing else ())]

    def finished(self, stated: Run, at: float) -> Booking:
        """What is left of a run that the floor reports as done, once the passed time is booked."""
        actuals, job = self._passed.actuals, self.job
        made = actuals.fulfilled("run", job.id, job.product)
        begun = self._started(made + actuals.under_way(job.id, job.product))
        booking = Booking(until=self._passed.now, moves=list(self._yield(at)))
        if (rest := stated.quantity - made) > TINY:
            booking.moves.append(Move("production", job.product, rest, at, run=job.id))
            booking.moves += self._takes(max(stated.quantity - begun, 0.0), at, None)
            start = at - rest / self._rate if self._rate else at
            booking.work.append(BookedWork(start, at, job.line, job.id, (made, stated.quantity)))
        return booking

    def _yield(self, at: float) -> Iterator[Move]:
        job, actuals = self.job, self._passed.actuals
        if job.yields and not actuals.fulfilled("yield", job.id, job.yields.product):
            product, quantity = job.yields.product, job.yields.quantity
            yield Move("production", product, quantity, at, run=job.id, is_yield=True)

    def _is_cleaning(self, seconds: float) -> bool:
        actuals = self._passed.actuals
        line = actuals.lines.get(self.job.line)
        seconds += actuals.changeover_worked(self.job.id) + 1
        return self.job.cleaning or bool(
            line and line.cleaning and seconds >= line.cleaning.minutes * MINUTE
        )

    def _done_by(self, instant: float) -> float:
        done = self._done + self._rate * self._pace.between(self._start, instant)
        return self._whole if done >= self._whole - self._rate * _ROUNDING else done

    def _production(self, after: float, until: float) -> Iterator[BookedWork]:
        job = self.job
        if not self._rate:  # Too short for a schedule's milliseconds.
            if after < (at := max(job.end, self._start + JUST_AFTER)) <= until:
                yield BookedWork(at, at, job.line, job.id, (self._done, self._whole))
            return
        for opens, closes in self._pace.intervals:
            if (start := max(opens, self._start, after)) < (end := min(closes, job.end, until)):
                yield BookedWork(
                    start, end, job.line, job.id, (self._done_by(start), self._done_by(end))
                )

    def _output(self, done: float) -> float:
        """Each multiple counts at its end."""
        if not self._multiple or done >= self._whole:
            return done
        whole = math.floor((done + self._slack) / self._multiple) * self._multiple
        return min(max(whole, self._made), self._whole)

    def _started(self, done: float) -> float:
        """Each multiple takes its components at its start."""
        if not self._multiple:
            return done
        return min(math.ceil((done - self._slack) / self._multiple) * self._multiple, self._whole)

    @property
    def _slack(self) -> float:
        return min(self._rate * _ROUNDING + TINY, (self._multiple or 0.0) / 2)

    def _moves(self, work: BookedWork) -> Iterator[Move]:
        assert work.progress is not None
        job, (before, after), multiple = self.job, work.progress, self._multiple
        if after <= before:
            return
        seconds_each = (work.end - work.start) / (after - before)
        if not multiple or multiple * seconds_each < _BRIEFEST_BATCH:
            since = work.start if work.start < work.end else None
            made = self._output(after) - self._output(before)
            yield Move("production", job.product, made, work.end, since, run=job.id)
            yield from self._takes(self._started(after) - self._started(before), work.end, since)
            return
        edges = range(math.floor(before / multiple) + 1, math.ceil(after / multiple))
        for low, high in pairwise([before, *(edge * multiple for edge in edges), after]):
            start, end = (work.start + (done - before) * seconds_each for done in (low, high))
            if made := self._output(high) - self._output(low):
                yield Move("production", job.product, made, round(end, 3), run=job.id)
            if started := self._started(high) - self._started(low):
                at = max(round(start, 3), self._passed.since + JUST_AFTER)
                yield from self._takes(started, at, None)

    def _takes(self, quantity: float, at: float, since: float | None) -> Iterator[Move]:
        if product := self._passed.actuals.products.get(self.job.product):
            for component, each in product.components_at(at if since is None else since).items():
                yield Move("consumption", component, -quantity * each, at, since, run=self.job.id)
