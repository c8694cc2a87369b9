"""python -m benchmarks.rolling DATA, where DATA holds retail/events.jsonl. Prints Markdown."""

import argparse
import multiprocessing
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.rolling.policies import Effort
from benchmarks.rolling.recordings import Release
from benchmarks.rolling.streams import generated, read_stream
from benchmarks.rolling.tables import (
    cost_parts,
    figures,
    price_targets,
    release_targets,
    rival_targets,
)
from benchmarks.rolling.trials import Duel, Trial
from lotwise.planning.replan import warm_up


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument(
        "--time-limit", type=float, help="for each re-plan, in place of the plant's"
    )
    parser.add_argument("--iterations", type=int, help="auto's moves, in place of the time limit")
    parser.add_argument("--draws", type=int, default=8, help="the figures are their mean")
    parser.add_argument(
        "--price-only", action="store_true", help="only auto, with and without the price on change"
    )
    parser.add_argument("--against", type=Path, help="only auto, and that of this checkout")
    parser.add_argument(
        "--recordings",
        type=Path,
        default=Path("build/rolling"),
        help="keeps that checkout's schedules for the next time",
    )
    parser.add_argument("--streams", type=int, nargs="+", choices=range(3), default=range(3))
    parser.add_argument("--processes", type=int, default=2)
    options = parser.parse_args()
    if options.draws < 1:
        parser.error("--draws must be at least 1")
    seeds = range(1, options.draws + 1)
    kinds = [
        [read_stream("Retail", options.data / "retail" / "events.jsonl")] * options.draws,
        [generated(products=16, lines=1, error=0.25, seed=seed) for seed in seeds],
        [generated(products=24, lines=2, error=0.5, seed=seed) for seed in seeds],
    ]
    kinds = [kinds[number] for number in options.streams]
    release = Release(options.against, options.recordings) if options.against else None
    effort = Effort(options.time_limit, options.iterations)
    warm_up()
    with ProcessPoolExecutor(options.processes, multiprocessing.get_context("spawn")) as pool:
        is_duel = release or options.price_only
        trials = [
            Duel(pool, draws, effort, release) if is_duel else Trial(pool, draws, effort)
            for draws in kinds
        ]
        targets = release_targets if release else price_targets
        print(*figures(trials), "", *cost_parts(trials), "", *targets(trials), sep="\n")
    if with_rivals := [trial for trial in trials if isinstance(trial, Trial)]:
        _print_rivals(with_rivals)
    limits = dict.fromkeys(f"{effort.time_limit or first.time_limit:g} s" for first, *_ in kinds)
    spent = f"{effort.iterations:,} moves" if effort.iterations else ", ".join(limits)
    print(f"\nEach re-plan has {spent} on one core. Figures are means of {options.draws} draws.")


def _print_rivals(trials: Sequence[Trial]) -> None:
    print("", *rival_targets(trials), sep="\n")
    failed, replans = map(sum, zip(*(trial.paper_fallbacks() for trial in trials), strict=True))
    print(f"\n`glsp-te` fell back on another method in {failed} of {replans} re-plans.")


if __name__ == "__main__":
    main()
