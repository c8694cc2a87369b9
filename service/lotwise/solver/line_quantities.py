"""What one line's fixed lots ask of their quantities: equations 12 and 14 of the paper."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from lotwise.solver.instance import Floats, Instance, LineData
from lotwise.solver.linear import LinearProgram
from lotwise.solver.run import Slot

_NOISE = 1e-7


class UnusablePatternError(Exception):
    """The pattern breaks a rule that no quantities can mend."""


@dataclass(frozen=True)
class _Campaign:
    route: int
    minimum: float
    first_period: int  # -1 for the campaign that was running before period 0
    lots: Sequence[tuple[Slot, int]]  # each with its variable
    may_stay_open: bool  # nothing follows it, so the horizon may end before its minimum


def add_line(
    program: LinearProgram, instance: Instance, line: LineData, slots: Sequence[Slot]
) -> list[int]:
    _check_lot_counts(line, slots)
    variables = [program.variable(line.unit_cost[slot.route]) for slot in slots]
    lots = list(zip(slots, variables, strict=True))
    cost, time_left = changeovers_of(line, slots)
    program.add_constant(cost)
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
    return variables


def _check_lot_counts(line: LineData, slots: Sequence[Slot]) -> None:
    counts = np.bincount([slot.period for slot in slots], minlength=1)
    if (line.must_start and not counts[0]) or counts.max() > (line.max_lots or len(slots)):
        raise UnusablePatternError


def changeovers_of(line: LineData, slots: Sequence[Slot]) -> tuple[float, Floats]:
    """Their cost, and each period's time left for production."""
    cost, time_left = 0.0, line.capacity.copy()
    for before, (period, route, _) in zip(setups_before(line, slots), slots, strict=True):
        table = line.changeovers(period)
        cost += table.cost[before, route]
        time_left[period] -= table.time[before, route]
    if math.isinf(cost) or time_left.min() < -_NOISE:
        raise UnusablePatternError
    return cost, np.maximum(time_left, 0.0)


def setups_before(line: LineData, slots: Sequence[Slot]) -> Iterator[int]:
    setup, last_period = line.initial_route, 0
    for period, route, _ in slots:
        yield line.routes if period > last_period and line.is_reset(period) else setup
        setup, last_period = route, period


def _campaigns(line: LineData, lots: Sequence[tuple[Slot, int]]) -> Iterator[_Campaign]:
    runs: list[list[tuple[Slot, int]]] = [[]]
    for before, lot in zip(setups_before(line, [slot for slot, _ in lots]), lots, strict=True):
        if lot[0].route != before:
            runs.append([])
        runs[-1].append(lot)
    for number, members in enumerate(runs):
        first_period, route, _ = members[0][0] if number else Slot(-1, line.initial_route)
        is_cut_off = line.is_reset(max(first_period, 0) + 1)
        yield _Campaign(
            route=route,
            minimum=line.min_lot[route] if number else line.initial_owed,
            first_period=first_period,
            lots=members,
            may_stay_open=number == len(runs) - 1 and not is_cut_off,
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
