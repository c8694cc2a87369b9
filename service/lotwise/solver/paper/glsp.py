"""The `glsp` method: the single-phase micro-period model, with external supply."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from lotwise.solver.allocate import before_allocation
from lotwise.solver.instance import Floats, Instance, LineData
from lotwise.solver.mip import line_rules
from lotwise.solver.mip.finish import polish
from lotwise.solver.mip.highs import PROOF_GAP, MipResult, solve_mip
from lotwise.solver.mip.line_rules import Owed
from lotwise.solver.mip.program import Mip, Sum, TooLargeError, total
from lotwise.solver.mip.stock import Supply, balance_stock, useful_quantities
from lotwise.solver.paper.fallback import any_plan, opening_plan
from lotwise.solver.paper.micro_periods import (
    MicroPeriod,
    add_micro_periods,
    count_changeover_variables,
)
from lotwise.solver.run import Attempt, Outcome, Slot, Solution, cheapest

_NOISE = 1e-7


class _Lot(NamedTuple):
    micro: MicroPeriod
    quantity: Sequence[int]  # x, by route


def solve_glsp(instance: Instance, run: Attempt) -> Outcome:
    spare = opening_plan(instance, run)
    found, result = solve_single_phase(instance, run)
    # With a default number of micro-periods the model leaves plans out, and so proves nothing.
    is_whole_problem = all(line.max_lots for line in instance.lines)
    best = cheapest([found, spare.solution])
    if best is None:
        if result.infeasible and is_whole_problem:
            return Outcome(None, infeasible=True)
        return any_plan(instance, run)
    bound = max(result.bound, 0.0) if is_whole_problem and result.bound is not None else None
    made = Outcome(found) if best is found else spare
    return replace(made, lower_bound=bound, notes=[*result.notes, *made.notes])


def solve_single_phase(instance: Instance, run: Attempt) -> tuple[Solution | None, MipResult]:
    solving = before_allocation(instance, run)
    supply: Supply = defaultdict(list)
    useful = useful_quantities(instance)
    try:
        mip = Mip(solving, count_changeover_variables(instance))
        lines = [_add_line(mip, instance, line, useful, supply) for line in instance.lines]
        stock = balance_stock(mip, instance, supply)
    except TooLargeError:
        return None, MipResult()
    result = solve_mip(mip, solving, run.options.gap or PROOF_GAP)
    if (values := result.values) is None:
        return None, result
    slots = [_read(line, lots, values) for line, lots in zip(instance.lines, lines, strict=True)]
    found = Solution(slots, stock.purchases(instance, values), result.objective)
    return polish(instance, found, run), result


def _add_line(
    mip: Mip, instance: Instance, line: LineData, useful: Floats, supply: Supply
) -> list[_Lot]:
    micros = add_micro_periods(mip, line, range(instance.periods))
    lots = [_Lot(micro, _produce_only_when_set_up(mip, line, micro, useful)) for micro in micros]
    owed, used = line_rules.initial_debt(mip, line), []
    for period, members in groupby(lots, key=lambda lot: lot.micro.period):
        group = list(members)
        owed = line_rules.end_campaigns(mip, owed) if line.is_reset(period) else owed
        owed = _require_minimum_lots(mip, line, group, owed, instance.min_lot_spans_periods)
        made = {r: total(lot.quantity[r] for lot in group) for r in range(line.routes)}
        for route, quantity in made.items():
            supply[int(line.products[route]), period] += quantity
        used.append(_time_used(line, group))
        if line.must_start and period == 0:
            mip.constrain(total(group[-1].micro.setup[r] for r in range(line.routes)), low=1.0)
    line_rules.limit_capacity(mip, line, used)
    return lots


def _produce_only_when_set_up(
    mip: Mip, line: LineData, micro: MicroPeriod, useful: Floats
) -> list[int]:
    """Equation 17, and x <= (K/a) y, which the paper leaves out."""
    quantities = [line_rules.lot_quantity(mip, line, route) for route in range(line.routes)]
    for route, quantity in enumerate(quantities):
        most = line_rules.largest_lot(line, route, micro.period, useful)
        mip.limit(quantity, most, micro.setup[route])
    return quantities


def _require_minimum_lots(
    mip: Mip, line: LineData, lots: Sequence[_Lot], owed: Owed, spans_periods: bool
) -> Owed:
    """Equation 14 in one period. Returns what its last campaign still owes."""
    first, last = lots[0], lots[-1]
    closing = list(last.micro.setup.values())
    left_open = line_rules.leave_campaigns_open(mip, line, closing) if spans_periods else {}
    for lot in lots:
        for route in map(int, line.min_lot.nonzero()[0]):
            minimum, micro = line.min_lot[route], lot.micro
            started = [(micro.setup[route], -minimum), (micro.before[route], minimum)]
            later = [(left_open[route], 1.0)] if lot is last and route in left_open else []
            mip.constrain([(lot.quantity[route], 1.0), *later, *started], low=0.0)
    owed, fills = line_rules.run_campaigns_on(
        mip, line, first.micro.period, owed, first.quantity, left_open
    )
    for route, variable in fills.items():
        for setup in (first.micro.before, *(lot.micro.setup for lot in lots)):
            mip.limit(variable, 1.0, setup[route])
    return owed


def _time_used(line: LineData, lots: Sequence[_Lot]) -> Sum:
    used = Sum()
    for lot in lots:
        used += [*zip(lot.quantity, line.time_per_unit, strict=True), *lot.micro.changeover_time]
    return used


def _read(line: LineData, lots: Sequence[_Lot], values: Sequence[float]) -> list[Slot]:
    slots, setup = list[Slot](), line.initial_route
    for (period, route), group in groupby(lots, lambda x: (x.micro.period, x.micro.read(values))):
        if line.is_reset(period) and not (slots and slots[-1].period == period):
            setup = line.routes
        if route < line.routes:
            quantity = max(sum(values[lot.quantity[route]] for lot in group), 0.0)
            if route != setup or quantity > _NOISE:
                slots.append(Slot(period, route, quantity))
            setup = route
    if line.must_start and not any(slot.period == 0 for slot in slots):
        slots.insert(0, Slot(0, line.initial_route))
    return slots
