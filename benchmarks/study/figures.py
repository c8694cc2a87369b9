"""The counterparts of the paper's Figs. 4 to 12."""

import math
from collections.abc import Iterator
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from benchmarks.study.experiments import GAPS, STRESSED_SCENARIOS, Results, Shape, sweep
from benchmarks.study.report import PUBLISHED_SAVINGS
from lotwise.solver.scenarios import SCENARIOS

_NAMES = [f"SCN{scenario}" for scenario in SCENARIOS]


def draw(results: Results, folder: Path) -> str:
    """Writes study-NUMBER.png for each, and returns the Markdown that shows them from docs/."""
    links = []
    for number, axes in enumerate(_plots(results), 4):
        links.append(f"![Fig. {number}: {axes.get_title()}](images/study-{number}.png)")
        axes.set_title(f"Fig. {number}: {axes.get_title()}")
        assert isinstance(axes.figure, Figure)
        axes.figure.savefig(folder / f"study-{number}.png", dpi=90)
    return "\n".join(["### Figures", "", *links])


def _plots(results: Results) -> Iterator[Axes]:
    study = results.study
    yield _time_and_iterations(results)
    for gap in GAPS:
        yield _times(results, gap)
    for what, shapes in (
        ("Products", study.by_products),
        ("Micro-periods", study.by_micro_periods),
    ):
        for scenario in STRESSED_SCENARIOS:
            yield _gaps(results, scenario, what, shapes(scenario))
    yield _savings(results)


def _axes(title: str, x: str, y: str) -> Axes:
    axes = Figure(figsize=(7, 4), layout="constrained").add_subplot(title=title, xlabel=x, ylabel=y)
    axes.grid(axis="y", alpha=0.3)
    return axes


def _time_and_iterations(results: Results) -> Axes:
    axes = _axes("Time and iterations of all runs", "Seconds", "Simplex iterations")
    for scenario, name in zip(SCENARIOS, _NAMES, strict=True):
        shape = results.study.base_shape(scenario)
        # A solver that had to be ended leaves no count.
        runs = [run for gap in GAPS for run in results.of(*sweep(shape, gap)) if run["iterations"]]
        axes.scatter([r["seconds"] for r in runs], [r["iterations"] for r in runs], 9, label=name)
    axes.legend(ncols=2)
    return axes


def _times(results: Results, gap: float) -> Axes:
    axes = _axes(f"Time to reach a gap of {gap:.0%}", "", "Seconds")
    shapes = map(results.study.base_shape, SCENARIOS)
    seconds = [[run["seconds"] for run in results.of(*sweep(shape, gap))] for shape in shapes]
    axes.boxplot(seconds, tick_labels=_NAMES)
    axes.axhline(results.study.limit, color="grey", linestyle="--", label="Time limit")
    axes.set_ylim(bottom=0)
    axes.legend()
    return axes


def _gaps(results: Results, scenario: int, what: str, shapes: dict[int, Shape]) -> Axes:
    axes = _axes(f"Final gap against {what.lower()}, SCN{scenario}", what, "Gap; 100% if no plan")
    gaps = [results.stress_gaps(shape) for shape in shapes.values()]
    for side, label in enumerate(["GLSP", "Phase One, least of ten K*"]):
        least = [min(pair[side], default=math.nan) for pair in gaps]
        axes.plot(list(shapes), least, marker="os"[side], label=label)
    axes.set(xticks=list(shapes), ylim=(0, 1.05))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.legend()
    return axes


def _savings(results: Results) -> Axes:
    axes = _axes("Saving of GLSP-TE over GLSP", "", "Saving")
    measured = [results.savings(scenario) or (math.nan, math.nan) for scenario in SCENARIOS]
    bars = {
        "Paper, mean of K*": [saving or 0.0 for saving in PUBLISHED_SAVINGS.values()],
        "Measured, mean of K*": [mean for mean, _ in measured],
        "Measured, best K*": [best for _, best in measured],
    }
    for offset, (label, heights) in enumerate(bars.items(), -1):
        axes.bar([scenario + offset / 4 for scenario in SCENARIOS], heights, 0.25, label=label)
    axes.set_xticks(list(SCENARIOS), _NAMES)
    axes.axhline(0, color="black", linewidth=0.8)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.legend()
    return axes
