"""A plant, the timetable that it is known to allow, and the orders cut from that."""

import math
import random
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import cycle
from typing import Any

from lotwise.planning.contracts.fields import DAY, HOUR
from lotwise.planning.contracts.messages import input_event
from lotwise.planning.generated import master_data
from lotwise.planning.generated.known_timetable import Diary, KnownLine, KnownRun, open_hours
from lotwise.planning.generated.master_data import OFF_SPEC, WORKDAYS, Data
from lotwise.planning.generated.shape import START, TIMEZONE, Shape
from lotwise.planning.generated.stock import KnownStock, Passage, peak

_FAMILY_SIZE = 4
_ORDERS_FOR_A_RUN = 2.5
# Fits a shift, and the time between two cleanings, at any rate.
_LONGEST_BOUNDED_RUN = 7.0
# Or a timetable with fewer changeovers would have too little of it.
_OFF_SPEC_SOLD = 0.1
_LEAD_DAYS = 2
_PACK = 500


@dataclass(frozen=True)
class GeneratedPlant:
    master: Data
    facts: list[tuple[str, Data]]
    """Counts, stops and orders, by kind."""
    runs: list[KnownRun]
    purchases: list[tuple[str, Passage]]

    def events(self, **settings: Any) -> list[bytes]:
        """Up to the first `clock`, with the plant's settings replaced by these."""
        master = self.master | settings
        facts = [("plant", master), *self.facts, ("clock", {"id": "start", "now": START})]
        return [input_event(master["id"], kind, {"revision": 1, **data}) for kind, data in facts]


def generate_plant(shape: Shape, seed: int = 0) -> GeneratedPlant:
    return _Builder(shape, random.Random(seed)).build()


def _instant(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, START.tzinfo)


class _Builder:
    def __init__(self, shape: Shape, chance: random.Random) -> None:
        self.shape, self.chance = shape, chance
        self.open_hours = open_hours(shape).between(START.timestamp(), shape.end) / HOUR
        self.products: dict[str, Data] = {}
        self.stock: dict[str, KnownStock] = {}
        self.families: dict[str, str] = {}
        self.lines: list[Data] = []
        self.known: list[KnownLine] = []
        self.stops: list[Data] = []
        self.diary: Diary = {}
        self.purchases: list[tuple[str, Passage]] = []
        is_bounded = "cleaning" in shape.rules or {"startup", "shifts"} <= shape.rules
        self.longest_run = _LONGEST_BOUNDED_RUN if is_bounded else self.open_hours / 6

    def build(self) -> GeneratedPlant:
        level = sold = self._make_what_is_sold()
        orders = list(self._orders())
        if "materials" in self.shape.rules:
            self._buy_materials(sold)
        for depth in range(1, self.shape.levels):
            level = self._make_components(level, depth)
        counts = [
            {"id": name, "product": name, "quantity": math.ceil(stock.opening), "at": START}
            for name, stock in self.stock.items()
        ]
        facts = {"count": counts, "downtime": self.stops, "order": orders}
        return GeneratedPlant(
            self._master(sold),
            [(kind, data) for kind, stated in facts.items() for data in stated],
            [run for line in self.known for run in line.runs],
            self.purchases,
        )

    def _add_product(self, name: str, hold_hours: float = 0, **fields: Any) -> None:
        holding = round(self.chance.uniform(0.005, 0.03), 3)
        self.products[name] = {"id": name, "holding_cost_per_day": holding, **fields}
        self.stock[name] = KnownStock()
        if "holds" in self.shape.rules and hold_hours:
            self.products[name]["hold_hours"] = hold_hours
            self.stock[name].hold = hold_hours * HOUR

    def _add_line(self, name: str, rates: Mapping[str, float]) -> KnownLine:
        shape, chance, stops = self.shape, self.chance, []
        for factor in (0.0, 0.5) if "stops" in shape.rules else ():
            start = START + timedelta(hours=chance.randrange(24 * shape.days))
            span = {"start": start, "end": start + timedelta(hours=chance.randrange(1, 10))}
            stops.append({"id": f"{name}-{factor}", "line": name, "rate_factor": factor, **span})
        self.stops += stops
        self.lines.append(
            master_data.line(shape, chance, name, len(self.lines), rates, self.families)
        )
        self.known.append(KnownLine(shape, self.lines[-1], self.families, stops))
        return self.known[-1]

    def _place(self, line: KnownLine, product: str, hours: float, earliest: float) -> bool:
        route = line.line.makes[product]
        rate = max(route.min_rate_per_hour or math.inf, route.rate_per_hour * self.shape.load)
        rate, step = min(rate, route.rate_per_hour), route.lot_multiple or 1
        quantity = max(math.ceil(min(hours, self.longest_run) * rate / step) * step, route.min_lot)
        if run := line.place(product, quantity, rate, earliest, self.diary):
            self.stock[product].supply.append(Passage(run.start, run.end, quantity))
            if run.yields:
                at = run.changeover_end
                self.stock[OFF_SPEC].supply.append(Passage(at, at, run.yields.quantity))
        return run is not None

    def _make_what_is_sold(self) -> list[str]:
        shape, chance = self.shape, self.chance
        count = max(math.ceil(shape.products / _FAMILY_SIZE), min(shape.products, shape.lines))
        members = defaultdict(list)
        for number in range(shape.products):
            name, family = f"P{number + 1:03}", number * count // shape.products
            self.families[name] = f"F{family + 1}"
            self._add_product(name, chance.choice([4, 12, 24]), family=self.families[name])
            members[family].append(name)
        if "yields" in shape.rules:
            self._add_product(OFF_SPEC)
        wheels = []
        for number in range(shape.lines):
            own = range(number % count, count, shape.lines)
            shared = (f for f in range((number + 1) % shape.lines, count, shape.lines))
            guests = [family for family in shared if family not in own and chance.random() < 0.6]
            base = chance.choice([100, 400, 1_200])
            rates = {
                name: base * chance.choice([8, 10, 12]) / 10
                for family in (*own, *guests)
                for name in members[family]
            }
            line = self._add_line(f"L{number + 1}", rates)
            wheels.append((line, [name for family in own for name in members[family]]))
        self._turn(wheels)
        return list(self.families)

    def _turn(self, wheels: Sequence[tuple[KnownLine, list[str]]]) -> None:
        """The line that is furthest behind goes next, so that resources are shared evenly."""
        shape, chance = self.shape, self.chance
        mean = self.open_hours * shape.load * shape.lines * _ORDERS_FOR_A_RUN / shape.orders
        mean = min(max(mean, 2.0), self.longest_run)
        turning = {line: cycle(products) for line, products in wheels}
        ready = dict.fromkeys(turning, START.timestamp())
        while ready:
            line = min(ready, key=ready.__getitem__)
            hours = mean * chance.uniform(0.5, 1.5)
            if not self._place(line, next(turning[line]), hours, ready.pop(line)):
                continue
            busy = line.hours.between(line.runs[-1].changeover_start, line.free)
            rest = 0.0 if "turndown" in shape.rules else busy * (1 / shape.load - 1)
            ready[line] = line.hours.after(line.free, rest * chance.uniform(0, 2))

    def _orders(self) -> Iterator[Data]:
        shape, chance = self.shape, self.chance
        made = sorted(
            (output.last + stock.hold, name, output.quantity)
            for name, stock in self.stock.items()
            for output in stock.supply
            if output.last + stock.hold <= shape.end
        )
        for number, (ready, name, quantity) in enumerate(made):
            first, last = (shape.orders * n // len(made) for n in (number, number + 1))
            weights = [chance.uniform(0.2, 1) for _ in range(first, last)]
            for order, weight in enumerate(weights, first + 1):
                due = ready + chance.uniform(0, shape.slack_hours) * HOUR
                due = min(math.ceil(due / HOUR) * HOUR, shape.end)
                share = (
                    quantity * weight / sum(weights) * (_OFF_SPEC_SOLD if name == OFF_SPEC else 1)
                )
                share = math.floor(share) or share
                self.stock[name].demand.append(Passage(due, due, share))
                yield {"id": f"O{order}", "product": name, "quantity": share, "due": _instant(due)}

    def _take(self, part: str, users: Sequence[str], each: float) -> None:
        for name in users:
            self.products[name].setdefault("components", {})[part] = each
            outputs = self.stock[name].supply
            self.stock[part].demand += (x._replace(quantity=x.quantity * each) for x in outputs)

    def _buy_materials(self, sold: Sequence[str]) -> None:
        count = math.ceil(len(sold) / (3 * _FAMILY_SIZE))
        for number in range(count):
            name = f"pack-{number + 1}"
            terms = {"unit_cost": 0.02, "lead_time_days": _LEAD_DAYS, "working_days": WORKDAYS}
            self._add_product(name, external=terms | {"min_quantity": 2 * _PACK, "multiple": _PACK})
            self._take(name, sold[number::count], 1)
            stock, left = self.stock[name], 0.0
            for need in sorted(stock.demand):
                if need.first < START.timestamp() + _LEAD_DAYS * DAY:
                    continue
                if (left := left - need.quantity) < 0:
                    quantity = max(math.ceil(-left / _PACK), 2) * _PACK
                    stock.supply.append(Passage(need.first, need.first, quantity))
                    self.purchases.append((name, stock.supply[-1]))
                    left += quantity

    def _make_components(self, users: Sequence[str], depth: int) -> list[str]:
        parts = [f"C{depth}-{n + 1}" for n in range(math.ceil(len(users) / _FAMILY_SIZE))]
        for number, part in enumerate(parts):
            self._add_product(part, hold_hours=2)
            own = users[number * _FAMILY_SIZE : (number + 1) * _FAMILY_SIZE]
            self._take(part, own, self.chance.choice([0.2, 0.5, 1]))
        count = min(math.ceil(self.shape.lines / 4), len(parts))
        for number in range(count):
            own = parts[number::count]
            needs = sorted((need, part) for part in own for need in self.stock[part].demand)
            # Fast enough to leave most of the time for changeovers.
            rate = sum(need.quantity for need, _ in needs) / (0.3 * self.open_hours)
            rates = dict.fromkeys(own, 10.0 * math.ceil(rate / 10) or 10.0)
            self._feed(self._add_line(f"M{depth}-{number + 1}", rates), needs)
        return parts

    def _feed(self, line: KnownLine, needs: Sequence[tuple[Passage, str]]) -> None:
        """Whatever cannot be made in time comes from the opening stock."""
        left: defaultdict[str, float] = defaultdict(float)
        for need, part in needs:
            rate, ready = line.line.makes[part].rate_per_hour, need.first - self.stock[part].hold
            if line.hours.between(START.timestamp(), ready) < 2 * HOUR:
                continue
            left[part] -= need.quantity
            earliest = line.hours.before(ready, (4 - 2 * min(left[part], 0) / rate) * HOUR)
            while left[part] < 0 and self._place(line, part, -left[part] / rate, earliest):
                left[part] += line.runs[-1].quantity

    def _master(self, sold: Sequence[str]) -> Data:
        shape = self.shape
        made = {name for line in self.lines for name in line["makes"]}
        tanks = made.difference(sold) or sold[::2] if "tanks" in shape.rules else ()
        for name, product in self.products.items():
            stock = self.stock[name]
            if "shelf_life" in shape.rules and name in made:
                days = math.ceil(max(stock.greatest_age, stock.hold) / DAY) + 1
                product |= {"shelf_life_days": days, "waste_cost": 0.5}
            if name in tanks:
                routes = (line["makes"][name] for line in self.lines if name in line["makes"])
                least = max(route["min_lot"] for route in routes)
                product["max_stock"] = math.ceil(max(peak(stock.changes()), least)) + 1
        master: Data = {
            "id": "generated",
            "timezone": TIMEZONE,
            "day_start": f"{START:%H:%M}",
            "period_hours": shape.period_hours,
            "horizon_periods": math.ceil(24 * shape.days / shape.period_hours),
            "clock": "events",
            "actuals": "assumed",
            "products": list(self.products.values()),
            "lines": self.lines,
        }
        if resources := master_data.resources(self.lines):
            master["resources"] = resources
        if "stores" in shape.rules:
            stored = [name for name in (*sold, OFF_SPEC) if name in self.stock]
            most = peak(change for name in stored for change in self.stock[name].changes())
            least = max(route["min_lot"] for line in self.lines for route in line["makes"].values())
            capacity = math.ceil(1.1 * max(most, least))
            master["stores"] = [{"id": "warehouse", "products": stored, "capacity": capacity}]
        return master
