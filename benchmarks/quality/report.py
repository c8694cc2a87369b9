"""The tables by problem, and the plot of cost against time."""

import math
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter

from benchmarks.quality.cases import WITH_COMPONENTS, Case
from benchmarks.quality.jobs import Planner
from benchmarks.quality.stages import REST, STAGES
from benchmarks.quality.suite import (
    COLD_LIMIT,
    LONG_FACTOR,
    PEERS,
    PEERS_WITH_COMPONENTS,
    SHORT_LIMIT,
    Suite,
)
from benchmarks.quality.targets import signed
from benchmarks.records import amount, table

_PEER_HEADS = [f"`{peer}`" for peer in PEERS]


def details(suite: Suite) -> list[str]:
    sections = [
        (suite.cases["plants"], _plants),
        (suite.cases["synthetic"], lambda s: _by_problem(s, "synthetic", "Best known")),
        (suite.cases["pigment"], lambda s: _by_problem(s, "pigment", "Optimum")),
        ([case for kind in WITH_COMPONENTS for case in suite.cases[kind]], _with_components),
        (suite.long_cases, _long_runs),
        (suite.replans, _replans),
        (suite.growing_cases, _growth),
        (suite.growing_cases, _stages),
    ]
    return [write(suite) for subjects, write in sections if subjects]


def _cell(suite: Suite, case: Case, limit: float, method: Planner = "auto") -> str:
    """The gap to the reference, or the cost where there is none."""
    jobs = suite.jobs(case, limit, method)
    if not suite.ran(jobs):
        return "not run"
    text = signed(suite.gap(case, limit, method)) if case.reference else _cost(suite.cost(jobs))
    return text + " †" * bool(suite.value(jobs[0], "fell_back"))


def _cost(cost: float) -> str:
    return "no plan" if cost == math.inf else amount(cost)


def _at_limit(suite: Suite, case: Case) -> list[str]:
    jobs = suite.jobs(case, case.limit)
    return [
        _cost(suite.cost(jobs)) if suite.ran(jobs) else "not run",
        _cell(suite, case, case.limit),
        *(_cell(suite, case, case.limit, peer) for peer in PEERS),
    ]


def _plants(suite: Suite) -> str:
    rows = [
        [
            case.name,
            amount(case.reference),
            amount(case.best_known),
            *_at_limit(suite, case),
            _cell(suite, case, SHORT_LIMIT),
        ]
        for case in suite.cases["plants"]
    ]
    head = ["Plant", "Best published", "Best known", "`auto`, cost", "`auto`", *_PEER_HEADS]
    return table("Real plants at 10 s, against the best published", [*head, "`auto`, 1 s"], rows)


def _by_problem(suite: Suite, kind: str, reference: str) -> str:
    rows = [
        [case.name, f"{case.limit:g} s", amount(case.reference), *_at_limit(suite, case)]
        for case in suite.cases[kind]
    ]
    head = ["Problem", "Limit", reference, "`auto`, cost", "`auto`", *_PEER_HEADS]
    return table(f"{kind.capitalize()} problems", head, rows)


def _with_components(suite: Suite) -> str:
    rows = [
        [
            case.name,
            f"{case.limit:g} s",
            amount(case.reference),
            *(
                _cell(suite, case, case.limit, planner)
                for planner in ("auto", *PEERS_WITH_COMPONENTS)
            ),
        ]
        for kind in WITH_COMPONENTS
        for case in suite.cases[kind]
    ]
    head = ["Problem", "Limit", "Reference", "`auto`", "Level by level", "`exact`"]
    return table("Problems with components", head, rows)


def _stages(suite: Suite) -> str:
    names = [*STAGES, REST]
    rows = [
        [case.name, *(f"{1e3 * (suite.value(job, name) or 0):.0f}" for name in names)]
        for case in suite.growing_cases
        for job in [suite.stages(case)]
        if suite.ran([job])
    ]
    return table("Where the time goes, in milliseconds of a 1 s solve", ["Problem", *names], rows)


def _long_runs(suite: Suite) -> str:
    rows = [
        [
            case.name,
            f"{case.limit:g} s",
            _cell(suite, case, case.limit),
            f"{LONG_FACTOR * case.limit:g} s",
            *(_cell(suite, case, LONG_FACTOR * case.limit, peer) for peer in PEERS),
        ]
        for case in suite.long_cases
    ]
    head = ["Problem", "Limit of `auto`", "`auto`", "Limit of the peers", *_PEER_HEADS]
    return table(f"The peers with {LONG_FACTOR} times as long", head, rows)


def _replans(suite: Suite) -> str:
    rows = [
        [
            cold.case.name.removesuffix("+order"),
            "One more order" if cold.case.name.endswith("+order") else "That order withdrawn",
            _cost(suite.cost([cold])),
            _cost(suite.cost(warm)),
            signed(suite.cost(warm) / suite.cost([cold]) - 1),
        ]
        for cold, warm in suite.replans
        if suite.ran([cold, *warm])
    ]
    head = ["Problem", "Change", f"Cold, {COLD_LIMIT:g} s", "Re-plan, 0.2 s", "Difference"]
    return table("Re-planning from the last plan", head, rows)


def _growth(suite: Suite) -> str:
    def show(value: float | None, form: str) -> str:
        return "none" if value is None else form.format(value)

    rows = [
        [
            case.name,
            f"{case.size:,}",
            show(suite.value(suite.moves(case), "microseconds"), "{:.1f} µs"),
            show(suite.value(suite.command(case), "megabytes"), "{:.0f} MB"),
            show(suite.value(suite.command(case), "start_up"), "{:.2f} s"),
            amount(suite.value(suite.command(case), "cost")),
        ]
        for case in suite.growing_cases
    ]
    head = ["Problem", "Size", "Time per move", "Peak memory", "Start-up", "Cost after 1 s"]
    return table("Growth with the plant's size", head, rows)


def plot_cost_against_time(suite: Suite, path: Path) -> None:
    """Each point is a solve of its own with that time limit."""
    cases = suite.long_cases
    figure = Figure(figsize=(4 * len(cases), 3.8), layout="constrained")
    for axes, case in zip(figure.subplots(1, len(cases), squeeze=False)[0], cases, strict=True):
        for method, marker in zip((*PEERS, "auto"), "s^vo", strict=True):
            limits = suite.curve_limits(case, method)
            costs = [
                suite.cost(suite.jobs(case, t, method)) / (case.reference or 1) for t in limits
            ]
            axes.plot([t * suite.scale for t in limits], costs, marker=marker, label=method)
        if case.reference:
            axes.axhline(1, color="grey", linestyle="--", label="reference")
        axes.set(title=case.name, xscale="log", yscale="log", xlabel="Time limit in seconds")
        axes.set_ylabel("Cost as a multiple of the reference" if case.reference else "Cost")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 1.5, 2, 3, 5)))
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(FormatStrFormatter("%g"))
            axis.set_minor_formatter(NullFormatter())
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    figure.savefig(path, dpi=90)
