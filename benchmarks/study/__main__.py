"""Rerun the experiments of the GLSP-TE paper within a time budget, and print the results."""

import argparse
import sys
import time
from pathlib import Path

from benchmarks.records import Records, cores, run_all
from benchmarks.study.experiments import Results, Study, measure
from benchmarks.study.figures import draw
from benchmarks.study.report import markdown

_SECONDS_TO_REPORT = 10
_USABLE_SHARE = 0.95  # the rest is for making problems, checking plans and rounding the limit


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks.study", description=__doc__)
    parser.add_argument("minutes", type=float, help="the budget; run again with it to resume")
    parser.add_argument("--output", type=Path, default=Path("results/study"))
    parser.add_argument("--periods", type=int, default=6, help="of each problem (default: 6)")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--workers", type=int, default=cores(), help="runs at a time")
    arguments = parser.parse_args()
    if not 0.25 <= arguments.minutes <= 1e7:
        parser.error("minutes must be from 0.25 to 1e7")
    if min(arguments.periods, arguments.workers) < 1:
        parser.error("--periods and --workers must be at least 1")
    return arguments


def main() -> None:
    arguments = _arguments()
    seconds = 0.99 * arguments.minutes * 60 - _SECONDS_TO_REPORT
    ends = time.time() + seconds
    core_seconds = _USABLE_SHARE * seconds * arguments.workers
    study = Study(arguments.periods, arguments.seed).within(core_seconds)
    records = Records(arguments.output / "runs.jsonl")
    keys = {study.key(trial): trial for trial in study.trials()}
    tasks = {key: (study, trial, ends) for key, trial in keys.items() if key not in records}
    for key, record in run_all(measure, tasks, arguments.workers):
        records.add(key, record)
    results = Results(study, records)
    report = f"{markdown(results)}\n\n{draw(results, arguments.output)}\n"
    (arguments.output / "study.md").write_text(report, encoding="utf-8")
    print(report)
    if left := sum(key not in records for key in keys):
        print(f"{left} runs are left. Run again to resume.", file=sys.stderr)


if __name__ == "__main__":
    main()
