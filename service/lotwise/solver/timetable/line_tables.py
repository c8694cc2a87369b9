"""A shop's lines as tables: calendars, routes, changeovers and the runs that may not move."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace

import numpy as np
from numpy.typing import NDArray

from lotwise.solver.compiling import Records, records
from lotwise.solver.timetable.filling import Row, appended
from lotwise.solver.timetable.kernels import tables
from lotwise.solver.timetable.kernels.tables import FIRM, FROZEN, NEVER
from lotwise.solver.timetable.shop import OpenSpan, Pin, Shop, ShopLine, Way

_GRAINS_AN_HOUR = 50


class LineTables:
    def __init__(self, shop: Shop, products: Mapping[str, int], links: list[int]) -> None:
        self._products, self._links = products, links
        self._resources = {name: number for number, name in enumerate(shop.resources)}
        self._shop = shop
        limited = {each.id for each in shop.products if min(each.life, each.room) < math.inf}
        ways = (way for line in shop.lines for way in line.ways)
        self._awkward_batches = {way.product: way.batch for way in ways if way.product in limited}
        self.spans: list[Row] = []
        self.lines: list[Row] = []
        self.routes: list[Row] = []
        self._switches = [records(0, **tables.SWITCH)]
        self.route_numbers: dict[tuple[str, str], int] = {}
        for line in shop.lines:
            self._add_line(line)
        self.switches = np.concatenate(self._switches).view(np.recarray)
        self.resources = [
            {"count": count, **appended(links, "lines", _users(shop, name))}
            for name, count in shop.resources.items()
        ]

    def _needs(self, names: Sequence[str]) -> Row:
        return appended(self._links, "needs", {self._resources[name] for name in names})

    def _add_line(self, line: ShopLine) -> None:
        number, first_route = len(self.lines), len(self.routes)
        free = [each for each in line.openings if not each.price]
        hours = self._add_calendars(free, line.restart_after)
        has_overtime = len(free) < len(line.openings)
        prices = {name: getattr(line, name) for name in tables.LINE if hasattr(line, name)}
        self.lines.append(
            prices
            | self._needs(line.changeover_needs)
            | {
                "hours": hours,
                "overtime_hours": self._add_calendars(line.openings, line.restart_after)
                if has_overtime
                else hours,
                "switches": sum(map(len, self._switches)),
                "width": len(line.ways),
            }
        )
        for column, way in enumerate(line.ways):
            self.route_numbers[line.id, way.product] = len(self.routes)
            place = {"line": number, "product": self._products[way.product], "column": column}
            self.routes.append(vars(way) | place | self._needs(way.needs) | self._steps(way))
        self._switches.append(self._switch_table(line, first_route))

    def _steps(self, way: Way) -> Row:
        """What is left of a batch that spoils or fills a tank is dear, so runs try to use it up."""
        parts = self._shop.products[self._products[way.product]].components
        lumps = [self._awkward_batches.get(part.product, 0.0) / part.each for part in parts]
        lump = max(lumps, default=0.0)
        if way.batch:
            lump = max(math.floor(lump / way.batch + 1e-6), 1) * way.batch
        offers = (self._shop.products[self._products[part.product]].offers for part in parts)
        supplied = [min(offer.earliest for offer in own) for own in offers if own]
        return {"grain": _grain(way), "lump": lump, "supplied": max(supplied, default=0.0)}

    def _add_calendars(self, openings: Sequence[OpenSpan], longest_stop: float) -> int:
        """One for changeovers, which links to one for production where that is ever slow."""
        plain = self._add_calendar([each._replace(pace=1.0) for each in openings], longest_stop)
        if any(each.pace < 1 for each in openings):
            self.spans[plain]["paced"] = self._add_calendar(openings, longest_stop)
        return plain

    def _add_calendar(self, openings: Sequence[OpenSpan], longest_stop: float) -> int:
        first, before, moment, paid = len(self.spans), 0.0, 0.0, 0.0
        stretches: list[list[Row]] = []
        for opening in [*openings, OpenSpan(NEVER, 1e3 * NEVER)]:
            start, end, price, pace = opening
            if not stretches or start - stretches[-1][-1]["end"] > min(longest_stop, NEVER / 2):
                stretches.append([])
            stretches[-1].append(
                opening._asdict() | {"before": before, "moment": moment, "paid": paid}
            )
            before += (end - start) * pace
            moment += (end - start) * pace * (start + end) / 2
            paid += (end - start) * price
        whole = {"last": first + len(openings), "paced": first}
        for spans in stretches:
            ends = {"stretch_start": spans[0]["start"], "stretch_end": spans[-1]["end"]}
            self.spans += (span | ends | whole for span in spans)
        return first

    def _switch_table(self, line: ShopLine, first_route: int) -> Records:
        switches = line.switches
        rows = records(switches.cost.size, **tables.SWITCH)
        rows["seconds"], rows["cost"] = switches.seconds.ravel(), switches.cost.ravel()
        rows["yield_product"] = -1
        for (row, column), (product, quantity) in switches.yields.items():
            place = row * len(line.ways) + column
            rows["yield_product"][place] = self._products[product]
            rows["yield_quantity"][place] = quantity
        bridges = _bridges(line).ravel()
        rows["bridge"] = np.where(bridges < 0, -1, bridges + first_route)
        return rows

    def head(self, number: int, line: ShopLine) -> Row:
        return {
            "line": number,
            "product": self._products.get(line.setup or "", -2),
            "row": len(line.ways),
            "pin": FROZEN,
            "end": line.busy_until,
            "uncleaned": line.uncleaned,
        }

    def pinned(self, number: int, line: ShopLine, pin: Pin) -> Row:
        run, route = pin.run, self.route_numbers[line.id, pin.run.product]
        paced = self.spans[self.lines[number]["hours"]]["paced"]
        free = [each for each in line.openings if not each.price]
        product, quantity = pin.yields or (None, 0.0)
        plain = [each._replace(pace=1.0) for each in free]
        busy = _worked(plain, run.begin, run.end)
        return asdict(replace(run, overtime=False)) | {
            "line": number,
            "route": route,
            "product": self.routes[route]["product"],
            "row": self.routes[route]["column"],
            "paced": paced,
            "position": _worked(free, 0.0, run.start),
            "length": _worked(plain, run.begin, run.ready),
            "wish": run.start,
            "mean": (run.start + run.end) / 2,
            "wash": run.cleaning,
            "begun": pin.begun,
            "uncleaned": pin.uncleaned,
            "cost": (pin.price or line.start_price)
            + run.quantity * self.routes[route]["unit_cost"]
            - line.idle_price * busy,
            "pin": FROZEN if pin.is_frozen else FIRM,
            "yield_product": self._products.get(product or "", -1),
            "yield_quantity": quantity,
            "live": True,
        }


def _worked(openings: Sequence[OpenSpan], start: float, end: float) -> float:
    return sum(max(min(end, each.end) - max(start, each.start), 0) * each.pace for each in openings)


def _users(shop: Shop, resource: str) -> list[int]:
    return [
        number
        for number, line in enumerate(shop.lines)
        if resource in line.changeover_needs or any(resource in way.needs for way in line.ways)
    ]


def _grain(way: Way) -> float:
    """The step in which the search tries quantities: whole units, unless they are large."""
    power = math.floor(math.log10(way.rate * 3_600 / _GRAINS_AN_HOUR))
    return way.batch or min(10.0**power, 1.0)


def _bridges(line: ShopLine) -> NDArray[np.int64]:
    """The first step of the quickest way round each forbidden changeover, or -1."""
    allowed = np.isfinite(line.switches.cost)
    first = np.where(allowed, np.arange(len(line.ways)), -1)
    if allowed.all():
        return first
    seconds = np.where(allowed, line.switches.seconds + 1.0, np.inf)
    for via, way in enumerate(line.ways):
        through = seconds[:, via, None] + way.min_lot / way.rate + seconds[via]
        is_quicker = (through < seconds) & ~allowed
        first = np.where(is_quicker, first[:, via, None], first)
        seconds = np.where(is_quicker, through, seconds)
    return first
