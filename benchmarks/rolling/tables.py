"""The trials' figures as Markdown."""

import math
from collections.abc import Iterator, Sequence
from statistics import fmean, stdev

from benchmarks.rolling.trials import (
    AUTO,
    HINDSIGHT,
    OTHER_RELEASE,
    PAPER,
    UNPRICED,
    WHEEL,
    Duel,
    Trial,
)
from lotwise.planning.report.incurred import Incurred


def _costs(accounts: Sequence[Incurred]) -> list[float]:
    return [each.cost.total for each in accounts]


def _changes(accounts: Sequence[Incurred]) -> list[float]:
    return [each.near_term_runs_changed for each in accounts]


def figures(trials: Sequence[Duel]) -> Iterator[str]:
    yield "| Stream | Policy | Cost | On time | Changeover hours | Near-term lots changed |"
    yield "|---|---|--:|--:|--:|--:|"
    for trial in trials:
        for number, (policy, accounts) in enumerate(trial.accounts().items()):
            share = fmean(each.near_term_changed_share or 0 for each in accounts)
            changed = f"{fmean(_changes(accounts)):,.0f} ({share:.0%})"
            cells = (
                "" if number else trial.name,
                policy,
                f"{fmean(_costs(accounts)):,.0f}",
                f"{fmean(each.on_time_share or 0 for each in accounts):.1%}",
                f"{fmean(each.changeover_hours for each in accounts):.0f}",
                "" if policy == HINDSIGHT else changed,
            )
            yield f"| {' | '.join(cells)} |"


def judged(ours: Sequence[float], theirs: Sequence[float], most: float) -> str:
    """The ratio of the means, its standard error, and the draws that meet the target alone."""
    ratio, pairs = fmean(ours) / fmean(theirs), list(zip(ours, theirs, strict=True))
    cell = f"{ratio - 1:+.1%}"
    if len(pairs) > 1:
        spread = stdev(a - ratio * b for a, b in pairs) / fmean(theirs)
        met = sum(a <= most * b for a, b in pairs)
        cell += f" ± {100 * spread / math.sqrt(len(pairs)):.1f} ({met}/{len(pairs)})"
    return cell if ratio <= most else f"{cell}, missed"


def rival_targets(trials: Sequence[Trial]) -> Iterator[str]:
    yield "| Stream | Cost against `glsp-te` | Cost against the wheel |"
    yield "|---|--:|--:|"
    yield "| Target | -15% | -15% |"
    for trial in trials:
        accounts = trial.accounts()
        ours = _costs(accounts[AUTO])
        cells = (judged(ours, _costs(accounts[rival]), 0.85) for rival in (PAPER, WHEEL))
        yield f"| {trial.name} | {' | '.join(cells)} |"


def release_targets(trials: Sequence[Duel]) -> Iterator[str]:
    yield "| Stream | Cost against the other release | On time, in points | Lots changed |"
    yield "|---|--:|--:|--:|"
    for trial in trials:
        ours, theirs = (trial.accounts()[policy] for policy in (AUTO, OTHER_RELEASE))
        gains = [
            100 * ((a.on_time_share or 0) - (b.on_time_share or 0))
            for a, b in zip(ours, theirs, strict=True)
        ]
        error = f" ± {stdev(gains) / math.sqrt(len(gains)):.1f}" if len(gains) > 1 else ""
        cost, changes = (judged(of(ours), of(theirs), 1) for of in (_costs, _changes))
        yield f"| {trial.name} | {cost} | {fmean(gains):+.1f}{error} | {changes} |"


def cost_parts(trials: Sequence[Duel]) -> Iterator[str]:
    kinds = "holding", "changeover", "external", "backlog", "safety_stock"
    yield f"| Stream | Policy | {' | '.join(f'`{kind}`' for kind in kinds)} |"
    yield "|---|---|" + "--:|" * len(kinds)
    for trial in trials:
        for number, (policy, accounts) in enumerate(trial.accounts().items()):
            means = (f"{fmean(getattr(a.cost, kind) for a in accounts):,.0f}" for kind in kinds)
            yield f"| {'' if number else trial.name} | {policy} | {' | '.join(means)} |"


def price_targets(trials: Sequence[Duel]) -> Iterator[str]:
    yield "| Stream | Lots changed against no price | Cost against no price |"
    yield "|---|--:|--:|"
    yield "| Target | -50% | +2% |"
    for trial in trials:
        accounts = trial.accounts()
        priced, unpriced = accounts[AUTO], accounts[UNPRICED]
        changes = judged(_changes(priced), _changes(unpriced), 0.5)
        yield f"| {trial.name} | {changes} | {judged(_costs(priced), _costs(unpriced), 1.02)} |"
