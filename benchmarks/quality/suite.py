"""Which measurements the targets call for, and reading their results."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import median

from benchmarks.quality.cases import Case, with_one_more_order
from benchmarks.quality.jobs import Job
from benchmarks.records import Records
from lotwise.model.plan import Method

PEERS: tuple[Method, ...] = ("glsp", "glsp-te", "exact")
SEEDS = (0, 1, 2)
SHORT_LIMIT = 1.0
REPLAN_LIMIT = 0.2
COLD_LIMIT = 10.0
LONG_FACTOR = 30
_REPLAN_PRODUCTS = 30
_CURVE_LIMITS = (0.2, 1.0, 3.0, 10.0)


@dataclass(frozen=True)
class Suite:
    cases: dict[str, list[Case]]
    long_names: Sequence[str]
    records: Records
    scale: float = 1.0  # multiplies every time limit

    def job(self, case: Case, limit: float, method: Method = "auto", seed: int = 0) -> Job:
        return Job(case, limit * self.scale, method, seed)

    def jobs(self, case: Case, limit: float, method: Method = "auto") -> list[Job]:
        """Those whose median is the method's result."""
        repeated = method == "auto" and case in self.cases["plants"]
        seeds = SEEDS if repeated and limit in (case.limit, SHORT_LIMIT) else SEEDS[:1]
        return [self.job(case, limit, method, seed) for seed in seeds]

    def rows(self) -> Iterator[tuple[Case, float]]:
        """Each problem with each limit at which all methods are compared."""
        yield from ((case, case.limit) for cases in self.cases.values() for case in cases)
        yield from ((case, SHORT_LIMIT) for case in self.cases["plants"])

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
    def replans(self) -> list[tuple[Job, list[Job]]]:
        """A cold solve and its re-plans. An order comes and goes, so one starts the other."""
        found = []
        for case in self.cases["synthetic"]:
            if case.products == _REPLAN_PRODUCTS:
                pair = [self.job(c, COLD_LIMIT) for c in (with_one_more_order(case), case)]
                for cold, last in (pair, pair[::-1]):
                    limit = REPLAN_LIMIT * self.scale
                    found.append((cold, [Job(cold.case, limit, seed=s, start=last) for s in SEEDS]))
        return found

    def command(self, case: Case) -> Job:
        return Job(case, SHORT_LIMIT, kind="command")

    def moves(self, case: Case) -> Job:
        return Job(case, 0.0, kind="moves")

    def curve_limits(self, case: Case, method: Method) -> list[float]:
        limits = {limit for other, limit in self.rows() if other == case}
        return sorted(
            limits.union(_CURVE_LIMITS if method == "auto" else [LONG_FACTOR * case.limit])
        )

    def jobs_of(self, method: Method) -> list[Job]:
        """In an order in which each start plan exists when it is needed."""
        curves = [(case, t) for case in self.long_cases for t in self.curve_limits(case, method)]
        jobs = [job for row in (*self.rows(), *curves) for job in self.jobs(*row, method)]
        if method == "auto":
            jobs += [cold for cold, _ in self.replans]
            jobs += [job for _, warm in self.replans for job in warm]
            jobs += [
                make(case) for case in self.growing_cases for make in (self.command, self.moves)
            ]
        return list(dict.fromkeys(jobs))

    def all_jobs(self) -> list[Job]:
        return [job for method in (*PEERS, "auto") for job in self.jobs_of(method)]

    def value(self, job: Job, field: str) -> float | None:
        return (self.records.get(job.key) or {}).get(field)

    def ran(self, jobs: Sequence[Job]) -> bool:
        return bool(jobs) and all(job.key in self.records for job in jobs)

    def cost(self, jobs: Sequence[Job]) -> float:
        """The median, where no plan counts as infinitely dear."""
        costs = (self.value(job, "cost") for job in jobs)
        return median(float("inf") if cost is None else cost for cost in costs)

    def gap(self, case: Case, limit: float, method: Method = "auto") -> float | None:
        """To the reference; None without one, or before the runs."""
        jobs = self.jobs(case, limit, method)
        return self.cost(jobs) / case.reference - 1 if case.reference and self.ran(jobs) else None

    def gaps(self, kind: str, limit: float | None = None, method: Method = "auto") -> list[float]:
        """For every problem of the kind that has a reference, or else empty."""
        found = [self.gap(c, limit or c.limit, method) for c in self.cases[kind] if c.reference]
        return [] if None in found else [gap for gap in found if gap is not None]
