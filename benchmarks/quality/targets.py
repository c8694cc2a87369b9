"""The table of targets: what `auto` must reach, what it did, and the peers beside it."""

import math
from collections.abc import Callable, Sequence
from statistics import mean

from benchmarks.quality.jobs import Planner
from benchmarks.quality.suite import PEERS, SHORT_LIMIT, Suite
from benchmarks.records import percent, table

Verdict = tuple[str, bool] | None
"""What was measured and whether that meets the target, or None if it was not measured."""

_ROUNDING = 1e-6  # of the references


def signed(gap: float | None) -> str:
    return "no plan" if gap == math.inf else percent(gap, signed=True, digits=2)


def targets(suite: Suite) -> str:
    def row(
        problems: str, limit: str, target: str, verdict: Verdict, peers: Sequence[str] = ("",) * 3
    ) -> list[str]:
        if verdict is None:
            return [problems, limit, target, "not measured", "", *peers]
        return [problems, limit, target, verdict[0], "met" if verdict[1] else "**missed**", *peers]

    def by_gaps(
        kind: str, judge: Callable[[list[float]], Verdict], limit: float | None = None
    ) -> tuple[Verdict, list[str]]:
        gaps = suite.gaps(kind, limit)
        peers = [_mean_of_peer(suite, kind, limit, peer) for peer in PEERS]
        return judge(gaps) if gaps else None, peers

    rows = [
        row(
            "Real plants", "10 s", "Each at or under the best published", *by_gaps("plants", _each)
        ),
        row("Real plants", "1 s", "Mean within 2%", *by_gaps("plants", _within(0.02), SHORT_LIMIT)),
        row(
            "Synthetic",
            "1 or 10 s",
            "Mean within 1% of the best known, none over 4%",
            *by_gaps("synthetic", _within(0.01, 0.04)),
        ),
        row("Pigment", "10 s", "Mean within 1% of the optimum", *by_gaps("pigment", _within(0.01))),
        row("Large plants", "10 s", "Each at or under the best known", _large(suite, None, _each)),
        row(
            "Large plants", "1 s", "Each within 6%", _large(suite, SHORT_LIMIT, _within(0.06, 0.06))
        ),
        row("Tablets", "30 s", "Each at or under its reference", by_gaps("tablets", _each)[0]),
        row("MULTILSB", "30 s", "Mean within 5%", by_gaps("multilsb", _within(0.05))[0]),
        row("Re-plan, 30 products", "0.2 s", "Each within 1% of a cold 10 s", _replans(suite)),
        row("Largest plant", "1 s", "A valid plan in under 500 MB", _largest(suite)),
        row("Growing plants", "", "Time per move and memory grow far slower", _growth(suite)),
        row("All runs of `auto`", "", "Time limit kept to within 10%", _overrun(suite)),
        row("`lotwise solve`", "", "Start-up under 2 s", _start_up(suite)),
    ]
    head = ["Problems", "Limit", "Target", "`auto`", "Result", *(f"`{peer}`" for peer in PEERS)]
    return table("Targets", head, rows)


def _mean_of_peer(suite: Suite, kind: str, limit: float | None, peer: Planner) -> str:
    gaps = suite.gaps(kind, limit, peer)
    jobs = [suite.job(c, limit or c.limit, peer) for c in suite.cases[kind] if c.reference]
    fallbacks = sum(bool(suite.value(job, "fell_back")) for job in jobs)
    solved = [gap for gap in gaps if gap < math.inf]
    parts = [f"mean {percent(mean(solved), signed=True, digits=0)}"] if solved else []
    if gaps and fallbacks:
        parts.append(f"† on {fallbacks} of {len(gaps)}")
    if len(solved) < len(gaps):
        parts.append(f"no plan for {len(gaps) - len(solved)} of {len(gaps)}")
    return ", ".join(parts) or "not measured"


def _spread(gaps: list[float]) -> str:
    if math.inf in gaps:
        return f"no plan for {gaps.count(math.inf)} of {len(gaps)}"
    return f"mean {signed(mean(gaps))}, worst {signed(max(gaps))}"


def _each(gaps: list[float]) -> Verdict:
    met = sum(gap <= _ROUNDING for gap in gaps)
    return f"{met} of {len(gaps)}; {_spread(gaps)}", met == len(gaps)


def _within(on_average: float, at_worst: float = math.inf) -> Callable[[list[float]], Verdict]:
    return lambda gaps: (_spread(gaps), mean(gaps) <= on_average and max(gaps) <= at_worst)


def _large(suite: Suite, limit: float | None, judge: Callable[[list[float]], Verdict]) -> Verdict:
    found = [suite.gap(case, limit or case.limit) for case in suite.large_cases]
    gaps = [gap for gap in found if gap is not None]
    return judge(gaps) if gaps and len(gaps) == len(found) else None


def _replans(suite: Suite) -> Verdict:
    if not suite.ran([job for cold, warm in suite.replans for job in (cold, *warm)]):
        return None
    gaps = [suite.cost(warm) / suite.cost([cold]) - 1 for cold, warm in suite.replans]
    return _spread(gaps), all(gap <= 0.01 for gap in gaps)


def _largest(suite: Suite) -> Verdict:
    for case in suite.growing_cases[-1:]:
        if (memory := suite.value(suite.command(case), "megabytes")) is not None:
            solved = suite.value(suite.command(case), "cost") is not None
            found = f"{case.name}: {'a plan' if solved else 'no plan'}, {memory:.0f} MB"
            return found, solved and memory < 500
    return None


def _growth(suite: Suite) -> Verdict:
    """Far slower is taken to mean by less than the square root of the growth in size."""
    cases = suite.growing_cases
    times = [x for case in cases if (x := suite.value(suite.moves(case), "microseconds"))]
    memory = [x for case in cases if (x := suite.value(suite.command(case), "megabytes"))]
    if not 2 <= len(cases) == len(times) == len(memory):
        return None
    size, slower, larger = (
        cases[-1].size / cases[0].size,
        times[-1] / times[0],
        memory[-1] / memory[0],
    )
    found = f"{size:.0f} times the size: {slower:.1f} times the time, {larger:.1f} times the memory"
    return found, max(slower, larger) < math.sqrt(size)


def _overrun(suite: Suite) -> Verdict:
    jobs = suite.jobs_of("auto")
    shares = [(used / j.limit, j) for j in jobs if (used := suite.value(j, "seconds")) is not None]
    if not shares:
        return None
    worst, job = max(shares, key=lambda pair: pair[0])
    return f"worst {percent(worst - 1, True)} ({job.case.name}, {job.limit:g} s)", worst <= 1.1


def _start_up(suite: Suite) -> Verdict:
    found = (suite.value(suite.command(case), "start_up") for case in suite.growing_cases)
    worst = max(filter(None, found), default=None)
    return None if worst is None else (f"worst {worst:.2f} s", worst < 2)
