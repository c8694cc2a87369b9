"""What a plant really incurred over a stretch of its history."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from itertools import takewhile

from pydantic import AwareDatetime

from lotwise.planning.actuals.actuals import Actuals
from lotwise.planning.actuals.history import Move
from lotwise.planning.contracts.facts import Order
from lotwise.planning.contracts.fields import HOUR
from lotwise.planning.contracts.messages import Metrics
from lotwise.planning.contracts.schedule import Output, ScheduleCost
from lotwise.planning.report.compose import charge_stock
from lotwise.planning.snapshot.lines import Changeovers


class Incurred(Output):
    plant: str
    start: AwareDatetime
    end: AwareDatetime
    schedules: int
    cost: ScheduleCost
    """Stock and backlog are charged as they stood at each period's end."""
    on_time_share: float | None
    """Of the quantity that fell due, what had shipped by then. `null` if nothing fell due."""
    changeover_hours: float
    near_term_changed_share: float | None
    """Of the near-term runs, over all re-plans."""
    near_term_runs_changed: int


def incurred(actuals: Actuals, replans: Sequence[Metrics]) -> Incurred:
    """From the first schedule to the last. The books must not have been folded."""
    start, end = replans[0].as_of.timestamp(), replans[-1].as_of.timestamp()
    cost: defaultdict[str, float] = defaultdict(float)
    seconds = _charge_changeovers(actuals, start, end, cost)
    _charge_supply(actuals, start, end, cost)
    shipments = defaultdict(list)
    for move in actuals.moves:
        if (fact := move.counts_against()) and fact[0] == "order":
            shipments[fact[1]].append(move)
    ends = list(takewhile(lambda at: at <= end, actuals.time.period_ends(start)))
    backlog: defaultdict[tuple[str, float], float] = defaultdict(float)
    fell_due = on_time = 0.0
    for order in actuals.all(Order):
        due, moves = actuals.time.end_of(order.due), shipments[order.id]
        wanted = order.quantity if order.status == "open" else _shipped(order, moves, end)
        if order.product not in actuals.products or due > end:
            continue
        if due >= start:
            fell_due += wanted
            on_time += _shipped(order, moves, due)
        for at in ends[bisect_left(ends, due) :]:
            if (short := wanted - _shipped(order, moves, at)) <= 0:
                break
            backlog[order.product, at] += short
    for at in ends:
        stock = actuals.stock(at, ahead=False)
        for name, product in actuals.products.items():
            charge_stock(cost, product, stock[name], backlog[name, at], actuals.plant.period_days)
    runs = sum(each.near_term_runs for each in replans)
    changed = sum(each.near_term_runs_changed for each in replans)
    return Incurred(
        plant=actuals.plant.id,
        start=replans[0].as_of,
        end=replans[-1].as_of,
        schedules=len(replans),
        cost=ScheduleCost.of(cost),
        on_time_share=on_time / fell_due if fell_due else None,
        changeover_hours=seconds / HOUR,
        near_term_changed_share=changed / runs if runs else None,
        near_term_runs_changed=changed,
    )


def _shipped(order: Order, moves: Sequence[Move], by: float) -> float:
    shipped = -sum(move.change for move in moves if move.at <= by and move.product == order.product)
    return min(max(shipped, 0.0), order.quantity)


def _charge_changeovers(
    actuals: Actuals, start: float, end: float, cost: defaultdict[str, float]
) -> float:
    marks, seconds = actuals.setup_marks(end), 0.0
    for line in actuals.plant.lines:
        changeovers, setup = Changeovers(line, actuals.plant.families()), line.initial_setup
        for mark in (mark for mark in marks if mark.line == line.id):
            if start <= mark.at <= end:
                change = changeovers.between(setup, mark.product)
                cost["changeover"] += change.cost
                seconds += change.seconds
            setup = mark.product
    return seconds


def _charge_supply(
    actuals: Actuals, start: float, end: float, cost: defaultdict[str, float]
) -> None:
    lines = {line.id: line for line in actuals.plant.lines}
    for move in actuals.moves:
        product = actuals.products.get(move.product)
        if product is None or not start < move.at <= end:
            continue
        if move.kind == "receipt" and product.external:
            cost["external"] += move.change * product.external.unit_cost
        elif move.kind == "production":
            line = lines.get(actuals.line_of(move.run or "") or "")
            routes = (each.makes.get(product.id) for each in ([line] if line else lines.values()))
            price = min((route.unit_cost for route in routes if route), default=0.0)
            cost["production"] += move.change * price
