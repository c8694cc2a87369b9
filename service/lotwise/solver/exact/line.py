"""One line of the exact model: a walk in each period, and the lots along it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from lotwise.solver.exact.sequence import Walk, add_walk, most_entries
from lotwise.solver.instance import Floats, LineData
from lotwise.solver.mip import line_rules
from lotwise.solver.mip.line_rules import Owed
from lotwise.solver.mip.program import Mip, Sum, total
from lotwise.solver.run import Slot

_NOISE = 1e-7


@dataclass(frozen=True)
class Period:
    """Variables by route."""

    walk: Walk
    runs_on: Sequence[int]  # whether the period opens with a lot that needs no changeover
    carried: Sequence[int]  # that lot's quantity
    changed: Sequence[int]  # the quantity of all lots that follow a changeover

    def made(self, route: int) -> Sum:
        return total([self.carried[route], self.changed[route]])


class LineModel:
    def __init__(self, mip: Mip, line: LineData, useful: Floats, spans_periods: bool) -> None:
        self._mip, self._line, self._useful = mip, line, useful
        self._most_entries = most_entries(line)
        self.periods: list[Period] = []
        setup: Sequence[int] = line_rules.known_setup(mip, line, 0)
        owed = line_rules.initial_debt(mip, line)
        for period in range(len(line.capacity)):
            mip.check_time()
            if line.is_reset(period):
                setup = line_rules.known_setup(mip, line, period)
                owed = line_rules.end_campaigns(mip, owed)
            lots = self._add_lots(period, add_walk(mip, line, period, setup, self._most_entries))
            setup = lots.walk.closing
            left_open = line_rules.leave_campaigns_open(mip, line, setup) if spans_periods else {}
            self._require_minimum_lots(lots, left_open)
            owed = self._run_campaigns_on(period, lots, owed, left_open)
            self._count_lots(period, lots)
            self.periods.append(lots)
        line_rules.limit_capacity(mip, line, list(map(self._time_used, self.periods)))

    def _add_lots(self, period: int, walk: Walk) -> Period:
        mip, line, routes = self._mip, self._line, range(self._line.routes)
        lots = Period(
            walk,
            runs_on=[self._opening_lot(walk.opening[route]) for route in routes],
            carried=[line_rules.lot_quantity(mip, line, route) for route in routes],
            changed=[line_rules.lot_quantity(mip, line, route) for route in routes],
        )
        for route in routes:
            most = line_rules.largest_lot(
                line, route, period, self._useful, self._most_entries[route]
            )
            mip.limit(lots.carried[route], most, lots.runs_on[route])
            mip.limit(lots.changed[route], most, walk.entered[route])
        return lots

    def _opening_lot(self, set_up: int) -> int:
        """Only where lots are counted does it matter whether a kept setup is used."""
        if self._line.max_lots is None:
            return set_up
        runs_on = self._mip.binary()
        self._mip.limit(runs_on, 1.0, set_up)
        return runs_on

    def _require_minimum_lots(self, lots: Period, left_open: Owed) -> None:
        for route, minimum in enumerate(self._line.min_lot):
            if minimum > 0:
                later = [(left_open[route], 1.0)] if route in left_open else []
                terms = [(lots.changed[route], 1.0), *later, (lots.walk.entries[route], -minimum)]
                self._mip.constrain(terms, low=0.0)

    def _run_campaigns_on(self, period: int, lots: Period, owed: Owed, left_open: Owed) -> Owed:
        mip = self._mip
        owed, fills = line_rules.run_campaigns_on(
            mip, self._line, period, owed, lots.carried, left_open
        )
        for route, variable in fills.items():
            mip.limit(variable, 1.0, lots.walk.opening[route])
        if fills:
            for entered in lots.walk.entered:
                mip.constrain(total([entered, *fills.values()]), high=1.0)
        return owed

    def _count_lots(self, period: int, lots: Period) -> None:
        count = total([*lots.runs_on, *lots.walk.entries])
        if self._line.max_lots is not None:
            self._mip.constrain(count, high=self._line.max_lots)
        if self._line.max_lots == 1:
            self._start_only_lot_from_opening_setup(lots)
        if self._line.must_start and period == 0:
            self._mip.constrain(count, low=1.0)

    def _start_only_lot_from_opening_setup(self, lots: Period) -> None:
        """A cut: the count of lots implies it only for whole numbers."""
        leaving = lots.walk.leaving()
        for state, opening in enumerate(lots.walk.opening):
            starts = total([*lots.runs_on[state : state + 1], *leaving[state]])
            self._mip.constrain([*starts, (opening, -1.0)], high=0.0)

    def _time_used(self, lots: Period) -> Sum:
        paces = self._line.time_per_unit
        making = [(v, pace) for route, pace in enumerate(paces) for v, _ in lots.made(route)]
        return [*making, *lots.walk.time]

    def read(self, values: Sequence[float]) -> list[Slot]:
        return [
            slot for period in range(len(self.periods)) for slot in self._read_lots(period, values)
        ]

    def _read_lots(self, period: int, values: Sequence[float]) -> Iterator[Slot]:
        line, lots = self._line, self.periods[period]
        opening, *routes = lots.walk.read(values)
        if opening < line.routes and values[lots.runs_on[opening]] > 0.5:
            quantity = max(values[lots.carried[opening]], 0.0)
            if quantity > _NOISE or (line.must_start and period == 0 and not routes):
                yield Slot(period, opening, quantity)
        left = {route: values[lots.changed[route]] for route in routes}
        for place, route in enumerate(routes):
            comes_again = route in routes[place + 1 :]
            quantity = float(line.min_lot[route]) if comes_again else max(left[route], 0.0)
            left[route] -= quantity
            yield Slot(period, route, quantity)

    def hint(self, slots: Sequence[Slot]) -> Iterator[tuple[int, float]]:
        setup = self._line.initial_route
        for period, lots in enumerate(self.periods):
            setup = self._line.routes if self._line.is_reset(period) else setup
            routes = [slot.route for slot in slots if slot.period == period]
            for route, variable in enumerate(lots.runs_on):
                if variable != lots.walk.opening[route]:
                    yield variable, route == setup and routes[:1] == [setup]
            trail = [setup]
            for route in routes:
                if route != trail[-1]:
                    trail.append(route)
            yield from lots.walk.hint(trail)
            setup = trail[-1]
