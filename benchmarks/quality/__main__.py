"""Measure `auto` and its peers against the quality targets, and print the results."""

import argparse
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks.quality.cases import read_cases
from benchmarks.quality.jobs import AUTO_WORKERS, Measurement, measure, outside_verdict
from benchmarks.quality.report import details, plot_cost_against_time
from benchmarks.quality.suite import PEERS, Suite
from benchmarks.quality.targets import targets
from benchmarks.records import Records, cores, hardware, run_all
from lotwise.model.errors import InputError

_PLOT = "cost-against-time.png"


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks.quality", description=__doc__)
    add = parser.add_argument
    add("data", type=Path, help="a folder of problems, or of the folders that the manual lists")
    add("--output", type=Path, default=Path("results/quality"), help="a run resumes from here")
    add("--checker", type=Path, help="a program that takes PROBLEM PLAN, and fails on a bad plan")
    add("--only", choices=["auto", "peers", "report"], help="run this part alone")
    add("--fresh", action="store_true", help="measure that part, or all, again")
    add("--long", nargs="*", default=["P2", "P6", "scn8-30x12"], help="the peers get 30 times here")
    add("--scale", type=float, default=1.0, help="multiplies the time limits, for a quick trial")
    arguments = parser.parse_args()
    if arguments.checker and not arguments.checker.is_file():
        parser.error(f"--checker: {arguments.checker} is not a file")
    if not 0 < arguments.scale <= 1000:
        parser.error("--scale must be above 0 and at most 1000")
    return arguments


def _run(suite: Suite, jobs: list[Measurement], at_a_time: int, fresh: bool) -> bool:
    """Whether all of them now have a result."""
    if fresh:
        suite.records.forget(job.key for job in jobs)
    tasks = {job.key: job for job in jobs if job.key not in suite.records}
    minutes = sum(job.limit for job in tasks.values()) / at_a_time / 60
    print(f"{len(tasks)} runs, with limits of {minutes:.1f} minutes in all", file=sys.stderr)
    for key, record in run_all(measure, tasks, at_a_time):
        suite.records.add(key, record)
    return suite.ran(jobs)


def _check(suite: Suite, checker: Path) -> tuple[str, bool]:
    jobs = [job for job in suite.all_jobs() if suite.value(job, "cost") is not None]
    with ThreadPoolExecutor(cores()) as pool:
        faults = list(filter(None, pool.map(partial(outside_verdict, checker), jobs)))
    summary = f"{len(jobs) - len(faults)} of {len(jobs)} plans pass an independent checker."
    return "\n- ".join([summary, *faults]), not faults


def main() -> int:
    arguments = _arguments()
    output: Path = arguments.output
    try:
        cases = read_cases(arguments.data, output / "problems")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    suite = Suite(cases, arguments.long, Records(output / "runs.jsonl"), arguments.scale)
    passed = True
    if arguments.only in (None, "auto"):
        passed &= _run(suite, suite.jobs_of("auto"), 1, arguments.fresh)
    if arguments.only in (None, "peers"):
        jobs = [job for peer in PEERS for job in suite.jobs_of(peer)]
        longest_first = sorted(jobs, key=lambda job: -job.limit)
        passed &= _run(suite, longest_first, min(AUTO_WORKERS, cores()), arguments.fresh)
        if by_level := suite.jobs_of("by-level"):
            passed &= _run(suite, by_level, 1, arguments.fresh)
    parts = [f"{hardware()}."]
    if suite.scale != 1:
        parts.append(f"**A trial: the time limits were {suite.scale:g} times those stated.**")
    if arguments.checker:
        summary, all_valid = _check(suite, arguments.checker)
        passed &= all_valid
        parts.append(summary)
    parts += [targets(suite), *details(suite)]
    if suite.long_cases:
        plot_cost_against_time(suite, output / _PLOT)
        parts.append(f"![Cost against time]({_PLOT})")
    report = "\n\n".join(parts) + "\n"
    (output / "quality.md").write_text(report, encoding="utf-8")
    print(report)
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
