"""The rules on stock, checked by handing out every unit, the first to expire first."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from itertools import pairwise

from pytest import approx

from tests.planning.referee.facts import CRUMB, DAY, HOUR, MOMENT, seconds

_SMALLEST_STEP = 300
"""Multiples that take fewer seconds count as an even flow."""


def by(flows, at):
    """The sum of (start, end, quantity), each of which comes evenly."""
    return sum(
        quantity if at >= end else quantity * (at - start) / (end - start)
        for start, end, quantity, *_ in flows
        if at >= start
    )


def _cut(start, end, quantity, times):
    inner = times[bisect_right(times, start) : bisect_left(times, end)]
    if not inner:
        return [(start, end, quantity)]
    return [(a, b, quantity * (b - a) / (end - start)) for a, b in pairwise([start, *inner, end])]


@dataclass
class Shelf:
    product: dict
    supply: list = field(default_factory=list)
    """As (start, end, quantity, hold, life)."""
    takes: list = field(default_factory=list)
    """As (start, end, quantity, job, whether it may go short)."""
    shipments: list = field(default_factory=list)
    """As (due, by when, quantity, order)."""
    waiting: list = field(default_factory=list)
    """As (from, until, quantity): late orders that a reporting floor ships only when complete."""
    consumed: float = 0.0
    """What the books should show of the takes."""
    grain: float = 0.0
    """By how much even flows may misstate the stock."""
    wasted: list = field(default_factory=list)

    def add(self, flows, is_made):
        hold = self.product.get("hold_hours", 0) * HOUR if is_made else 0
        self.supply += [(*flow, hold, self.life) for flow in flows]

    @property
    def life(self):
        return self.product.get("shelf_life_days", math.inf) * DAY

    def check_supply(self):
        edges = {
            edge + wait for a, b, _, *waits in self.supply for edge in (a, b) for wait in waits
        }
        edges.update(edge for need in (*self.takes, *self.shipments) for edge in need[:2])
        times = sorted(edges - {math.inf})
        lots = []
        for start, end, quantity, hold, life in self.supply:
            waits = {hold, life} - {math.inf} if end > start else ()
            cuts = sorted(at - wait for wait in waits for at in times)
            pieces = _cut(start, end, quantity, cuts)
            lots += ([b + life, b + hold, q, a + life] for a, b, q in pieces)
        lots.sort()
        needs = list(self.shipments)
        for start, end, quantity, job, is_excused in self.takes:
            needs += [] if is_excused else [(*x, job) for x in _cut(start, end, quantity, times)]
        for first, last, quantity, who in sorted(needs, key=lambda need: (need[1], need[0])):
            for lot in lots:
                if lot[2] > 0 and lot[0] >= first - MOMENT and lot[1] <= last + MOMENT:
                    taken = min(quantity, lot[2])
                    lot[2], quantity = lot[2] - taken, quantity - taken
                    if quantity <= 0:
                        break
            name, when = self.product["id"], datetime.fromtimestamp(last).astimezone()
            assert quantity <= 5 * CRUMB + self.grain, f"{who} lacks {quantity} of {name} at {when}"
        self.wasted = [(first, last, left) for last, _, left, first in lots if last < math.inf]

    def level(self, at):
        """Of what has not expired, if orders that are due take goods as they come."""
        due = sum(quantity for first, _, quantity, _ in self.shipments if first <= at)
        due += sum(quantity for first, last, quantity in self.waiting if first <= at <= last)
        return max(by(self.supply, at) - by(self.takes, at) - due - by(self.wasted, at), 0)


def flows_of(job, start):
    """What it takes and what it gives, in units of its product."""
    multiple, making = job.route.get("lot_multiple", 0), job.making
    ahead = [(start, start, job.ahead)] * bool(job.ahead)
    if multiple / job.route["rate_per_hour"] * HOUR <= _SMALLEST_STEP:
        return making, [*ahead, *making]
    is_running = job.first["status"] == "running"
    done = job.first["made"] + job.ahead
    given = done if is_running else job.first["made"]
    taken = math.ceil(done / multiple - 1e-6) * multiple
    whole = job.last["quantity"] + job.last["made"]
    takes, gives = [], ahead * is_running
    for first, last, quantity in making:
        pace, after = (last - first) / quantity, done + quantity
        margin = 0.01 / pace
        while taken < min(after - margin, whole - margin):
            at = first + max(taken - done, 0) * pace
            takes.append((at, at, min(multiple, whole - taken)))
            taken += multiple
        while given < whole - margin:
            reached = min((math.floor(given / multiple + 1e-6) + 1) * multiple, whole)
            if reached > after + margin:
                break
            at = min(first + max(reached - done, 0) * pace, last)
            gives.append((at, at, reached - given))
            given = reached
        done = after
    return takes, gives


def shelves(table):
    facts, first = table.facts, table.schedules[0]
    found = {name: Shelf(product) for name, product in facts.products.items()}
    is_backflushed = facts.plant["actuals"] == "reported" and facts.plant.get("backflush", True)
    for view in first["products"]:
        _open(found[view["id"]], view, first["opening"]["inventory"][view["id"]], table.start)
    for job in (job for jobs in table.jobs.values() for job in jobs):
        takes, gives = flows_of(job, table.start)
        grain = job.route.get("lot_multiple", 0) if takes is job.making else 0
        found[job.product].add(gives, is_made=True)
        found[job.product].grain = max(found[job.product].grain, grain * len(table.jobs))
        output = facts.changeover(job.line, job.setup, job.product).get("yields")
        output = job.first["yields"] if job.first["changeover_begun"] else output
        if output and job.changed is not None:
            found[output["product"]].add([(job.changed, job.changed, output["quantity"])], True)
        is_excused = job.last["id"] in table.broken
        for part, each in facts.recipe(job.product, seconds(job.first["start"])).items():
            found[part].takes += [(a, b, q * each, job, is_excused) for a, b, q in takes]
            found[part].consumed += each * by(gives if is_backflushed else takes, table.until)
            found[part].grain = max(found[part].grain, grain * each * len(table.jobs))
    for product, at, quantity in _deliveries(table):
        if product in found and at <= table.until:
            found[product].add([(at, at, quantity)], is_made=False)
    for schedule, following in pairwise([*table.schedules, table.closing]):
        for product, *shipment in _shipments(schedule, following):
            found[product].shipments.append(shipment)
        for late in schedule["late"] if following and facts.plant["actuals"] == "reported" else ():
            until = seconds(following["as_of"])
            if not late["expected"] or seconds(late["expected"]) > until:
                since = max(seconds(late["due"]), seconds(schedule["as_of"]))
                found[late["product"]].waiting.append((since, until, late["quantity"]))
    return found


def _shipments(schedule, following):
    """What it promises before the next schedule, and what else has left by then."""
    if following is None:
        yield from promises(schedule)
        return
    now, until = seconds(schedule["as_of"]), seconds(following["as_of"])
    left = {order["id"]: order["quantity"] for order in following["orders"]}
    gone = {each["id"]: each["quantity"] - left.get(each["id"], 0) for each in schedule["orders"]}
    for product, due, at, quantity, order in promises(schedule):
        if now < until and at <= until:
            gone[order] -= quantity
            yield product, due, at, quantity, order
    for order in schedule["orders"]:
        more, due = gone[order["id"]], max(seconds(order["due"]), now)
        assert more >= -5 * CRUMB, f"{-more} of {order['id']} did not ship as promised"
        if more > CRUMB:
            assert due <= until, f"{order['id']} shipped early"
            yield order["product"], due, until, more, order["id"]


def _open(shelf, view, quantity, now):
    undated = quantity - sum(lot["quantity"] for lot in view["lots"])
    shelf.supply.append((now, now, max(undated, 0), 0, math.inf))
    for lot in view["lots"]:
        hold = seconds(lot["usable_from"]) - now if lot["usable_from"] else 0
        life = seconds(lot["expires"]) - now if lot["expires"] else math.inf
        shelf.supply.append((now, now, lot["quantity"], hold, life))


def promises(schedule):
    """As (product, due, by when, quantity, order)."""
    now, late = seconds(schedule["as_of"]), {each["order"]: each for each in schedule["late"]}
    for order in schedule["orders"]:
        due, missing = seconds(order["due"]), late.get(order["id"], {"quantity": 0})
        if due < now - MOMENT:
            assert missing["quantity"] == approx(order["quantity"], abs=CRUMB), (
                f"{order} is past due"
            )
        due = max(due, now)
        if due <= seconds(schedule["horizon"]["end"]):
            yield order["product"], due, due, order["quantity"] - missing["quantity"], order["id"]
        if missing.get("expected"):
            expected = seconds(missing["expected"])
            yield order["product"], due, expected, missing["quantity"], order["id"]


def _deliveries(table):
    facts, now, received = table.facts, table.start, defaultdict(float)
    for movement in facts.all["movement"]:
        if movement["kind"] == "receipt" and math.isinf(table.until):
            received[movement.get("purchase")] += movement["quantity"]
    for purchase in facts.all["purchase"]:
        due, left = facts.due(purchase["due"]), purchase["quantity"] - received[purchase["id"]]
        # With assumed actuals, the events do not tell whether an overdue one has been booked.
        again = 2 * now - due if facts.plant["actuals"] == "reported" else now
        if purchase.get("status", "open") == "open" and left > 0:
            yield purchase["product"], max(due, again), left
    for placed in table.schedules[0]["placed"]:
        yield placed["product"], seconds(placed["due"]), placed["quantity"]
    # Where the floor reports, it states what it ordered as purchases.
    if facts.plant["actuals"] == "assumed" or math.isinf(table.until):
        for schedule, (start, end) in zip(table.schedules, table.windows, strict=True):
            for each in schedule["purchases"]:
                if start < end and seconds(each["order_by"]) <= end:
                    yield each["product"], seconds(each["due"]), each["quantity"]


def check_purchases(facts, schedule):
    for proposal in schedule["purchases"]:
        placed, due = seconds(proposal["order_by"]), seconds(proposal["due"])
        assert seconds(schedule["as_of"]) - MOMENT <= placed, proposal
        product, quantity = proposal["product"], proposal["quantity"]
        offers = [each for each in facts.all["terms"] if product in each["products"]]
        offers += filter(None, [facts.products[product].get("external")])
        assert any(
            offer["unit_cost"] == approx(proposal["unit_cost"])
            and due - placed >= offer.get("lead_time_days", 0) * DAY - MOMENT - _skipped(offer)
            and quantity >= offer.get("min_quantity", 0) - CRUMB
            and abs(math.remainder(quantity, offer.get("multiple", CRUMB))) <= CRUMB
            for offer in offers
        ), f"nobody offers {proposal}"


def _skipped(offer):
    """A working day may be the one on which the clocks go forward."""
    return HOUR * ("working_days" in offer)


def check_room(table, shelves):
    plant = table.facts.plant
    places = [(p["id"], [p["id"]], p["max_stock"]) for p in plant["products"] if "max_stock" in p]
    places += [(each["id"], each["products"], each["capacity"]) for each in plant.get("stores", ())]
    named = {each["store"] for schedule in table.schedules for each in schedule["overfull"]}
    for place, products, room in places:
        stored = [shelves[name] for name in products]
        flows = (
            flow for shelf in stored for flow in (*shelf.supply, *shelf.takes, *shelf.shipments)
        )
        edges = {edge + side for flow in flows for edge in flow[:2] for side in (-MOMENT, MOMENT)}
        for at in sorted(edges) if place not in named else ():
            held = sum(shelf.level(at) - shelf.grain for shelf in stored)
            assert at > table.until or held <= room + 1, f"{place} holds {held}, in room for {room}"


def check_books(table, shelves):
    """Opening + made + received = shipped + consumed + closing. What expired stays on the books."""
    ordered, last = defaultdict(float), table.closing
    for order in table.facts.all["order"]:
        ordered[order["product"]] += order["quantity"]
    for name, shelf in shelves.items():
        shipped = ordered[name] - last["opening"]["open_orders"][name]
        closing = by(shelf.supply, table.until) - shelf.consumed - shipped
        if not any(is_excused for *_, is_excused in shelf.takes):
            margin = 5 * CRUMB + shelf.grain
            assert last["opening"]["inventory"][name] == approx(closing, abs=margin), (
                name,
                closing,
            )
