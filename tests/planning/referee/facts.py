"""The facts that win, and the hours and changeovers that follow from them."""

import json
import math
from collections import defaultdict
from datetime import date, datetime, time, timedelta
from functools import cache
from itertools import pairwise
from zoneinfo import ZoneInfo

MINUTE, HOUR, DAY = 60, 3_600, 86_400
MOMENT = 1.0
"""Seconds that rounding may gain or lose."""
CRUMB = 0.01
"""The same for quantities."""


def seconds(instant):
    return datetime.fromisoformat(instant).timestamp()


def _stated(pairs):
    return {name: value for name, value in pairs if value is not None}


@cache
def _read(event):
    envelope = json.loads(event, object_pairs_hook=_stated)
    data = envelope["data"]
    revision = data["revision"] if "revision" in data else 1_000 * seconds(envelope["time"])
    return envelope["type"].split(".")[1], (revision, data.get("edit", 0)), data


class Facts:
    def __init__(self, events):
        """Of events that were not rejected."""
        self.events = events
        latest = {
            (kind, data["id"]): data for kind, _, data in sorted(map(_read, events), key=_rank)
        }
        self.all = defaultdict(list)
        for (kind, _), data in latest.items():
            if not data.get("void"):
                self.all[kind].append(data)
        (self.plant,) = self.all["plant"]
        self.zone = ZoneInfo(self.plant["timezone"])
        self.products = {product["id"]: product for product in self.plant["products"]}
        self.lines = {line["id"]: line for line in self.plant["lines"]}

    def wall(self, day, time_of_day):
        hours, minutes = map(int, time_of_day.split(":")[:2])
        return datetime.combine(day, time(hours % 24, minutes), self.zone).timestamp()

    def day_end(self, day):
        return self.wall(day + timedelta(1), self.plant.get("day_start", "00:00"))

    def due(self, text):
        return seconds(text) if "T" in text else self.day_end(date.fromisoformat(text))

    def days(self, start, end):
        first = datetime.fromtimestamp(start, self.zone).date() - timedelta(2)
        return [first + timedelta(number) for number in range(int((end - start) // DAY) + 4)]

    def hours(self, line, start, end):
        """As (start, end, price for an hour, share of the rate)."""
        offers = [] if "shifts" in line else [(start, end, 0)]
        for day in self.days(start, end):
            for shift in line.get("shifts", ()):
                if f"{day:%a}".lower() in shift["days"]:
                    opens, closes = (self.wall(day, shift[edge]) for edge in ("start", "end"))
                    if closes <= opens:
                        closes = self.wall(day + timedelta(1), shift["end"])
                    offers.append((opens, closes, shift.get("cost_per_hour", 0)))
        offers += self._spans("shift", line, "cost_per_hour")
        stops = self._spans("downtime", line, "rate_factor")
        inner = (edge for span in offers + stops for edge in span[:2] if start < edge < end)
        pieces = []
        for left, right in pairwise(sorted({start, end, *inner})):
            prices = [price for a, b, price in offers if a <= left < b]
            pace = min((factor for a, b, factor in stops if a <= left < b), default=1)
            if prices and pace:
                pieces.append((left, right, min(prices), pace))
        return pieces

    def _spans(self, kind, line, field):
        return [
            (seconds(x["start"]), seconds(x["end"]) if "end" in x else math.inf, x.get(field, 0))
            for x in self.all[kind]
            if x["line"] == line["id"]
        ]

    def changeover(self, line, source, target):
        """The rule. One that is forbidden or missing has the dearest minutes and cost."""
        if source in (None, target):
            return {}
        rules = {(rule["from"], rule["to"]): rule for rule in _rules(line)}
        (p, f), (q, g) = ((x, self.products.get(x, {}).get("family")) for x in (source, target))
        exact = [(p, q), (p, g), (f, q), (f, g)] if source in line["makes"] else []
        pairs = [*exact, (p, "*"), ("*", q), (f, "*"), ("*", g), ("*", "*")]
        rule = next((rules[pair] for pair in pairs if pair in rules), {"forbidden": True})
        if not rule.get("forbidden"):
            return rule
        allowed = [each for each in rules.values() if not each.get("forbidden")]
        dearest = {
            field: max((each.get(field, 0) for each in allowed), default=0)
            for field in ("minutes", "cost")
        }
        return dearest | {"forbidden": source in line["makes"]}

    def recipe(self, product, at):
        product = self.products[product]
        dated = ((seconds(each["valid_from"]), each) for each in product.get("recipes", ()))
        valid = sorted((pair for pair in dated if pair[0] <= at), key=lambda pair: pair[0])
        return (valid[-1][1] if valid else product).get("components", {})


def _rank(read):
    return read[1]


def _rules(line):
    yield from line.get("changeovers", ())
    if matrix := line.get("changeover_matrix"):
        for row, source in enumerate(matrix["between"]):
            for column, target in enumerate(matrix["between"]):
                minutes = matrix["minutes"][row][column]
                cost = matrix["cost"][row][column] if "cost" in matrix else 0
                ends = {"from": source, "to": target, "forbidden": minutes is None}
                yield ends | {"minutes": minutes or 0, "cost": cost or 0}
