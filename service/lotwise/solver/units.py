"""Restating an instance in units that suit the solvers, whose tolerances are absolute.

In milligrams or in millions of euros they would miss real differences, and prove wrong plans
optimal. Units are powers of two, so no digit is lost, and an ordinary problem keeps its own.
"""

import math
from dataclasses import replace

import numpy as np

from lotwise.solver.instance import Floats, Instance, LineData

_WORKABLE_QUANTITIES = 1.0, 1e5
_WORKABLE_COSTS = 1.0, 1e7
_LEAST_EXPONENT = -50
_WIDEST_RANGE, _DEAREST = 1e7, 1e10  # over the typical cost, and outright


def in_workable_units(instance: Instance) -> Instance:
    """`instance` must be in its problem's own units."""
    sizes = _sizes(instance)
    if np.isfinite(instance.room).any():
        # Room adds up all products, so they must share a unit.
        units = np.full(instance.products, _unit(_typical(sizes), _WORKABLE_QUANTITIES))
    else:
        units = np.array([_unit(size, _WORKABLE_QUANTITIES) for size in sizes])
    typical = _typical_cost(instance, sizes)
    cost_unit = _unit(typical, _WORKABLE_COSTS)
    dearest = min(_WIDEST_RANGE * (typical / cost_unit or 1.0), _DEAREST)
    unit, dearest_unit = units[:, None], dearest * units / np.where(sizes > 0, sizes, units)

    def restated(prices: Floats) -> Floats:
        return _tamed(prices * unit / cost_unit, dearest_unit[:, None])

    return replace(
        instance,
        quantity_unit=units,
        cost_unit=cost_unit,
        lines=[_restate(line, units, cost_unit, dearest, dearest_unit) for line in instance.lines],
        ingredients=[
            each._replace(quantity=each.quantity * units[each.user] / units[each.component])
            for each in instance.ingredients
        ],
        initial_inventory=instance.initial_inventory / units,
        demand=instance.demand / unit,
        net_demand=instance.net_demand / unit,
        safety_stock=instance.safety_stock / unit,
        external_limit=instance.external_limit / unit,
        max_stock=instance.max_stock / unit,
        room=instance.room / units[0],
        holding_cost=restated(instance.holding_cost),
        backlog_cost=restated(instance.backlog_cost),
        safety_cost=restated(instance.safety_cost),
        external_cost=restated(instance.external_cost),
    )


def _tamed(costs: Floats, dearest: Floats | float) -> Floats:
    """A cost that means "never" would drown all others in rounding errors, so it is lowered.

    Such costs keep their order, and a bound under lower costs holds for the true ones.
    """
    return np.where(costs > dearest, dearest * (1 + np.log(np.maximum(costs / dearest, 1))), costs)


def _sizes(instance: Instance) -> Floats:
    """Each product's usual demand, or else its backlog. A crumb does not make it a small one."""
    amounts = np.abs(np.column_stack([instance.gross_demand, instance.safety_stock]))
    largest = np.maximum(amounts.max(axis=1), np.abs(instance.initial_inventory))
    for line in instance.lines:
        lots = np.maximum(line.min_lot, line.capacity.max() / line.time_per_unit)
        largest[line.products] = np.maximum(largest[line.products], lots)
    usual = np.array([_typical(row) for row in amounts])
    usual = np.where(usual > 0, usual, -instance.initial_inventory)
    return np.asarray(np.maximum(usual, np.minimum(largest, _WORKABLE_QUANTITIES[0])))


def _typical(values: Floats) -> float:
    """The lower median of those that are positive and finite; 0 without any."""
    usable = np.sort(values[(values > 0) & (values < math.inf)])
    return float(usable[(len(usable) - 1) // 2]) if len(usable) else 0.0


def _typical_cost(instance: Instance, sizes: Floats) -> float:
    """Of a changeover or of holding a period's demand; if both are free, of the other choices."""

    def of_demand(prices: Floats) -> float:
        return _typical(np.where(np.isinf(prices), 0.0, prices) * sizes[:, None])

    lines = instance.lines
    changeover = _typical(np.array([_typical(line.change_cost) for line in lines]))
    making = _typical(np.array([_typical(line.unit_cost * sizes[line.products]) for line in lines]))
    others = (instance.external_cost, instance.backlog_cost, instance.safety_cost)
    return max(changeover, of_demand(instance.holding_cost)) or _typical(
        np.array([making, *map(of_demand, others)])
    )


def _unit(size: float, workable: tuple[float, float]) -> float:
    """Only just enough: a larger unit would hide amounts that the evaluator still counts."""
    if size > workable[1]:
        return 2.0 ** math.ceil(math.log2(size / workable[1]))
    if 0 < size < workable[0]:
        return 2.0 ** max(math.floor(math.log2(size / workable[0])), _LEAST_EXPONENT)
    return 1.0


def _restate(
    line: LineData, all_units: Floats, cost_unit: float, dearest: float, dearest_unit: Floats
) -> LineData:
    units = all_units[line.products]
    return replace(
        line,
        time_per_unit=line.time_per_unit * units,
        min_lot=line.min_lot / units,
        multiple=line.multiple / units,
        initial_owed=line.initial_owed and line.initial_owed / float(units[line.initial_route]),
        unit_cost=_tamed(line.unit_cost * units / cost_unit, dearest_unit[line.products]),
        change_cost=_tamed(line.change_cost / cost_unit, dearest),
        startup_cost=float(_tamed(np.array(line.startup_cost / cost_unit), dearest)),
    )
