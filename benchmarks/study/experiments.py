"""The runs that the paper's experiments consist of, and how one is made."""

import time
from collections.abc import Iterator, Sequence
from random import Random
from typing import Literal, NamedTuple

from benchmarks.records import Record, Records
from lotwise.solver.exact import solve_exact
from lotwise.solver.instance import Instance, build_instance
from lotwise.solver.mip.highs import MipResult
from lotwise.solver.paper.batches import SWEEP, swept_batch_times
from lotwise.solver.paper.glsp import solve_single_phase
from lotwise.solver.paper.two_phase import run_both_phases
from lotwise.solver.plans import to_plan
from lotwise.solver.run import Attempt, Options, Solution
from lotwise.solver.scenarios import SCENARIOS, generate_problem

GAPS = (0.05, 0.1, 0.2)
STRESSED_SCENARIOS = (6, 8)
PRODUCT_COUNTS = (4, 6, 10, 15, 20, 30)
MICRO_PERIOD_COUNTS = (4, 8, 12, 16, 20, 24)
ALL_BATCHES = range(len(SWEEP))
TEN_BATCHES = tuple(round(step * (len(SWEEP) - 1) / 9) for step in range(10))

_EXACT_TIME_FACTOR = 8
_VALIDITY_SHARE_OF_LIMIT = 0.15  # what those tiny runs are expected to use of it
_SHORTEST_LIMIT = 0.5


class Shape(NamedTuple):
    scenario: int
    products: int
    periods: int
    micro_periods: int  # in each period


class Trial(NamedTuple):
    shape: Shape
    method: Literal["glsp-te", "glsp", "exact"]
    gap: float = GAPS[0]
    batch: int = 0  # which of the sweep's values K* takes

    @property
    def time_factor(self) -> int:
        return _EXACT_TIME_FACTOR if self.method == "exact" else 1


def validity_shape(scenario: int) -> Shape:
    return Shape(scenario, products=3, periods=3, micro_periods=3)


def sweep(shape: Shape, gap: float = GAPS[0], batches: Sequence[int] = ALL_BATCHES) -> list[Trial]:
    return [Trial(shape, "glsp-te", gap, batch) for batch in batches]


class Study(NamedTuple):
    periods: int
    seed: int
    limit: float = 0.0  # seconds for one run

    def base_shape(self, scenario: int) -> Shape:
        return Shape(scenario, 4, self.periods, 4)

    def by_products(self, scenario: int) -> dict[int, Shape]:
        return {count: Shape(scenario, count, self.periods, count) for count in PRODUCT_COUNTS}

    def by_micro_periods(self, scenario: int) -> dict[int, Shape]:
        return {count: Shape(scenario, 4, self.periods, count) for count in MICRO_PERIOD_COUNTS}

    def trials(self) -> list[Trial]:
        """Shuffled, so that an unfinished study is a fair sample; but the long runs come first."""
        trials = list(dict.fromkeys([*self._validity(), *self._scenarios(), *self._stress()]))
        Random(0).shuffle(trials)
        return sorted(trials, key=lambda trial: (trial.method == "glsp-te", -trial.time_factor))

    def _validity(self) -> Iterator[Trial]:
        for shape in map(validity_shape, SCENARIOS):
            yield from (Trial(shape, "glsp", 0.0), *sweep(shape, 0.0))

    def _scenarios(self) -> Iterator[Trial]:
        for shape in map(self.base_shape, SCENARIOS):
            yield from (Trial(shape, "glsp"), Trial(shape, "exact", 0.0))
            for gap in GAPS:
                yield from sweep(shape, gap)

    def _stress(self) -> Iterator[Trial]:
        for scenario in STRESSED_SCENARIOS:
            for shapes in (self.by_products(scenario), self.by_micro_periods(scenario)):
                for shape in shapes.values():
                    yield from (Trial(shape, "glsp"), *sweep(shape, batches=TEN_BATCHES))

    def within(self, core_seconds: float) -> "Study":
        """The same study with the longest limit that lets it finish if every run uses all of it."""
        tiny = set(self._validity())
        runs = sum(_VALIDITY_SHARE_OF_LIMIT if t in tiny else t.time_factor for t in self.trials())
        return self._replace(limit=max(round(core_seconds / runs, 1), _SHORTEST_LIMIT))

    def key(self, trial: Trial) -> str:
        scenario, *size = trial.shape
        batch = f" K*={SWEEP[trial.batch]:.2f}m" if trial.method == "glsp-te" else ""
        return (
            f"scn{scenario}-{'x'.join(map(str, size))} seed={self.seed} {trial.method}{batch} "
            f"gap={trial.gap:g} limit={self.limit * trial.time_factor:g}"
        )


class Results(NamedTuple):
    study: Study
    records: Records

    def of(self, *trials: Trial) -> list[Record]:
        """Those that have been run."""
        return list(filter(None, (self.records.get(self.study.key(trial)) for trial in trials)))

    def cheapest(self, *trials: Trial) -> Record | None:
        solved = (record for record in self.of(*trials) if record["cost"] is not None)
        return min(solved, key=lambda record: record["cost"], default=None)

    def stress_gaps(self, shape: Shape) -> tuple[list[float], list[float]]:
        """The final gaps of the GLSP, and of Phase One for each of ten values of K*."""
        single, two_phase = Trial(shape, "glsp"), sweep(shape, batches=TEN_BATCHES)
        return [r["gap"] for r in self.of(single)], [r["gap"] for r in self.of(*two_phase)]

    def savings(self, scenario: int) -> tuple[float, float] | None:
        """What the two phases save on the GLSP's cost: on average over K*, and at best."""
        shape = self.study.base_shape(scenario)
        costs = [record["cost"] for record in self.of(*sweep(shape)) if record["cost"]]
        if not costs or (single := self.cheapest(Trial(shape, "glsp"))) is None:
            return None
        return 1 - sum(costs) / len(costs) / single["cost"], 1 - min(costs) / single["cost"]


def measure(task: tuple[Study, Trial, float]) -> Record | None:
    """Run one trial, unless it might not end before the given time on `time.time()`."""
    study, trial, budget_ends = task
    limit = study.limit * trial.time_factor
    if time.time() + limit > budget_ends:
        return None
    instance = build_instance(generate_problem(*trial.shape, seed=study.seed))
    began = time.monotonic()
    run = Attempt(Options(gap=trial.gap, seed=study.seed), began + limit)
    solution, mip, repaired = _solve(instance, trial, run)
    return {
        "seconds": time.monotonic() - began,
        "cost": solution and to_plan(instance, solution).cost.total,
        "gap": mip.gap,
        "within_gap": mip.within_gap,
        "iterations": mip.iterations,
        "repaired": repaired,
    }


def _solve(
    instance: Instance, trial: Trial, run: Attempt
) -> tuple[Solution | None, MipResult, bool]:
    """The models alone, without the plan that the product falls back on."""
    if trial.method == "glsp":
        return *solve_single_phase(instance, run), False
    if trial.method == "glsp-te":
        both = run_both_phases(instance, swept_batch_times(instance)[trial.batch], run)
        return both.solution, both.phase_one, both.repaired
    outcome = solve_exact(instance, run)
    if outcome.solution is None:
        return None, MipResult(), False
    return outcome.solution, MipResult([], outcome.solution.cost, outcome.lower_bound), False
