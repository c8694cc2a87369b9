"""What must hold in every schedule, checked from the master data with none of the core's code."""

from datetime import datetime, time, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

from pytest import approx

_SECONDS = 0.1


def working_seconds(plant, line, start, end, stops=()):
    start, end = start.timestamp(), end.timestamp()
    stops = [(stop.start.timestamp(), stop.end.timestamp()) for stop in stops]
    opened = list(_shifts(plant, line, start, end)) if "shifts" in line else [(start, end)]
    inner = (edge for span in (*opened, *stops) for edge in span if start < edge < end)
    edges = sorted({start, end, *inner})
    return sum(
        right - left
        for left, right in pairwise(edges)
        if any(a <= left < b for a, b in opened) and not any(a <= left < b for a, b in stops)
    )


def _shifts(plant, line, start, end):
    zone = ZoneInfo(plant["timezone"])
    for number in range(-1, int((end - start) // 86_400) + 3):
        day = datetime.fromtimestamp(start, zone).date() + timedelta(number)
        for shift in line["shifts"]:
            if f"{day:%a}".lower() in shift["days"]:
                opens, closes = (
                    datetime.combine(day, time.fromisoformat(shift[edge]), zone)
                    for edge in ("start", "end")
                )
                yield opens.timestamp(), (closes + timedelta(closes <= opens)).timestamp()


def _changeover_seconds(line, source, target):
    if source in (None, target):
        return 0
    rules = {(rule["from"], rule["to"]): rule for rule in line["changeovers"]}
    for pair in (source, target), (source, "*"), ("*", target), ("*", "*"):
        if pair in rules and not rules[pair].get("forbidden"):
            return 60 * rules[pair]["minutes"]
    return 60 * max(rule.get("minutes", 0) for rule in rules.values())


def check_schedule(plant, schedule):
    assert len({run.id for run in schedule.runs}) == len(schedule.runs)
    assert not any("no plan was found" in warning for warning in schedule.warnings)
    for line, view in zip(plant["lines"], schedule.lines, strict=True):
        setup, free_from = schedule.opening.setups[line["id"]], schedule.as_of
        for run in (run for run in schedule.runs if run.line == line["id"]):
            assert free_from <= run.changeover_start <= run.start <= run.end, run
            changing = working_seconds(plant, line, run.changeover_start, run.start, view.downtime)
            if not run.changeover_begun:
                needed = _changeover_seconds(line, setup, run.product)
                assert changing == approx(needed, abs=_SECONDS), run
            making = working_seconds(plant, line, run.start, run.end, view.downtime)
            rate = line["makes"][run.product]["rate_per_hour"]
            assert making == approx(run.quantity / rate * 3_600, abs=_SECONDS), run
            setup, free_from = run.product, run.end
    assert all(proposal.order_by >= schedule.as_of for proposal in schedule.purchases)
