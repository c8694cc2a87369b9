"""Phase Two: the cheapest quantities and purchases for a fixed setup pattern, by one LP.

These are equations 10 to 17 of the paper with y and z fixed. A product has a quantity only where
the pattern has a lot for it, which supplies the setup link that the printed model lacks.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from lotwise.solver.anchors import charge_departures, keep_anchors, kept_by, price_of_others
from lotwise.solver.instance import Floats, Instance, LineData
from lotwise.solver.linear import LinearProgram
from lotwise.solver.run import Kept, Pattern, Slot, Solution

_NOISE = 1e-7
_TIE_BREAK = 1e-6


class _UnusablePatternError(Exception):
    """The pattern breaks a rule that no quantities can mend."""


@dataclass(frozen=True)
class _Campaign:
    route: int
    minimum: float
    first_period: int  # -1 for the campaign that was running before period 0
    lots: Sequence[tuple[Slot, int]]  # each with its variable
    may_stay_open: bool  # nothing follows it, so the horizon may end before its minimum


def allocate(instance: Instance, pattern: Pattern, kept: Kept | None = None) -> Solution | None:
    """The best solution with exactly these lots that keeps these anchors, or None.

    The slots' quantities only settle one choice that an LP cannot make: in which period a campaign
    that spans several reaches its minimum. Without them it does so as soon as it can.
    """
    program = LinearProgram()
    try:
        made = [
            _add_line(program, instance, line, slots)
            for line, slots in zip(instance.lines, pattern, strict=True)
        ]
    except _UnusablePatternError:
        return None
    keep_anchors(program, instance, pattern, made, kept or {})
    supply: defaultdict[tuple[int, int], list[int]] = defaultdict(list)
    for line, slots, variables in zip(instance.lines, pattern, made, strict=True):
        for slot, variable in zip(slots, variables, strict=True):
            supply[int(line.products[slot.route]), slot.period].append(variable)
    # Where stock is free, any surplus would be as cheap as none.
    is_free = instance.holding_cost == 0
    priced = replace(instance, holding_cost=np.where(is_free, _TIE_BREAK, instance.holding_cost))
    purchases = add_stock(program, priced, supply)
    solved = program.solve_linear()
    if solved is None:
        return None
    values = [value if value > _NOISE else 0.0 for value in solved.values]
    bought = np.zeros((instance.products, instance.periods))
    for cell, variable in purchases.items():
        bought[cell] = values[variable]
    lots = [
        [Slot(slot.period, slot.route, values[v]) for slot, v in zip(slots, variables, strict=True)]
        for slots, variables in zip(pattern, made, strict=True)
    ]
    supplied = bought.copy()
    for cell, variables in supply.items():
        supplied[cell] += sum(values[variable] for variable in variables)
    stock = np.maximum(instance.stock_without_supply + np.cumsum(supplied, axis=1), 0.0)
    cost = solved.objective - _TIE_BREAK * float(stock[is_free].sum())
    return Solution(lots, bought, cost + price_of_others(instance, kept_by(instance, lots)))


def add_stock(
    program: LinearProgram, instance: Instance, supply: defaultdict[tuple[int, int], list[int]]
) -> dict[tuple[int, int], int]:
    """Equations 11, 15 and 16, with backlog, safety stock and room.

    `supply` lists the variables that make each (product, period). Returns those that buy it.
    """
    purchases = {}
    stored: list[list[int]] = [[] for _ in range(instance.periods)]
    for product in range(instance.products):
        carried: list[tuple[int, float]] = []
        for period in range(instance.periods):
            cell = product, period
            inflow = [(variable, 1.0) for variable in supply[cell]]
            if (limit := instance.external_limit[cell]) > 0:
                purchases[cell] = program.variable(instance.external_cost[cell], high=limit)
                inflow.append((purchases[cell], 1.0))
            stock = _stock_variables(program, instance, cell)
            stored[period] += [variable for variable, sign in stock if sign > 0]
            need = instance.net_demand[cell] - (
                0 if period else instance.initial_inventory[product]
            )
            program.constrain([*carried, *inflow, *((v, -sign) for v, sign in stock)], need, need)
            carried = stock
    for variables, room in zip(stored, instance.room, strict=True):
        if room < math.inf:
            program.constrain([(variable, 1.0) for variable in variables], high=room)
    return purchases


def _stock_variables(
    program: LinearProgram, instance: Instance, cell: tuple[int, int]
) -> list[tuple[int, float]]:
    """Net stock as signed parts: above the safety stock, within it, and backlog."""
    holding, backlog = instance.holding_cost[cell], instance.backlog_cost[cell]
    floor, penalty = instance.safety_stock[cell], instance.safety_cost[cell]
    parts = [(program.variable(holding), 1.0)]
    if floor > 0 and penalty > 0:
        program.add_constant(floor * penalty)
        parts.append((program.variable(holding - penalty, high=floor), 1.0))
        # Else the LP would borrow from backlog to fill the safety stock. The evaluator's cost is
        # not convex where backlog is the cheaper, and this is its nearest convex bound from above.
        backlog = max(backlog, penalty - holding)
    if backlog < math.inf:
        parts.append((program.variable(backlog), -1.0))
    return parts


def _add_line(
    program: LinearProgram, instance: Instance, line: LineData, slots: Sequence[Slot]
) -> list[int]:
    _check_lot_counts(line, slots)
    variables = [program.variable(line.unit_cost[slot.route]) for slot in slots]
    lots = list(zip(slots, variables, strict=True))
    time_left = _charge_changeovers(program, line, slots)
    for period, group in groupby(lots, key=lambda lot: lot[0].period):
        terms = [(variable, line.time_per_unit[slot.route]) for slot, variable in group]
        program.constrain(terms, high=time_left[period])  # equation 12
    for campaign in _campaigns(line, lots):
        if campaign.minimum <= 0:
            continue
        if instance.min_lot_spans_periods or campaign.first_period < 0:
            _require_campaign_minimum(program, line, campaign, time_left)
        else:
            program.constrain([(campaign.lots[0][1], 1.0)], low=campaign.minimum)  # equation 14
    charge_departures(program, line, lots)
    return variables


def _check_lot_counts(line: LineData, slots: Sequence[Slot]) -> None:
    counts = np.bincount([slot.period for slot in slots], minlength=1)
    if (line.must_start and not counts[0]) or counts.max() > (line.max_lots or len(slots)):
        raise _UnusablePatternError


def _charge_changeovers(program: LinearProgram, line: LineData, slots: Sequence[Slot]) -> Floats:
    """Returns each period's time left for production."""
    time_left, setup = line.capacity.copy(), line.initial_route
    closing = [] if line.closing_route is None else [Slot(line.closing_period, line.closing_route)]
    for period, route, _ in (*slots, *closing):
        if math.isinf(line.change_cost[setup, route]):
            raise _UnusablePatternError
        program.add_constant(line.change_cost[setup, route])
        time_left[period] -= line.change_time[setup, route]
        setup = route
    if time_left.min() < -_NOISE:
        raise _UnusablePatternError
    return np.maximum(time_left, 0.0)


def _campaigns(line: LineData, lots: Sequence[tuple[Slot, int]]) -> Iterator[_Campaign]:
    runs = [(route, list(group)) for route, group in groupby(lots, key=lambda lot: lot[0].route)]
    if not runs or runs[0][0] != line.initial_route:
        runs.insert(0, (line.initial_route, []))
    for number, (route, members) in enumerate(runs):
        yield _Campaign(
            route=route,
            minimum=line.min_lot[route] if number else line.initial_owed,
            first_period=members[0][0].period if number else -1,
            lots=members,
            may_stay_open=number == len(runs) - 1 and line.closing_route in (None, route),
        )


def _require_campaign_minimum(
    program: LinearProgram, line: LineData, campaign: _Campaign, time_left: Floats
) -> None:
    """A campaign fills every period after its first, up to the one where it has its minimum."""
    periods, pace = len(line.capacity), line.time_per_unit[campaign.route]
    by_period = defaultdict(list)
    for slot, variable in campaign.lots:
        by_period[slot.period].append((variable, 1.0))
    last = _completion_period(line, campaign, time_left)
    for period in range(campaign.first_period + 1, last):
        program.constrain(by_period[period], low=line.capacity[period] / pace)
    if last < periods:
        so_far = [(variable, 1.0) for slot, variable in campaign.lots if slot.period <= last]
        program.constrain(so_far, low=campaign.minimum)


def _completion_period(line: LineData, campaign: _Campaign, time_left: Floats) -> int:
    """The latest period by which the campaign is to have its minimum; T for after the horizon."""
    hinted, possible = np.zeros((2, len(line.capacity)))
    for slot, _ in campaign.lots:
        hinted[slot.period] += slot.quantity
        possible[slot.period] = time_left[slot.period] / line.time_per_unit[campaign.route]
    # The first period's quantity is free, so completing in the next one is always looser.
    open_periods = np.flatnonzero(line.capacity > 0)
    later = open_periods[open_periods > campaign.first_period]
    reached = np.cumsum(hinted if hinted.any() else possible) >= campaign.minimum - 1e-5
    for period in map(int, later):
        if reached[period] or not possible[period]:
            return period
    return len(line.capacity) - (not campaign.may_stay_open)
