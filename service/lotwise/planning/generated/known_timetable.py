"""Lays runs one after another, each at the first time at which it keeps every rule."""

import math
from bisect import bisect_left, insort
from collections.abc import Mapping, Sequence
from datetime import timedelta
from itertools import pairwise
from typing import NamedTuple

from lotwise.model.changeovers import ChangeoverRules
from lotwise.planning.contracts.calendar import Interval, OpenTime
from lotwise.planning.contracts.fields import HOUR, MINUTE
from lotwise.planning.contracts.plant import Line, Yield
from lotwise.planning.generated.master_data import CLOSES, OPENS, Data
from lotwise.planning.generated.shape import START, Shape

Diary = dict[str, list[Interval]]
"""When each resource is in use."""


class KnownRun(NamedTuple):
    line: str
    product: str
    quantity: float
    rate_per_hour: float
    changeover_start: float
    changeover_end: float
    start: float
    end: float
    cleaning: bool
    yields: Yield | None


def open_hours(shape: Shape, stops: Sequence[Data] = ()) -> OpenTime:
    """Without overtime, which the known timetable leaves as a reserve."""
    spans = [(START.timestamp(), shape.end)]
    if "shifts" in shape.rules:
        days = (START + timedelta(number) for number in range(shape.days) if number % 7 < 5)
        spans = [
            (day.replace(hour=OPENS).timestamp(), day.replace(hour=CLOSES).timestamp())
            for day in days
        ]
    down = ((stop["start"].timestamp(), stop["end"].timestamp()) for stop in stops)
    return OpenTime(spans).without(down)


class KnownLine:
    def __init__(
        self, shape: Shape, data: Data, families: Mapping[str, str], stops: Sequence[Data]
    ) -> None:
        self.line = line = Line.model_validate(data)
        self.hours = open_hours(shape, [stop for stop in stops if not stop["rate_factor"]])
        self.runs: list[KnownRun] = []
        self.free = START.timestamp()
        slow = [
            (stop["start"].timestamp(), stop["end"].timestamp(), stop["rate_factor"])
            for stop in stops
            if stop["rate_factor"]
        ]
        self._paced = self.hours.slowed(slow)
        self._rules = ChangeoverRules(line.rules(), families)
        self._yields = {(rule.source, rule.target): rule.yields for rule in line.changeovers}
        self._setup, self._uncleaned = str(line.initial_setup), 0.0
        self._longest_stop = line.startup.after_idle_hours * HOUR if line.startup else math.inf

    def place(
        self, product: str, quantity: float, rate: float, earliest: float, diary: Diary
    ) -> KnownRun | None:
        """None if the horizon has no room for it."""
        begins = max(self.free, earliest)
        while math.isfinite(begins := self.hours.next_open(begins)):
            run, uncleaned = self._timed(product, quantity, rate, begins)
            if math.isinf(run.end):
                return None
            uses = [(name, run.changeover_end) for name in self.line.changeover_needs]
            uses += ((name, run.end) for name in self.line.makes[product].needs)
            clear = [_clear_from(diary.setdefault(name, []), begins, end) for name, end in uses]
            if (later := max([self._obstacle(run, uncleaned), *clear])) == begins:
                for name, end in uses:
                    if end > begins:
                        insort(diary[name], (begins, end))
                self.runs.append(run)
                self.free, self._setup, self._uncleaned = run.end, product, uncleaned
                return run
            begins = later
        return None

    def _timed(
        self, product: str, quantity: float, rate: float, begins: float
    ) -> tuple[KnownRun, float]:
        """With the seconds of production since the last cleaning, at its end."""
        rule = self._rules.match(self._setup, product) if product != self._setup else None
        seconds = rule.time if rule else 0.0
        cleaning, startup = self.line.cleaning, self.line.startup
        if startup and begins - self.free > self._longest_stop:
            seconds = max(seconds, startup.minutes * MINUTE)
        work = quantity / rate * HOUR
        is_washed = bool(cleaning and seconds >= cleaning.minutes * MINUTE)
        needs_wash = bool(cleaning and self._uncleaned + work > cleaning.after_hours * HOUR)
        if cleaning and needs_wash:
            seconds = max(seconds, cleaning.minutes * MINUTE)
        changed = self.hours.after(begins, seconds)
        start = self.hours.next_open(changed)
        end = self._paced.after(start, work) if math.isfinite(start) else start
        yields = self._yields[rule.source, rule.target] if rule else None
        times = begins, changed, start, end
        run = KnownRun(
            self.line.id, product, quantity, rate, *times, needs_wash and not is_washed, yields
        )
        before = 0.0 if is_washed or needs_wash else self._uncleaned
        return run, before + self.hours.between(start, end)

    def _obstacle(self, run: KnownRun, uncleaned: float) -> float:
        """The time at which to try again, or the run's own if nothing is in its way."""
        for (_, closes), (opens, _) in pairwise(self.hours.within(run.changeover_start, run.end)):
            if opens - closes > self._longest_stop:
                return opens
        is_dirty = self.line.cleaning and uncleaned > self.line.cleaning.after_hours * HOUR
        return run.changeover_start + (HOUR if is_dirty else 0.0)


def _clear_from(booked: Sequence[Interval], start: float, end: float) -> float:
    earlier = bisect_left(booked, (end, -math.inf))
    return max(start, booked[earlier - 1][1]) if earlier and end > start else start
