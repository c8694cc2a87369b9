"""A schedule's cost, worked out afresh. For plants whose demand is orders alone."""

import math
from collections import defaultdict

from pytest import approx

from tests.planning.referee import stock
from tests.planning.referee.facts import DAY, HOUR, Facts, seconds
from tests.planning.referee.timetable import Timetable, clipped, length

_AT_LEAST_PAST_THE_HORIZON = 14 * DAY


def check_cost(events, schedule):
    facts, stated = Facts(events), schedule["cost"]
    table, cost = Timetable(facts, [schedule]), defaultdict(float)
    end = seconds(schedule["horizon"]["end"])
    _charge_lines(table, schedule, end, cost)
    cost["external"] = sum(each["quantity"] * each["unit_cost"] for each in schedule["purchases"])
    # When a late order gets its goods, and so how long they are held, is only known within bounds.
    if not schedule["late"] and not schedule["broken"]:
        _charge_stock(table, end, cost)
    margin = 0.05 + cost.pop("margin", 0)
    for kind, expected in cost.items():
        # The holding of a run's output is averaged over its hours, slow or not.
        is_rough = kind == "holding" and any(line["slow"] for line in schedule["lines"])
        assert stated[kind] == approx(expected, rel=0.1 if is_rough else 1e-4, abs=margin), kind
    least, most = _backlog(facts, schedule, end)
    assert least * (1 - 1e-6) - 0.05 <= stated["backlog"] <= most * (1 + 1e-6) + 0.05
    assert stated["total"] == approx(sum(stated.values()) - stated["total"])


def _charge_lines(table, schedule, end, cost):
    for line in table.facts.lines.values():
        jobs = table.jobs[line["id"]]
        for job in jobs:
            _, price = table.change(job, job.first["startup"])
            # One that is under way was charged by a rule that the schedule no longer shows.
            is_begun = job.first["changeover_begun"]
            cost["changeover"] += job.first["changeover_cost"] if is_begun else price
            cost["production"] += job.first["quantity"] * job.route.get("unit_cost", 0)
        offered = table.facts.hours(line, table.start, end)
        for call in (each for each in schedule["overtime"] if each["line"] == line["id"]):
            called = clipped(offered, seconds(call["start"]), seconds(call["end"]))
            cost["overtime"] += sum((b - a) / HOUR * price for a, b, price, _ in called)
        busy = [span for job in jobs for span in (*job.changing, *job.making)]
        hours = table.hours(line, schedule)
        idle = length(clipped(hours, table.start, end)) - length(clipped(busy, table.start, end))
        cost["idle"] += idle / HOUR * line.get("idle_cost_per_hour", 0)


def _charge_stock(table, end, cost):
    for shelf in stock.shelves(table).values():
        shelf.check_supply()
        product, now = shelf.product, table.start
        gone = [*shelf.takes, *shelf.shipments, *shelf.wasted]
        held = _unit_days(shelf.supply, now, end) - _unit_days(gone, now, end)
        cost["holding"] += held * product["holding_cost_per_day"]
        # A schedule takes components in steps, each at its start.
        early = sum(q * max(HOUR, length(job.making) / 24) for _, _, q, job, _ in shelf.takes)
        cost["margin"] += (
            (shelf.grain * (end - now) + early) / DAY * product["holding_cost_per_day"]
        )
        expired = stock.by(shelf.wasted, end) - stock.by(shelf.wasted, now - 1)
        cost["waste"] += expired * product.get("waste_cost", 0)


def _unit_days(flows, now, end):
    """From when each unit comes until the end."""
    total = 0.0
    for first, last, quantity, *_ in flows:
        if first < end:
            share = 1 if last <= end else (end - first) / (last - first)
            total += quantity * share * (end - max((first + min(last, end)) / 2, now))
    return total / DAY


def _backlog(facts, schedule, end):
    """Each late unit is charged for a day at least, and at most until the order is complete."""
    least = most = 0.0
    now = seconds(schedule["as_of"])
    never = end + max(end - now, _AT_LEAST_PAST_THE_HORIZON)
    for late in schedule["late"]:
        product, due = facts.products[late["product"]], seconds(late["due"])
        rate = product.get("backlog_cost_per_day", 1_000)
        until = seconds(late["expected"]) if late["expected"] else never
        routes = (line["makes"].get(product["id"], {}) for line in facts.lines.values())
        dearest = max(each.get("unit_cost", 0) for each in (*routes, product.get("external", {})))
        least += late["quantity"] * rate * (due > now)
        most += late["quantity"] * (rate * math.ceil((until - due) / DAY) + dearest)
    return least, most
