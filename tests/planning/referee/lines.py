"""The rules on lines and resources. A run that a schedule names as broken is excused."""

import math
from collections import defaultdict
from itertools import pairwise

from pytest import approx

from tests.planning.referee.facts import CRUMB, HOUR, MINUTE, MOMENT, seconds
from tests.planning.referee.timetable import clipped, length, rate_of


def check_times(table, schedule):
    """What one schedule says of each run's times and quantity."""
    for jobs in table.jobs.values():
        free = seconds(schedule["as_of"])
        for job in jobs:
            run, route = job.last, job.route
            begins, start, end = (seconds(run[k]) for k in ("changeover_start", "start", "end"))
            assert free - MOMENT <= begins <= start <= end, f"{job} overlaps"
            free, rate = end, rate_of(job.line, run)
            if run["id"] in table.broken:
                continue
            slowest = route.get("min_rate_per_hour", route["rate_per_hour"])
            assert slowest - CRUMB <= rate * HOUR <= route["rate_per_hour"] + CRUMB, job
            assert job.made == approx(run["quantity"], abs=CRUMB + rate * MOMENT), job
            if run["status"] != "running":
                assert job.ahead <= route.get("lot_multiple", 0) + CRUMB, f"{job} is too short"
            if run["status"] == "proposed":
                last = seconds(schedule["horizon"]["end"])
                # A zone that reaches past the horizon keeps even a run that is delayed beyond it.
                stands = run["frozen"] and seconds(schedule["frozen_until"] or run["start"]) > last
                assert end <= last + MOMENT or stands, f"{job} ends too late"
                if multiple := route.get("lot_multiple"):
                    whole = run["quantity"] + run["made"]
                    assert whole == approx(round(whole / multiple) * multiple, abs=CRUMB), job


def check_lines(table):
    for name, jobs in table.jobs.items():
        restarts = _restarts(table, jobs)
        _changeovers(table, jobs, restarts)
        _minimum_lots(table, jobs, restarts)
        if cleaning := table.facts.lines[name].get("cleaning"):
            _cleanings(table, jobs, cleaning)
    _resources(table)


def _restarts(table, jobs):
    """Whether each follows a stop that calls for a start-up. None contains one."""
    # A line with no history is warm.
    found, still = [], jobs[0].seen if jobs else None
    for job in jobs:
        longest = job.line.get("startup", {}).get("after_idle_hours", math.inf) * HOUR + MOMENT
        busy = sorted([*job.changing, *job.making]) or [(job.changed or still,) * 2]
        # How long the line had stood before the first schedule is only known to that one.
        is_told = job.first["startup"] and job is jobs[0]
        found.append(is_told or busy[0][0] - still > longest)
        for before, after in pairwise(busy):
            if after[0] - before[1] > longest and job.last["id"] not in table.broken:
                warming = length(clipped(job.changing, after[0], math.inf))
                needed = job.line["startup"].get("minutes", 0) * MINUTE
                is_warming = not clipped(job.making, after[0], math.inf)
                assert is_warming or warming >= needed - MOMENT, f"{job} goes on cold"
        still = busy[-1][1]
    return found


def _changeovers(table, jobs, restarts):
    for job, restarted in zip(jobs, restarts, strict=True):
        if job.first["changeover_begun"] or job.last["id"] in table.broken:
            continue
        rule = table.facts.changeover(job.line, job.setup, job.product)
        assert not rule.get("forbidden"), f"{job} may not follow {job.setup}"
        if job.making or job.is_done:
            needed, _ = table.change(job, restarted)
            assert length(job.changing) >= needed - MOMENT, f"{job} needs {needed} s to change"


def _minimum_lots(table, jobs, restarts):
    owed, before = 0.0, None
    for job, restarted in zip(jobs, restarts, strict=True):
        is_imposed = job.first["status"] != "proposed"
        if job.product != job.setup or restarted:
            assert owed <= CRUMB or is_imposed, f"{before} ends {owed} short"
            owed = job.route.get("min_lot", 0)
        elif owed > CRUMB:
            assert job.first["cleaning"] or is_imposed, f"{job} splits a minimum lot"
        is_excused = is_imposed or job.last["id"] in table.broken
        owed = 0.0 if is_excused else owed - job.made - job.first["made"]
        owed, before = owed - rate_of(job.line, job.last) * MOMENT, job
    if owed > CRUMB and math.isinf(table.until):
        schedule = table.schedules[-1]
        span = seconds(before.last["end"]), seconds(schedule["horizon"]["end"])
        left = sum(
            (b - a) * pace for a, b, pace in clipped(table.hours(before.line, schedule), *span)
        )
        one_more = before.route.get("lot_multiple", 0) / rate_of(before.line, before.last)
        assert left <= one_more + MOMENT, f"{before} ends {owed} short"


def _cleanings(table, jobs, cleaning):
    worked = 0.0
    for job in jobs:
        for start, end, *made in sorted([*job.changing, *job.making]):
            washing = length(clipped(job.changing, -math.inf, end))
            if made:
                worked += end - start
                is_excused = job.last["id"] in table.broken
                assert is_excused or worked <= cleaning["after_hours"] * HOUR + 2 * MOMENT, job
            elif washing >= cleaning["minutes"] * MINUTE - MOMENT or job.first["cleaning"]:
                worked = 0.0
        if not cleaning["minutes"]:
            worked = 0.0


def _resources(table):
    uses = defaultdict(list)
    for job in (job for jobs in table.jobs.values() for job in jobs):
        if job.last["id"] not in table.broken:
            for name in job.line.get("changeover_needs", ()):
                uses[name] += [(*span, job) for span in job.changing]
            for name in job.route.get("needs", ()):
                uses[name] += [(*span, job) for span in job.holding]
    for resource in table.facts.plant.get("resources", ()):
        spans = uses[resource["id"]]
        for at in (start + MOMENT for start, _, _ in spans):
            users = [job for start, end, job in spans if start <= at < end]
            assert len(users) <= resource.get("count", 1), f"{users} all use {resource['id']}"
