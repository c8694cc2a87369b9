"""Which measurements the targets call for, and reading their results."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import median

from benchmarks.quality.cases import WITH_COMPONENTS, Case, with_one_more_order
from benchmarks.quality.jobs import Measurement, Planner
from benchmarks.records import Records

PEERS: tuple[Planner, ...] = ("glsp", "glsp-te", "exact")
PEERS_WITH_COMPONENTS: tuple[Planner, ...] = ("by-level", "exact")
SEEDS = (0, 1, 2)
SHORT_LIMIT = 1.0
REPLAN_LIMIT = 0.2
COLD_LIMIT = 10.0
LONG_FACTOR = 30
_REPLAN_PRODUCTS = 30
_LARGE_PRODUCTS = 50
_CURVE_LIMITS = (0.2, 1.0, 3.0, 10.0)


@dataclass(frozen=True)
class Suite:
    cases: dict[str, list[Case]]
    long_names: Sequence[str]
    records: Records
    scale: float = 1.0  # multiplies every time limit

    def job(self, case: Case, limit: float, method: Planner = "auto", seed: int = 0) -> Measurement:
        return Measurement(case, limit * self.scale, method, seed)

    def jobs(self, case: Case, limit: float, method: Planner = "auto") -> list[Measurement]:
        """Those whose median is the method's result."""
        repeated = method == "auto" and case in [*self.cases["plants"], *self.large_cases]
        seeds = SEEDS if repeated and limit in (case.limit, SHORT_LIMIT) else SEEDS[:1]
        return [self.job(case, limit, method, seed) for seed in seeds]

    def rows(self, method: Planner = "auto") -> Iterator[tuple[Case, float]]:
        """Each problem with each limit at which the method is compared with the others."""
        for kind, cases in self.cases.items():
            if method in ("auto", *(PEERS_WITH_COMPONENTS if kind in WITH_COMPONENTS else PEERS)):
                yield from ((case, case.limit) for case in cases)
        if method != "by-level":
            yield from ((case, SHORT_LIMIT) for case in (*self.cases["plants"], *self.large_cases))

    @property
    def large_cases(self) -> list[Case]:
        return [case for case in self.cases["synthetic"] if case.products >= _LARGE_PRODUCTS]

    @property
    def long_cases(self) -> list[Case]:
        return [c for cases in self.cases.values() for c in cases if c.name in self.long_names]

    @property
    def growing_cases(self) -> list[Case]:
        """Problems of one kind, where there are such, by size."""
        synthetic = self.cases["synthetic"]
        alike = [case for case in synthetic if case.name.startswith("plant-")]
        return sorted(alike or synthetic, key=lambda case: case.size)

    @cached_property
    def replans(self) -> list[tuple[Measurement, list[Measurement]]]:
        """A cold solve and its re-plans. An order comes and goes, so one starts the other."""
        found = []
        for case in self.cases["synthetic"]:
            if case.products == _REPLAN_PRODUCTS:
                pair = [self.job(c, COLD_LIMIT) for c in (with_one_more_order(case), case)]
                for cold, last in (pair, pair[::-1]):
                    limit = REPLAN_LIMIT * self.scale
                    found.append(
                        (cold, [Measurement(cold.case, limit, seed=s, start=last) for s in SEEDS])
                    )
        return found

    def command(self, case: Case) -> Measurement:
        return Measurement(case, SHORT_LIMIT, kind="command")

    def moves(self, case: Case) -> Measurement:
        return Measurement(case, 0.0, kind="moves")

    def stages(self, case: Case) -> Measurement:
        return Measurement(case, SHORT_LIMIT, kind="stages")

    def curve_limits(self, case: Case, method: Planner) -> list[float]:
        limits = {limit for other, limit in self.rows() if other == case}
        return sorted(
            limits.union(_CURVE_LIMITS if method == "auto" else [LONG_FACTOR * case.limit])
        )

    def jobs_of(self, method: Planner) -> list[Measurement]:
        """In an order in which each start plan exists when it is needed."""
        curves = [
            (case, t)
            for case in self.long_cases
            for t in self.curve_limits(case, method)
            if method != "by-level"
        ]
        jobs = [job for row in (*self.rows(method), *curves) for job in self.jobs(*row, method)]
        if method == "auto":
            jobs += [cold for cold, _ in self.replans]
            jobs += [job for _, warm in self.replans for job in warm]
            jobs += [
                make(case)
                for case in self.growing_cases
                for make in (self.command, self.moves, self.stages)
            ]
        return list(dict.fromkeys(jobs))

    def all_jobs(self) -> list[Measurement]:
        return [job for method in (*PEERS, "by-level", "auto") for job in self.jobs_of(method)]

    def value(self, job: Measurement, field: str) -> float | None:
        return (self.records.get(job.key) or {}).get(field)

    def ran(self, jobs: Sequence[Measurement]) -> bool:
        return bool(jobs) and all(job.key in self.records for job in jobs)

    def cost(self, jobs: Sequence[Measurement]) -> float:
        """The median, where no plan counts as infinitely dear."""
        costs = (self.value(job, "cost") for job in jobs)
        return median(float("inf") if cost is None else cost for cost in costs)

    def gap(self, case: Case, limit: float, method: Planner = "auto") -> float | None:
        """To the reference; None without one, or before the runs."""
        jobs = self.jobs(case, limit, method)
        return self.cost(jobs) / case.reference - 1 if case.reference and self.ran(jobs) else None

    def gaps(self, kind: str, limit: float | None = None, method: Planner = "auto") -> list[float]:
        """For every problem of the kind that has a reference, or else empty."""
        found = [self.gap(c, limit or c.limit, method) for c in self.cases[kind] if c.reference]
        return [] if None in found else [gap for gap in found if gap is not None]
