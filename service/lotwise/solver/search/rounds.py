"""The course of a search. In each round starting patterns race, and the winners are annealed.

Temperatures are in lot costs (see `scales`). A sweep is one move for each lot that could be made.
"""

import math
from collections.abc import Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from lotwise.solver.due_dates import latest_pattern
from lotwise.solver.exact import exact_model_fits
from lotwise.solver.instance import Instance
from lotwise.solver.run import Kept, Pattern, Run
from lotwise.solver.search.budget import Budget
from lotwise.solver.search.chain import Chain, Entry
from lotwise.solver.search.crew import GOLDEN, Crew
from lotwise.solver.search.pattern import Layout, build_plant
from lotwise.solver.search.slots import kept_anchors, to_layout, to_pattern
from lotwise.solver.search.wheels import Wheels

_HOT, _WARM, _MILD, _COLD = 0.25, 0.15, 0.06, 0.03
_ENTRANTS, _FINALISTS = 6, 2  # for each worker
_RACE_SHARE = 0.25
_SHORT_ROUND_SWEEPS, _LEAST_ROUND_MOVES = 400, 4_000
_LEAST_MOVES = 2_000
_AGREEING_ROUNDS = 4
_REFINING_SWEEPS, _ROLLING_SWEEPS = 250, 150
_TOGETHER_UNDER_SWEEPS = 500
_TOGETHER_SHARE = 0.8
_SWEEPS_A_STEP = 5


class Found(NamedTuple):
    pattern: Pattern
    kept: Kept
    settled: bool
    """Several rounds agreed, and the search ended early."""


def find_pattern(instance: Instance, run: Run, start: Pattern | None) -> Found:
    """The best pattern found. It may have no feasible quantities."""
    if not any(line.routes and (line.capacity.any() or line.must_start) for line in instance.lines):
        return Found([[] for _ in instance.lines], {}, settled=True)
    with ThreadPoolExecutor(run.options.workers, "search") as pool:
        return _Search(instance, run, pool).find(start)


class _Search:
    def __init__(self, instance: Instance, run: Run, pool: Executor) -> None:
        self._instance, self._budget = instance, Budget.of(run)
        self._plant = build_plant(instance)
        self._random = np.random.default_rng(run.options.seed)
        seeds = self._random.integers(2**62, size=run.options.workers).tolist()
        self._crew = Crew([Chain(instance, self._plant, seed) for seed in seeds], pool)
        lots = (line.routes * int(np.count_nonzero(line.capacity)) for line in instance.lines)
        self._sweep, self._is_rolling = max(sum(lots), 1), run.options.rolling
        self._short_round = max(_SHORT_ROUND_SWEEPS * self._sweep, _LEAST_ROUND_MOVES)

    def find(self, start: Pattern | None) -> Found:
        results = self._refine(to_layout(self._instance, self._plant, start)) if start else []
        short_rounds = self._short_rounds()
        settled = _count_agreeing(short_rounds) >= _AGREEING_ROUNDS
        results += short_rounds
        if not settled and (not results or self._has_time_for_round()):
            results.append(self._round(self._left()))
            if not results[-1].flaw and self._has_time_for_round():
                results.append(self._round(self._left(), [results[-1]]))
        best = next(filter(min(results, key=Entry.rank).is_matched_by, results))
        if self._crew.moves < _LEAST_MOVES < self._budget.moves:
            # A stalled machine must not pass off a bare wheel as a plan.
            best = self._anneal([best], Budget.of_moves(_LEAST_MOVES), _MILD)
        if not best.flaw and self._has_free_changeovers():
            best = self._crew.chains[0].prune(best.layout)
        pattern = to_pattern(self._instance, self._plant, best.layout)
        return Found(pattern, self._kept(best.layout), settled)

    def _kept(self, layout: Layout) -> Kept:
        chain = self._crew.chains[0]
        if len(self._plant.anchors):
            chain.go_to(layout)
        return kept_anchors(self._plant, chain.draft)

    def _left(self) -> Budget:
        return self._budget.less(self._crew.moves)

    def _has_time_for_round(self) -> bool:
        left = self._left()
        return not left.is_over() and left.expected_moves() > self._budget.expected_moves() / 4

    def _has_free_changeovers(self) -> bool:
        """A route's changeover to itself is always free."""
        lines = self._instance.lines
        return any((line.change_cost[:-1] == 0).sum() > line.routes for line in lines)

    def _refine(self, start: Layout) -> list[Entry]:
        """Anneal the start gently, so that what is good in it survives.

        It is dropped if it has aged so badly that a plain wheel is cheaper.
        """
        chain = self._crew.chains[0]
        chain.start_from(self._wheel(self._laps(1)[0]))
        plain = chain.best()
        chain.start_from(start)
        if not plain.flaw and not plain.is_matched_by(chain.best()._replace(flaw=0.0)):
            return []
        budget, moves = self._left(), max(_REFINING_SWEEPS * self._sweep, _LEAST_ROUND_MOVES)
        has_time = budget.expected_moves() > _ROLLING_SWEEPS * self._sweep
        if self._is_rolling and has_time and not self._suits_short_rounds():
            # It would beat fresh wheels anyway, so their time goes into shaking it up.
            return [self._anneal([chain.best()], budget, _HOT)]
        if budget.expected_moves() > 2 * moves:
            budget = budget.part(0.5).at_most(moves)
        return [self._anneal([chain.best()], budget, _MILD)]

    def _suits_short_rounds(self) -> bool:
        return self._left().expected_moves() >= 10 * self._short_round

    def _short_rounds(self) -> list[Entry]:
        """A small problem is better served by several short rounds, which may soon agree."""
        if not self._suits_short_rounds():
            return []
        expected, results = self._left().expected_moves(), list[Entry]()
        while self._left().expected_moves() > expected / 2:
            agreeing = _count_agreeing(results)
            is_hopeless = agreeing == 1 and len(results) >= _AGREEING_ROUNDS
            if agreeing >= _AGREEING_ROUNDS or is_hopeless or self._budget.is_over():
                break
            results.append(self._round(self._left().part(0.5).at_most(self._short_round)))
        return results

    def _round(self, budget: Budget, favourites: Sequence[Entry] = ()) -> Entry:
        crew, workers = self._crew, len(self._crew.chains)
        budget, first, heat = budget.from_now(), crew.moves, budget.part(_RACE_SHARE / 2)
        wheels = [partial(self._wheel, lap) for lap in self._laps(_ENTRANTS * workers)]
        entries = crew.heat(wheels, heat, _MILD, _COLD)
        finalists = [each.get_layout for each in (*favourites, *entries)]
        if entries[0].flaw:
            # A wheel reaches some products late in its first lap, and there may be no buying.
            finalists.insert(0, lambda: self._latest)
        entries = crew.heat(finalists[: _FINALISTS * workers], heat, _WARM, _COLD)
        budget = budget.less(crew.moves - first)
        if (
            entries[0].flaw
            and not favourites
            and exact_model_fits(self._instance, budget.seconds / 2)
        ):
            # There may be no plan at all, and proving that needs time too.
            budget = budget.part(0.5)
        return self._anneal(entries, budget, _HOT)

    def _anneal(self, entries: Sequence[Entry], budget: Budget, hot: float) -> Entry:
        crew, first, budget = self._crew, self._crew.moves, budget.from_now()
        sweeps = budget.expected_moves() / self._sweep
        together = hot == _HOT and sweeps < _TOGETHER_UNDER_SWEEPS and crew.can_share(self._sweep)
        starts = entries[:1] if together else entries
        crew.each(lambda number, chain: chain.start_from(starts[number % len(starts)].layout))
        scale = crew.chains[0].lot_cost()
        if together:
            hotter, hot = hot, hot * (_COLD / hot) ** _TOGETHER_SHARE
            steps = math.ceil(sweeps / _SWEEPS_A_STEP)
            crew.cool_together(budget.part(_TOGETHER_SHARE), hotter * scale, hot * scale, steps)
        crew.cool_apart(budget.less(crew.moves - first).part(0.9), hot * scale, _COLD * scale)
        best = min(entries[0], crew.best(), key=Entry.rank)
        last = budget.less(crew.moves - first)
        if last.is_over():
            return best
        crew.each(lambda _, chain: chain.start_from(best.layout))
        crew.cool_apart(last, _COLD * scale, _COLD * scale / 10)
        return min(best, crew.best(), key=Entry.rank)

    @cached_property
    def _latest(self) -> Layout:
        return to_layout(self._instance, self._plant, latest_pattern(self._instance))

    @cached_property
    def _wheels(self) -> Wheels:
        return Wheels(self._instance)

    def _wheel(self, lap: float) -> Layout:
        return to_layout(self._instance, self._plant, self._wheels.pattern(lap))

    def _laps(self, count: int) -> list[float]:
        """From one period to a third of the horizon, well spread from the first on."""
        spread = (self._random.random() + GOLDEN * np.arange(count)) % 1
        return [max(self._instance.periods / 3, 1.5) ** share**1.5 for share in spread.tolist()]


def _count_agreeing(results: Sequence[Entry]) -> int:
    """How many found the best cost or, if none kept every rule, failed alike."""
    if all(result.flaw for result in results):
        return len(results)
    return sum(map(min(results, key=Entry.rank).is_matched_by, results))
