"""Running the annealing chains, one to a thread, until time is up or they agree."""

import time
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from lotwise.solver.instance import Instance
from lotwise.solver.run import Pattern, Run
from lotwise.solver.search.chain import Chain
from lotwise.solver.search.pattern import build_plant, empty_layout
from lotwise.solver.search.slots import to_layout, to_pattern


class Found(NamedTuple):
    pattern: Pattern
    settled: bool


def cost_scale(instance: Instance) -> float:
    costs = np.concatenate([line.change_cost[:-1].ravel() for line in instance.lines])
    costs = costs[np.isfinite(costs) & (costs > 0)]
    return float(costs.mean()) if len(costs) else 1.0


def find_pattern(instance: Instance, run: Run, start: Pattern | None) -> Found:
    if not any(line.routes for line in instance.lines):
        return Found([[] for _ in instance.lines], True)
    plant = build_plant(instance)
    layout = to_layout(instance, plant, start) if start else empty_layout(instance)
    scale = cost_scale(instance)
    options = run.options

    def work(number: int) -> Chain:
        chain = Chain(instance, plant, layout, options.seed * 1000 + number, scale)
        began, done = time.monotonic(), 0
        most = options.iterations or 2000 * len(plant.routes) * plant.periods
        hot = 0.03 if start else 0.5
        while not run.stop.is_set():
            progress = done / most
            if options.iterations is None:
                progress = max(progress, (time.monotonic() - began) / max(run.deadline - began, 1e-9))
            if progress >= 1:
                break
            chain.advance(500, scale * hot * (0.005 / hot) ** progress)
            done += 500
        return chain

    with ThreadPoolExecutor(options.workers) as pool:
        chains = list(pool.map(work, range(options.workers)))
    best = min(chains, key=lambda c: (c.score.now[0].best_flaw, c.score.now[0].best_cost))
    run.on_plan(float(best.score.now[0].best_cost))
    return Found(to_pattern(instance, plant, best.score.best), run.seconds_left() > 0.5)
