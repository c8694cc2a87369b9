"""The `glsp-te` method: Phase One, then Phase Two, for one or several values of K*."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

from lotwise.solver.allocate import allocate, before_allocation
from lotwise.solver.instance import Instance
from lotwise.solver.mip.highs import MipResult, prepare_solver
from lotwise.solver.paper.batches import BatchTimes, balanced_batch_times, swept_batch_times
from lotwise.solver.paper.fallback import any_plan, opening_plan
from lotwise.solver.paper.micro_periods import count_changeover_variables, micro_periods_per_period
from lotwise.solver.paper.openings import StartingPattern, cheapest_opening
from lotwise.solver.paper.phase_one import generate_pattern
from lotwise.solver.run import Attempt, Outcome, Pattern, Solution
from lotwise.solver.starts.plans import lots_of, repaired_plan

_REPAIRED = "Phase Two was infeasible on Phase One's pattern, so the pattern was repaired."
# What Phase One needs to improve on its start; less time a try means fewer values of K*.
_SHORTEST_TRY = 0.05
_SECONDS_PER_ARC = 1e-3
_LEAST_WIDTH = 2


class TwoPhases(NamedTuple):
    """Both phases for one value of K*."""

    batch_times: BatchTimes
    opening: StartingPattern
    phase_one: MipResult
    solution: Solution | None = None
    repaired: bool = False


def run_both_phases(
    instance: Instance, batch_times: BatchTimes, run: Attempt, coarse: Instance | None = None
) -> TwoPhases:
    """Phase One is for `coarse`, the same problem with fewer micro-periods, if that is given."""
    # A pattern that needs repair costs two LPs.
    early, coarse = (
        before_allocation(instance, before_allocation(instance, run)),
        coarse or instance,
    )
    opening = cheapest_opening(coarse, batch_times, early)
    pattern, result = _phase_one(coarse, batch_times, early, opening.pattern)
    if pattern is None:
        return TwoPhases(batch_times, opening, result)
    if solution := allocate(instance, lots_of(pattern), run):
        return TwoPhases(batch_times, opening, result, solution)
    return TwoPhases(batch_times, opening, result, repaired_plan(instance, pattern, run), True)


def _phase_one(
    instance: Instance, batch_times: BatchTimes, run: Attempt, start: Pattern
) -> tuple[Pattern | None, MipResult]:
    """A narrowed model that ends early is solved again around its result, while that gains."""
    best: tuple[Pattern | None, MipResult] = None, MipResult()
    while True:
        width = _width(instance, run.seconds_left())
        pattern, result = generate_pattern(instance, batch_times, run, start, width)
        if pattern is None or result.objective >= best[1].objective * (1 - 1e-4):
            return best if best[0] else (pattern, result)
        best, start = (pattern, result), pattern
        if all(line.routes <= width for line in instance.lines) or not result.within_gap:
            return best


def solve_glsp_te(instance: Instance, run: Attempt) -> Outcome:
    prepare_solver()
    always_has_plan = (instance.backlog_cost < math.inf) | (instance.external_limit == math.inf)
    trying = run if always_has_plan.all() else run.share(0.7)
    is_chosen = run.options.batch_time is not None or run.options.sweep
    coarse = instance if is_chosen else _coarsened(instance, trying.seconds_left())
    trials = _try_all(instance, coarse, _batch_time_choices(coarse, trying), trying)
    solved = [(trial.solution.cost, trial) for trial in trials if trial.solution]
    if solved:
        best = min(solved, key=lambda pair: pair[0])[1]
        return Outcome(best.solution, notes=_describe(best, len(solved)))
    spare = opening_plan(instance, run, trials[0].opening)
    if spare.solution is None:
        return any_plan(instance, run)
    return replace(spare, notes=[*trials[0].phase_one.notes, *spare.notes])


def _seconds_needed(instance: Instance, width: float = math.inf) -> float:
    return _SHORTEST_TRY + _SECONDS_PER_ARC * count_changeover_variables(instance, width)


def _width(instance: Instance, seconds: float) -> int:
    """Among how many products each micro-period can choose in that time."""
    width = max((line.routes for line in instance.lines), default=0)
    while width > _LEAST_WIDTH and _seconds_needed(instance, width) > seconds:
        width -= 1
    return width


def _coarsened(instance: Instance, seconds: float) -> Instance:
    """With fewer micro-periods, and so a larger K*, where that lets the narrowest model fit."""
    share = seconds / _seconds_needed(instance, _LEAST_WIDTH)
    if not 1 / 3 <= share < 1:
        return instance
    counts = [math.ceil(share * micro_periods_per_period(line)) for line in instance.lines]
    lines = [replace(line, max_lots=n) for line, n in zip(instance.lines, counts, strict=True)]
    return replace(instance, lines=lines)


def _batch_time_choices(instance: Instance, run: Attempt) -> Sequence[BatchTimes]:
    options = run.options
    if options.batch_time is not None:
        return [[options.batch_time] * len(instance.lines)]
    choices = swept_batch_times(instance) if options.sweep else balanced_batch_times(instance)
    one_try = _seconds_needed(instance, _LEAST_WIDTH + 1 if options.sweep else math.inf)
    rounds = int(min(run.seconds_left() / one_try, len(choices)))
    has_time = run.seconds_left() * 3 > _seconds_needed(instance, _LEAST_WIDTH)
    count = min(max(rounds, 1) * options.workers, len(choices)) if has_time else 1
    if options.sweep:
        return [choices[(2 * k + 1) * len(choices) // (2 * count)] for k in range(count)]
    return choices[:count]


def _try_all(
    instance: Instance, coarse: Instance, choices: Sequence[BatchTimes], run: Attempt
) -> list[TwoPhases]:
    workers = run.options.workers

    def try_one(number: int) -> TwoPhases:
        rounds_left = math.ceil((len(choices) - number) / workers)
        return run_both_phases(instance, choices[number], run.share(1 / rounds_left), coarse)

    with ThreadPoolExecutor(workers) as pool:
        return list(pool.map(try_one, range(len(choices))))


def _describe(trial: TwoPhases, tried: int) -> list[str]:
    values = ", ".join(f"{batch_time:.4g}" for batch_time in trial.batch_times)
    among = f", the best of {tried} tried" if tried > 1 else ""
    used = f"K* = {values}{among}. Phase One ended at a gap of {trial.phase_one.gap:.1%}."
    return [used, _REPAIRED] if trial.repaired else [used]
