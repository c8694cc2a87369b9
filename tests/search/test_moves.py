"""What the search believes of each move, against the evaluator and the LP."""

from collections import Counter

import numpy as np
import pytest

from lotwise.solver.allocate import allocate
from lotwise.solver.anchors import kept_by, price_of_others
from lotwise.solver.instance import build_instance
from lotwise.solver.plans import to_plan
from lotwise.solver.run import Solution
from lotwise.solver.search.chain import Chain
from lotwise.solver.search.kernels.moves import MOVES
from lotwise.solver.search.network import sections
from lotwise.solver.search.pattern import build_plant, copy_layout, empty_layout
from lotwise.solver.search.slots import kept_anchors, to_pattern
from tests.search.problems import unpenalised

HOT = 30.0
ENOUGH_WORK = 10**9


def stirred(seed):
    instance = build_instance(*unpenalised(seed, windowed=seed % 2))
    chain = Chain(instance, build_plant(instance), seed)
    chain.start_from(empty_layout(instance))
    chain.advance(500, ENOUGH_WORK, HOT)
    return instance, chain


def held_solution(instance, chain):
    """The chain's own quantities. A product's lots in one period share one flow."""
    flows = chain.network.arcs["flow"].copy()
    lots = []
    for number, slots in enumerate(to_pattern(instance, chain.plant, chain.draft)):
        first = chain.plant.lines[number].first_route
        arcs = [(first + slot.route) * instance.periods + slot.period for slot in slots]
        np.subtract.at(flows, arcs, [slot.quantity for slot in slots])
        lots.append([])
        for slot, arc in zip(slots, arcs, strict=True):
            lots[-1].append(slot._replace(quantity=slot.quantity + flows[arc]))
            flows[arc] = 0.0
    bought = flows[sections(instance).purchases].reshape(instance.products, instance.periods)
    return Solution(lots, bought, chain.objective())


def kept_in(instance, chain):
    twin = Chain(instance, chain.plant, 0)
    twin.go_to(copy_layout(chain.draft))
    return kept_anchors(twin.plant, twin.draft)


def paid_in_vain(instance, chain, solution):
    """For the released anchors whose lots have not changed."""
    believed, true = kept_in(instance, chain), kept_by(instance, solution.lots)
    assert believed.keys() <= true.keys()
    return price_of_others(instance, believed) - price_of_others(instance, true)


def evaluated(instance, chain):
    """A plan leaves out its empty run-on lots, so their price is put back."""
    solution = held_solution(instance, chain)
    plan = to_plan(instance, solution)
    unpaid = paid_in_vain(instance, chain, solution)
    for line, data, slots in zip(
        instance.problem.lines, instance.lines, solution.lots, strict=True
    ):
        made = list(line.makes)
        kept = Counter((lot.period, lot.product) for lot in plan.lots if lot.line == line.id)
        gone = Counter((slot.period, made[slot.route]) for slot in slots) - kept
        unpaid += sum(data.lot_cost[made.index(product), t] for t, product in gone.elements())
    return plan.cost.total + unpaid


@pytest.mark.parametrize("move", MOVES, ids=lambda move: move.__name__)
def test_a_move_changes_the_cost_by_what_the_evaluator_says(move):
    changes = 0
    for seed in range(12):
        instance, chain = stirred(seed)
        assert chain.present().flaw == 0
        for _ in range(25):
            before = chain.objective()
            chain.try_only(move, 1, HOT)
            if abs(chain.objective() - before) > 1e-9:
                changes += 1
                assert chain.objective() == pytest.approx(evaluated(instance, chain), abs=1e-5)
    assert changes > 0


@pytest.mark.parametrize("seed", range(24))
def test_the_quantities_stay_optimal_through_many_moves(seed):
    instance, chain = stirred(seed)
    chain.advance(3_000, ENOUGH_WORK, HOT / 10)
    kept_up = chain.objective()
    assert kept_up == pytest.approx(evaluated(instance, chain), abs=1e-5)
    chain.go_to(copy_layout(chain.draft))
    assert chain.objective() == pytest.approx(kept_up, abs=1e-5)
    pattern = to_pattern(instance, chain.plant, chain.draft)
    solution = allocate(instance, pattern, kept_in(instance, chain))
    best = solution.cost + paid_in_vain(instance, chain, solution)
    # Only the LP is free to divide a minimum lot between periods.
    assert best <= kept_up + 1e-4
    if not instance.min_lot_spans_periods:
        assert best == pytest.approx(kept_up, abs=1e-4)


def test_a_confined_chain_leaves_the_other_periods_campaigns_alone():
    _, chain = stirred(0)
    before, late = copy_layout(chain.draft), chain.draft.cells["period"] >= 4
    chain.confine_to(late)
    chain.advance(2_000, ENOUGH_WORK, 100 * HOT)

    def campaigns(layout, cells):
        counts = layout.cells["count"]
        return [layout.starts[cell, : counts[cell]].tolist() for cell in np.flatnonzero(cells)]

    assert campaigns(chain.draft, ~late) == campaigns(before, ~late)
    assert campaigns(chain.draft, late) != campaigns(before, late)
