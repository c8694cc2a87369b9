"""What the lines do, second by second, when each schedule is followed until the next."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise

from tests.planning.referee.facts import CRUMB, HOUR, MINUTE, MOMENT, Facts, seconds


@dataclass
class Job:
    """A run, gathered from every schedule under which the line worked on it."""

    line: dict
    setup: str | None
    seen: float
    """When the schedule was made under which it began."""
    first: dict
    last: dict
    ahead: float = 0.0
    """What it had made, and not yet booked, when it was first seen."""
    changing: list = field(default_factory=list)
    making: list = field(default_factory=list)
    """As (start, end, quantity)."""
    holding: list = field(default_factory=list)
    changed: float | None = None
    """When its changeover was done."""
    is_done: bool = False

    def __repr__(self):
        return f"run {self.last['id']} of {self.product} on {self.line['id']}"

    @property
    def product(self):
        return self.first["product"]

    @property
    def route(self):
        return self.line["makes"][self.product]

    @property
    def made(self):
        return self.ahead + sum(quantity for _, _, quantity in self.making)


def length(spans):
    return sum(span[1] - span[0] for span in spans)


def clipped(spans, start, end):
    cut = ((max(a, start), min(b, end), *rest) for a, b, *rest in spans)
    return [span for span in cut if span[1] > span[0]]


def rate_of(line, run):
    return (run["rate_per_hour"] or line["makes"][run["product"]]["rate_per_hour"]) / HOUR


class Timetable:
    def __init__(self, facts, schedules, closing=None):
        """Until the `closing` schedule, or to the end of the last."""
        self.facts, self.schedules, self.closing = facts, schedules, closing
        self.until = until = seconds(closing["as_of"]) if closing else math.inf
        starts = [seconds(schedule["as_of"]) for schedule in schedules]
        self.start, self.windows = starts[0], list(pairwise([*starts, until]))
        self.broken = {each["run"] for schedule in schedules for each in schedule["broken"]}
        self.jobs = defaultdict(list)
        self._known = {
            each["version"]: Facts(facts.events[: each["input_offset"] + 1]) if closing else facts
            for each in schedules
        }
        for schedule, (start, end) in zip(schedules, self.windows, strict=True):
            for line in facts.lines.values() if end > start else ():
                self._follow(line, schedule, end)

    def hours(self, line, schedule):
        """The free ones and those that are called up, as (start, end, share of the rate)."""
        ends = [schedule["horizon"]["end"], *(run["end"] for run in schedule["runs"])]
        offered = self._known[schedule["version"]].hours(
            line, seconds(schedule["as_of"]), max(map(seconds, ends))
        )
        pieces = [piece for piece in offered if not piece[2]]
        for call in schedule["overtime"]:
            if call["line"] == line["id"]:
                start, end = seconds(call["start"]), seconds(call["end"])
                called = clipped([piece for piece in offered if piece[2]], start, end)
                assert length(called) >= end - start - MOMENT, f"{call} is not on offer"
                pieces += called
        return sorted((start, end, pace) for start, end, _, pace in pieces)

    def _follow(self, line, schedule, until):
        hours, jobs = self.hours(line, schedule), self.jobs[line["id"]]
        now = seconds(schedule["as_of"])
        for run in schedule["runs"]:
            begins, start, end = (seconds(run[k]) for k in ("changeover_start", "start", "end"))
            if run["line"] != line["id"] or begins >= until:
                continue
            rate = rate_of(line, run)
            making = [(a, b, (b - a) * pace * rate) for a, b, pace in clipped(hours, start, end)]
            if not jobs or jobs[-1].last["id"] != run["id"]:
                opening = self.schedules[0]["opening"]["setups"][line["id"]]
                jobs.append(Job(line, jobs[-1].product if jobs else opening, now, run, run))
                ahead = run["quantity"] - sum(quantity for _, _, quantity in making)
                is_first = schedule is self.schedules[0]
                jobs[-1].ahead = ahead if is_first and ahead > CRUMB + rate * MOMENT else 0.0
            job, changed = jobs[-1], seconds(run["changeover_end"] or run["start"])
            changing = clipped(hours, begins, changed)
            job.last, job.is_done = run, end <= until
            job.changing += [span[:2] for span in clipped(changing, begins, until)]
            job.holding += clipped([(begins, end)], begins, until)
            job.making += [
                (a, min(b, until), quantity * (min(b, until) - a) / (b - a))
                for a, b, quantity in making
                if a < until
            ]
            finished = changing[-1][1] if changing else begins
            if job.changed is None and finished <= until:
                job.changed = finished

    def change(self, job, restarts):
        """The seconds and the cost of what comes before the job's production."""
        parts = [
            self.facts.changeover(job.line, job.setup, job.product),
            job.line.get("cleaning", {}) if job.first["cleaning"] else {},
            job.line.get("startup", {}) if restarts else {},
        ]
        minutes, cost = (max(part.get(key, 0) for part in parts) for key in ("minutes", "cost"))
        return minutes * MINUTE, cost
