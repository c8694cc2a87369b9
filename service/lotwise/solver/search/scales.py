"""The problem's own units of cost, from which temperatures and penalties are set."""

import numpy as np

from lotwise.solver.instance import Instance
from lotwise.solver.search.network import Network, sections, typical_lots
from lotwise.solver.search.pattern import Draft


def rough_lot_cost(instance: Instance) -> float:
    """About what one lot more or less is worth, before any pattern is known. Always positive."""
    costs = np.concatenate([line.change_cost[:-1].ravel() for line in instance.lines])
    costs = costs[np.isfinite(costs) & (costs > 0)]
    holding = float((instance.holding_cost.mean(axis=1) * typical_lots(instance)).mean())
    return max(float(np.median(costs)) if len(costs) else 0.0, holding / 4) or 1.0


def lot_cost(instance: Instance, draft: Draft, network: Network) -> float:
    """The same, from a fair pattern: what its changeovers cost, in money and in scarce time.

    A good pattern spends about as much again on stock, hence the factor of two.
    """
    cells, stock = draft.cells, network.arcs[sections(instance).stock]
    time_price = np.maximum(-network.nodes.price[: len(cells)], 0.0)
    holding = float((np.maximum(stock.flow, 0.0) * instance.holding_cost.ravel()).sum())
    money = float(cells.cost.sum())
    # While demand goes short, time is priced at the shortage, far above its worth in a good plan.
    time = min(float((cells.changeover_time * time_price).sum()), max(money, holding))
    campaigns = int(cells["count"].sum())
    spent = max(2 * money + time, holding / 4)
    return spent / campaigns if spent > 0 and campaigns else rough_lot_cost(instance)
