"""Phase Two: the cheapest quantities and purchases for a fixed setup pattern, by one LP.

These are equations 10 to 17 of the paper with y and z fixed. A product has a quantity only where
the pattern has a lot for it, which supplies the setup link that the printed model lacks.
"""

import math
import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lotwise.solver.instance import Instance
from lotwise.solver.line_quantities import UnusablePatternError, add_line
from lotwise.solver.linear import LinearProgram, LinearSolution
from lotwise.solver.rounding import hold_sizes, round_lots
from lotwise.solver.run import Attempt, Pattern, Slot, Solution

_NOISE = 1e-7
_TIE_BREAK = 1e-6
_SECONDS_PER_CELL = 1e-4  # for each product and period
_SMALL = 0.2  # seconds; an LP that usually takes less is worth running past the deadline

_Terms = list[tuple[int, float]]


def allocation_seconds(instance: Instance) -> float:
    return 0.005 + _SECONDS_PER_CELL * instance.demand.size * (1 + bool(instance.ingredients))


def before_allocation(instance: Instance, run: Attempt) -> Attempt:
    """The same run, ending early enough for one Phase Two LP."""
    reserve = min(allocation_seconds(instance), run.seconds_left() / 2)
    return replace(run, deadline=run.deadline - reserve)


def allocate(
    instance: Instance, pattern: Pattern, run: Attempt, keeps_sizes: bool = False
) -> Solution | None:
    """The best solution with exactly these lots; None if there is none, or no time to find it.

    The slots' quantities settle the choices that an LP cannot make. One is the period in which a
    campaign that spans several reaches its minimum; without them it does so as soon as it can.
    With `keeps_sizes` they also give the lots that come in multiples, which are otherwise rounded.
    """
    usual = allocation_seconds(instance)
    seconds = max(run.seconds_left(), 10 * _SMALL * (usual < _SMALL))
    if seconds < usual / 3:
        return None
    try:
        return _PhaseTwo(instance, pattern, time.monotonic() + seconds).solve(keeps_sizes)
    except (UnusablePatternError, TimeoutError):
        return None


class _PhaseTwo:
    def __init__(self, instance: Instance, pattern: Pattern, deadline: float) -> None:
        self._instance, self._pattern, self._deadline = instance, pattern, deadline
        self._program = LinearProgram()
        self._lots = [
            add_line(self._program, instance, line, slots)
            for line, slots in zip(instance.lines, pattern, strict=True)
        ]
        self._purchases: dict[tuple[int, int], int] = {}
        self._stored: list[_Terms] = [[] for _ in range(instance.periods)]
        self._free_stock: list[int] = []
        supply = self._supply()
        for product in range(instance.products):
            if time.monotonic() > deadline:
                raise TimeoutError
            self._balance_stock(product, supply)
        for stored, room in zip(self._stored, instance.room, strict=True):
            if room < math.inf:
                self._program.constrain(stored, high=room)

    def solve(self, keeps_sizes: bool) -> Solution | None:
        arguments = self._program, self._instance, self._pattern, self._lots
        if keeps_sizes:
            hold_sizes(*arguments)
        solved = self._solve_linear()
        if solved and self._instance.has_multiples and not keeps_sizes:
            solved = round_lots(*arguments, solved, self._solve_linear)
        return self._read(solved) if solved else None

    def _solve_linear(self) -> LinearSolution | None:
        return self._program.solve_linear(self._deadline - time.monotonic())

    def _read(self, solved: LinearSolution) -> Solution:
        values = [value if value > _NOISE else 0.0 for value in solved.values]
        bought = np.zeros_like(self._instance.demand)
        for cell, variable in self._purchases.items():
            bought[cell] = values[variable]
        lots = [
            [Slot(s.period, s.route, values[v]) for s, v in zip(slots, variables, strict=True)]
            for slots, variables in zip(self._pattern, self._lots, strict=True)
        ]
        tie_breaks = _TIE_BREAK * sum(values[variable] for variable in self._free_stock)
        return Solution(lots, bought, solved.objective - tie_breaks)

    def _supply(self) -> defaultdict[tuple[int, int], _Terms]:
        """By product and period: what lots make, less what they take."""
        instance, supply = self._instance, defaultdict[tuple[int, int], _Terms](list)
        for line, slots, variables in zip(instance.lines, self._pattern, self._lots, strict=True):
            for slot, variable in zip(slots, variables, strict=True):
                supply[int(line.products[slot.route]), slot.period].append((variable, 1.0))
        take_components(instance, supply)
        return supply

    def _balance_stock(self, product: int, supply: defaultdict[tuple[int, int], _Terms]) -> None:
        """Equations 11, 15 and 16, with backlog, safety stock and room."""
        instance, program = self._instance, self._program
        opening, held, late = instance.initial_inventory[product], _Terms(), _Terms()
        for period in range(instance.periods):
            cell = product, period
            inflow = [*held, *_negated(late), *supply[cell]]
            if (limit := instance.external_limit[cell]) > 0:
                self._purchases[cell] = program.variable(instance.external_cost[cell], high=limit)
                inflow.append((self._purchases[cell], 1.0))
            was_late, (held, late) = late, self._stock_variables(cell)
            need = instance.net_demand[cell] - opening
            program.constrain([*inflow, *_negated(held), *late], need, need)
            if late and instance.is_component[product]:
                due = instance.demand[cell] + max(-opening, 0.0)
                program.constrain([*late, *_negated(was_late)], high=due)
            if (room := instance.max_stock[cell]) < math.inf:
                program.constrain(held, high=room)
            self._stored[period] += held
            opening = 0.0

    def _stock_variables(self, cell: tuple[int, int]) -> tuple[_Terms, _Terms]:
        """Stock above the safety stock and within it, and backlog."""
        instance, program = self._instance, self._program
        holding, backlog = instance.holding_cost[cell], instance.backlog_cost[cell]
        floor, penalty = instance.safety_stock[cell], instance.safety_cost[cell]
        # Where stock is free, any surplus would be as cheap as none.
        tie_break = _TIE_BREAK * (holding < _TIE_BREAK)
        held = [program.variable(holding + tie_break)]
        if floor > 0 and penalty > 0:
            program.add_constant(floor * penalty)
            held.append(program.variable(holding + tie_break - penalty, high=floor))
            # Else the LP would borrow from backlog to fill the safety stock. The evaluator's cost
            # is not convex where backlog is the cheaper, and this is its nearest bound from above.
            backlog = max(backlog, penalty - holding)
        self._free_stock += held if tie_break else []
        can_be_late = backlog < math.inf and instance.most_late[cell] > 0
        late = [(program.variable(backlog), 1.0)] if can_be_late else []
        return [(variable, 1.0) for variable in held], late


def _negated(terms: Sequence[tuple[int, float]]) -> _Terms:
    return [(variable, -factor) for variable, factor in terms]


def take_components(instance: Instance, supply: defaultdict[tuple[int, int], _Terms]) -> None:
    """Add what lots take to the terms for what they make, by product and period."""
    for user, component, quantity in reversed(instance.ingredients):
        for period in range(instance.periods):
            supply[component, period] += [(v, -quantity * n) for v, n in supply[user, period]]
