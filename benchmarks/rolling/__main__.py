"""python -m benchmarks.rolling DATA, where DATA holds retail/events.jsonl. Prints Markdown."""

import argparse
import math
import multiprocessing
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from pathlib import Path
from statistics import fmean, variance

from benchmarks.rolling import policies
from benchmarks.rolling.policies import Effort
from benchmarks.rolling.streams import Stream, generated, read_stream
from lotwise.planning.incurred import Incurred
from lotwise.solver import warm_up

_UNPRICED = "`auto`, `change_price` 0"


class Trial:
    """All policies on one stream."""

    def __init__(self, pool: Executor, stream: Stream, effort: Effort, seeds: int) -> None:
        self.stream = stream
        self._wheel = pool.submit(policies.tuned_wheel, stream)
        self._runs: dict[str, list[Future[Incurred]]] = {
            "`auto`": [pool.submit(policies.auto, stream, effort, n) for n in range(seeds)],
            _UNPRICED: [pool.submit(policies.auto, stream, effort, n, 0) for n in range(seeds)],
        }
        self.paper = pool.submit(policies.glsp_te, stream, effort)
        self._hindsight = pool.submit(policies.hindsight, stream, effort)

    def accounts(self) -> dict[str, list[Incurred]]:
        found = {name: [run.result() for run in runs] for name, runs in self._runs.items()}
        (reorder, cover), wheel = self._wheel.result()
        return found | {
            "`glsp-te`": [self.paper.result()[0]],
            f"Wheel ({reorder} + {cover} days)": [wheel],
            "Hindsight": [self._hindsight.result()],
        }


def _cost(accounts: Sequence[Incurred]) -> float:
    return fmean(each.cost.total for each in accounts)


def _error_of_ratio(some: Sequence[Incurred], others: Sequence[Incurred]) -> str:
    """The standard error that the seeds leave in the ratio of two mean costs."""
    if len(some) < 2:
        return ""
    spread = sum(variance(each.cost.total for each in runs) / len(runs) for runs in (some, others))
    return f" ± {100 * math.sqrt(spread) / _cost(others):.1f}"


def _changed(accounts: Sequence[Incurred]) -> float:
    return fmean(each.near_term_runs_changed for each in accounts)


def figures(trials: Sequence[Trial]) -> Iterator[str]:
    yield "| Stream | Policy | Cost | On time | Changeover hours | Near-term runs changed |"
    yield "|---|---|--:|--:|--:|--:|"
    for trial in trials:
        for number, (policy, accounts) in enumerate(trial.accounts().items()):
            share = fmean(each.near_term_changed_share or 0 for each in accounts)
            changed = "" if policy == "Hindsight" else f"{_changed(accounts):,.0f} ({share:.0%})"
            yield (
                f"| {'' if number else trial.stream.name} | {policy} | {_cost(accounts):,.0f} "
                f"| {fmean(each.on_time_share or 0 for each in accounts):.1%} "
                f"| {fmean(each.changeover_hours for each in accounts):.0f} | {changed} |"
            )


def targets(trials: Sequence[Trial]) -> Iterator[str]:
    def judged(ratio: float, most: float, error: str = "") -> str:
        return f"{ratio - 1:+.1%}{error}" + ("" if ratio <= most else " (missed)")

    yield (
        "| Stream | Cost against `glsp-te` | Cost against the wheel "
        "| Runs changed against no price | Cost against no price |"
    )
    yield "|---|--:|--:|--:|--:|"
    yield "| Target | -15% | -15% | -50% | +2% |"
    for trial in trials:
        auto, unpriced, paper, wheel, _ = trial.accounts().values()
        cells = (
            judged(_cost(auto) / _cost(paper), 0.85),
            judged(_cost(auto) / _cost(wheel), 0.85),
            judged(_changed(auto) / _changed(unpriced), 0.5),
            judged(_cost(auto) / _cost(unpriced), 1.02, _error_of_ratio(auto, unpriced)),
        )
        yield f"| {trial.stream.name} | {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument(
        "--time-limit", type=float, help="for each re-plan, in place of the plant's"
    )
    parser.add_argument("--iterations", type=int, help="auto's moves, in place of the time limit")
    parser.add_argument("--seeds", type=int, default=4, help="auto's figures are their mean")
    parser.add_argument("--processes", type=int, default=2)
    options = parser.parse_args()
    streams = [
        read_stream("Retail", options.data / "retail" / "events.jsonl"),
        generated(products=16, lines=1, error=0.25, seed=1),
        generated(products=24, lines=2, error=0.5, seed=2),
    ]
    streams += [stream.fenced() for stream in streams]
    effort = Effort(options.time_limit, options.iterations)
    warm_up()
    with ProcessPoolExecutor(options.processes, multiprocessing.get_context("spawn")) as pool:
        trials = [Trial(pool, stream, effort, options.seeds) for stream in streams]
        print(*figures(trials), "", *targets(trials), sep="\n")
    limits = dict.fromkeys(f"{effort.time_limit or each.time_limit:g} s" for each in streams)
    spent = f"{effort.iterations:,} moves" if effort.iterations else ", ".join(limits)
    print(f"\nEach re-plan has {spent} on one core. `auto` is the mean of {options.seeds} seeds.")
    papers = [trial.paper.result() for trial in trials]
    print(
        f"`glsp-te` found no plan in {sum(failed for _, failed in papers)} of "
        f"{sum(account.schedules for account, _ in papers)} re-plans, which `auto` then made."
    )


if __name__ == "__main__":
    main()
