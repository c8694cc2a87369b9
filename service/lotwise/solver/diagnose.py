"""Saying why a problem has no plan, in terms of a product and a period."""

import time
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from lotwise.solver.exact.model import ExactModel
from lotwise.solver.instance import Floats, Instance, LineData
from lotwise.solver.mip.highs import MipResult, solve_mip
from lotwise.solver.mip.program import TooLargeError
from lotwise.solver.mip.stock import Cell
from lotwise.solver.run import Attempt

_SHORT = 1e-4
# The proof may have used up the time limit, and a proof without a reason helps nobody.
_LEAST_SECONDS = 1.0
_REMEDY = "Add capacity, or give it a backlog_cost or an external_cost."


def obvious_shortage(instance: Instance) -> str | None:
    """Why there is no plan, if sums alone prove that, with no thought of changeovers."""
    return _overfull(instance) or _too_little_time(instance)


def _exceeds(amount: Floats, limit: Floats) -> NDArray[np.bool_]:
    return np.asarray(amount > limit + _SHORT * np.maximum(1.0, limit / 100))


def _overfull(instance: Instance) -> str | None:
    stock = np.maximum(instance.stock_without_supply, 0.0) * ~instance.is_component[:, None]
    for period, product in np.argwhere(_exceeds(stock, instance.max_stock).T)[:1]:
        return (
            f"In period {period} opening stock and receipts alone leave {stock[product, period]:g} "
            f"of {_name(instance, product)} in stock, and its max_inventory is "
            f"{instance.max_stock[product, period]:g}."
        )
    for period in np.flatnonzero(_exceeds(stock.sum(axis=0), instance.room))[:1]:
        return (
            f"In period {period} opening stock and receipts alone leave {stock[:, period].sum():g} "
            f"in stock, most of all {_name(instance, stock[:, period].argmax())}, and "
            f"max_total_inventory has room for {instance.room[period]:g}."
        )
    return None


def _too_little_time(instance: Instance) -> str | None:
    bought = np.cumsum(instance.external_limit, axis=1)
    uncovered = np.maximum(-instance.stock_without_supply - bought, 0.0)
    to_make = np.where(np.isinf(instance.backlog_cost), uncovered, 0.0)
    possible, fastest = np.zeros_like(to_make), np.full(instance.products, np.inf)
    time_so_far = np.zeros(instance.periods)
    for line in instance.lines:
        time_so_far += np.cumsum(line.capacity)
        possible[line.products] += np.cumsum(line.capacity) / line.time_per_unit[:, None]
        fastest[line.products] = np.minimum(fastest[line.products], line.time_per_unit)
    time_needed = to_make * np.where(np.isinf(fastest), 0.0, fastest)[:, None]
    alone, together = _exceeds(to_make, possible), _exceeds(time_needed.sum(axis=0), time_so_far)
    for period in np.flatnonzero(alone.any(axis=0) | together)[:1]:
        if alone[:, period].any():
            product = alone[:, period].argmax()
            reason = (
                f"{to_make[product, period]:g} must be made by then, and the lines can make "
                f"{possible[product, period]:g} at most"
            )
        else:
            product = np.diff(time_needed, prepend=0.0)[:, period].argmax()
            reason = (
                f"with the other products due by then it needs {time_needed[:, period].sum():g} "
                f"of line time, and there is {time_so_far[period]:g}"
            )
        return _cannot_be_served(instance, (int(product), int(period)), reason)
    return None


def explain_infeasible(instance: Instance, run: Attempt) -> str:
    """For a problem that is known to have no plan."""
    run = replace(run, deadline=max(run.deadline, time.monotonic() + _LEAST_SECONDS))
    try:
        shortfalls, result = _put_off_first_shortage(instance, run)
        if result.infeasible:
            return _blame_line_or_room(instance, run)
    except TooLargeError:
        shortfalls = {}
    if not shortfalls:
        return "The demand cannot all be met on time. A longer time limit will show which."
    cell = min(shortfalls, key=lambda cell: (cell[1], -shortfalls[cell]))
    reason = (
        f"with the changeovers, lot rules{', components' * bool(instance.ingredients)} and room, "
        "the plan found to meet all demand for longest "
        f"leaves it {shortfalls[cell] * instance.quantity_unit[cell[0]]:g} short"
    )
    return _cannot_be_served(instance, cell, reason)


def _put_off_first_shortage(
    instance: Instance, run: Attempt
) -> tuple[dict[Cell, float], MipResult]:
    """Let all demand be late, and meet it on time for as many periods as possible."""
    on_time = np.isinf(instance.backlog_cost)
    most_late = np.where(on_time, instance.most_late, 0.0)
    # Small enough that all lateness together counts for less than one period.
    lateness_cost = on_time / (2 * most_late.sum() + 1)
    model = ExactModel(replace(_without_costs(instance), backlog_cost=lateness_cost), run)
    late = {cell: variable for cell, variable in model.stock.late.items() if on_time[cell]}
    has_failed = [model.mip.binary(cost=1.0) for _ in range(instance.periods)]
    for earlier, later in pairwise(has_failed):
        model.mip.limit(earlier, 1.0, later)
    for cell, variable in late.items():
        model.mip.limit(variable, most_late[cell], has_failed[cell[1]])
    result = solve_mip(model.mip, run, gap=1e-4)
    values = result.values
    return {cell: values[v] for cell, v in late.items() if values and values[v] > _SHORT}, result


def _blame_line_or_room(instance: Instance, run: Attempt) -> str:
    """Even with all demand late there is no plan, so something forces a lot that cannot run."""
    no_limit = np.full_like(instance.max_stock, np.inf)
    for line, data in zip(instance.problem.lines, instance.lines, strict=True):
        alone = replace(
            instance, lines=[data], ingredients=[], max_stock=no_limit, room=no_limit[0]
        )
        if _put_off_first_shortage(alone, run)[1].infeasible:
            if data.initial_owed:
                return f"Line {line.id} cannot make what its campaign of {line.initial_setup} owes."
            return (
                f"Line {line.id} must start in period 0, but no changeover and minimum lot of its "
                f"products ({', '.join(line.makes) or 'none'}) fits there."
            )
    forced = ", ".join(
        f"{line.initial_setup if line.initial_min_lot_remaining else 'a first lot'} on {line.id}"
        for line in instance.problem.lines
        if line.must_start or line.initial_min_lot_remaining
    )
    roomy = replace(instance, max_stock=no_limit, room=no_limit[0])
    if instance.ingredients and _put_off_first_shortage(roomy, run)[1].infeasible:
        return f"There are too few components for what must run from period 0: {forced}."
    limits = {"max_total_inventory": instance.room, "max_inventory": instance.max_stock}
    fields = " or ".join(field for field, room in limits.items() if np.isfinite(room).any())
    if not forced:
        return f"{fields} has no room for the opening stock and receipts that lots cannot use up."
    return f"{fields} has no room for what must run from period 0: {forced}."


def _without_costs(instance: Instance) -> Instance:
    def free(line: LineData) -> LineData:
        return replace(
            line,
            change_cost=np.where(np.isinf(line.change_cost), np.inf, 0.0),
            unit_cost=0 * line.unit_cost,
            startup_cost=0.0,
        )

    nothing = np.zeros_like(instance.holding_cost)
    return replace(
        instance,
        lines=[free(line) for line in instance.lines],
        holding_cost=nothing,
        safety_cost=nothing,
        external_cost=nothing,
    )


def _cannot_be_served(instance: Instance, cell: Cell, reason: str) -> str:
    return f"{_name(instance, cell[0])} cannot be served in period {cell[1]}: {reason}. {_REMEDY}"


def _name(instance: Instance, product: int | np.integer) -> str:
    return instance.problem.products[product].id
