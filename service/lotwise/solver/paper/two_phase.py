"""The `glsp-te` method: Phase One, then Phase Two, for one or several values of K*."""

import math
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

from lotwise.solver.instance import Instance
from lotwise.solver.mip.highs import MipResult
from lotwise.solver.paper.batches import BatchTimes, balanced_batch_times, swept_batch_times
from lotwise.solver.paper.fallback import DISPATCHED, any_plan, dispatched_plan
from lotwise.solver.paper.micro_periods import count_changeover_variables
from lotwise.solver.paper.phase_one import generate_pattern
from lotwise.solver.paper.repair import allocate_or_repair
from lotwise.solver.run import Outcome, Run, Solution

_REPAIRED = "Phase Two was infeasible on Phase One's pattern, so the pattern was repaired."
# What Phase One needs to improve on its start; less time a try means fewer values of K*.
_SHORTEST_TRY = 0.05
_SECONDS_PER_ARC = 2e-4


class Trial(NamedTuple):
    """Both phases for one value of K*."""

    batch_times: BatchTimes
    phase_one: MipResult
    solution: Solution | None = None
    repaired: bool = False


def run_both_phases(
    instance: Instance, batch_times: BatchTimes, run: Run, phase_two_seconds: float = 0.0
) -> Trial:
    early = replace(run, deadline=run.deadline - phase_two_seconds)
    pattern, result = generate_pattern(instance, batch_times, early)
    if pattern is None:
        return Trial(batch_times, result)
    return Trial(batch_times, result, *allocate_or_repair(instance, pattern))


def solve_glsp_te(instance: Instance, run: Run) -> Outcome:
    started = time.monotonic()
    spare = dispatched_plan(instance)
    # A pattern that needs repair costs two LPs.
    phase_two_seconds = 2 * (time.monotonic() - started)
    choices = _batch_time_choices(instance, run)
    trials = _try_all(instance, choices, run if spare else run.share(0.6), phase_two_seconds)
    solved = [(trial.solution.cost, trial) for trial in trials if trial.solution]
    if solved:
        cost, best = min(solved, key=lambda pair: pair[0])
        run.on_plan(cost)
        return Outcome(best.solution, notes=_describe(best, len(solved)))
    if spare is None:
        return any_plan(instance, run)
    run.on_plan(spare.cost)
    return Outcome(spare, notes=[*trials[0].phase_one.notes, DISPATCHED])


def _batch_time_choices(instance: Instance, run: Run) -> Sequence[BatchTimes]:
    options = run.options
    if options.batch_time is not None:
        return [[options.batch_time] * len(instance.lines)]
    one_try = _SHORTEST_TRY + _SECONDS_PER_ARC * count_changeover_variables(instance)
    choices = swept_batch_times(instance) if options.sweep else balanced_batch_times(instance)
    rounds = max(int(min(run.seconds_left() / one_try, len(choices))), 1)
    count = min(rounds * options.workers, len(choices))
    if options.sweep:
        return [choices[(2 * k + 1) * len(choices) // (2 * count)] for k in range(count)]
    return choices[:count]


def _try_all(
    instance: Instance, choices: Sequence[BatchTimes], run: Run, phase_two_seconds: float
) -> list[Trial]:
    workers = run.options.workers

    def try_one(number: int) -> Trial:
        rounds_left = math.ceil((len(choices) - number) / workers)
        return run_both_phases(
            instance, choices[number], run.share(1 / rounds_left), phase_two_seconds
        )

    with ThreadPoolExecutor(workers) as pool:
        return list(pool.map(try_one, range(len(choices))))


def _describe(trial: Trial, tried: int) -> list[str]:
    values = ", ".join(f"{batch_time:.4g}" for batch_time in trial.batch_times)
    among = f", the best of {tried} tried" if tried > 1 else ""
    used = f"K* = {values}{among}. Phase One ended at a gap of {trial.phase_one.gap:.1%}."
    return [used, _REPAIRED] if trial.repaired else [used]
