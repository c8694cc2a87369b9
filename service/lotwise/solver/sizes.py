"""The sizes in which a problem's quantities and costs come, before any plan is known."""

import numpy as np

from lotwise.solver.instance import Floats, Instance


def typical_lots(instance: Instance) -> Floats:
    """J: a positive quantity of the size in which each product moves."""
    sizes = np.abs(instance.gross_demand).max(axis=1)
    sizes = np.maximum(sizes, np.abs(instance.initial_inventory) / instance.periods)
    sizes = np.maximum(sizes, instance.safety_stock.max(axis=1))
    for line in instance.lines:
        least = np.maximum(line.min_lot, line.multiple)
        sizes[line.products] = np.maximum(sizes[line.products], least)
    return np.where(sizes > 0, sizes, 1.0)


def rough_lot_cost(instance: Instance) -> float:
    """About what one lot more or less is worth. Always positive."""
    costs = np.concatenate([[0.0], *(line.change_cost[:-1].ravel() for line in instance.lines)])
    costs = costs[np.isfinite(costs) & (costs > 0)]
    holding = float((instance.holding_cost.mean(axis=1) * typical_lots(instance)).mean())
    return max(float(np.median(costs)) if len(costs) else 0.0, holding / 4) or 1.0
