"""The tests' own referee. It reads raw events and schedules, and imports nothing of lotwise."""

import json

from tests.planning.referee import lines, stock
from tests.planning.referee.cost import check_cost
from tests.planning.referee.facts import Facts
from tests.planning.referee.timetable import Timetable

__all__ = ["check_carried_out", "check_cost", "check_schedule", "read"]


def read(message):
    return json.loads(message)["data"]


def check_schedule(events, schedule):
    """Any version, from the stock and the setups that it opens with."""
    facts = Facts(events)
    table = Timetable(facts, [schedule])
    assert len({run["id"] for run in schedule["runs"]}) == len(schedule["runs"])
    lines.check_lines(table)
    lines.check_times(table, schedule)
    stock.check_purchases(facts, schedule)
    for shelf in stock.shelves(table).values():
        shelf.check_supply()


def check_carried_out(events, schedules):
    """Each schedule is followed until the next. What comes of that must keep the rules as one
    timetable, and leave the stock that the last schedule opens with."""
    table = Timetable(Facts(events), schedules[:-1], closing=schedules[-1])
    lines.check_lines(table)
    shelves = stock.shelves(table)
    for shelf in shelves.values():
        shelf.check_supply()
    stock.check_room(table, shelves)
    stock.check_books(table, shelves)
