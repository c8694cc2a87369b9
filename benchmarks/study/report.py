"""The study's tables, with the paper's figures beside the measured ones."""

from collections.abc import Callable
from statistics import mean, median

from benchmarks.records import Record, amount, hardware, percent, table
from benchmarks.study.experiments import (
    GAPS,
    STRESSED_SCENARIOS,
    TEN_BATCHES,
    Results,
    Shape,
    Trial,
    sweep,
    validity_shape,
)
from lotwise.solver.scenarios import SCENARIOS

PUBLISHED_SAVINGS = {1: 0.40, 2: 0.36, 3: 0.43, 4: 0.15, 5: 0.05, 6: None, 7: 0.69, 8: 0.72}
_PUBLISHED_WITHIN_GAP = {0.05: 0.6648, 0.1: 0.9148, 0.2: 1.0}
_UNKNOWN = "n/a"  # "none" is a result here: no saving, or no excess


def markdown(results: Results) -> str:
    study = results.study
    trials = study.trials()
    summary = (
        f"{len(results.of(*trials))} of {len(trials)} runs, at most {study.limit:g} s each; "
        f"{study.periods} periods, seed {study.seed}. {hardware()}."
    )
    return "\n\n".join(
        [
            summary,
            _savings(results),
            _solvability(results),
            _validity(results),
            _stress(results, "Products", study.by_products),
            _stress(results, "Micro-periods a period", study.by_micro_periods),
        ]
    )


def _cost(results: Results, *trials: Trial) -> str:
    """The least among them."""
    if record := results.cheapest(*trials):
        return amount(record["cost"])
    return "no plan" if results.of(*trials) else "not run"


def _cost_and_gap(results: Results, trial: Trial) -> str:
    record = results.cheapest(trial)
    return _cost(results, trial) + (f" ({_share(record['gap'])})" if record else "")


def _share(share: float | None) -> str:
    return _UNKNOWN if share is None else percent(share, digits=0)


def _count(records: list[Record], field: str) -> str:
    return f"{sum(record[field] for record in records)} of {len(records)}"


def _savings(results: Results) -> str:
    def row(scenario: int) -> list[object]:
        shape = results.study.base_shape(scenario)
        return [
            scenario,
            percent(PUBLISHED_SAVINGS[scenario], digits=0),
            *(_share(share) for share in results.savings(scenario) or (None, None)),
            _cost_and_gap(results, Trial(shape, "glsp")),
            _cost(results, *sweep(shape)),
            _cost_and_gap(results, Trial(shape, "exact", 0.0)),
            _count(results.of(*sweep(shape)), "repaired"),
        ]

    head = ["Scenario", "Saving in the paper", "Saving, mean of K\\*", "Saving, best K\\*"]
    head += ["GLSP cost (gap)", "GLSP-TE cost, best K\\*", "`exact` cost (gap)", "Repaired"]
    return table("Saving of GLSP-TE over GLSP", head, map(row, SCENARIOS))


def _solvability(results: Results) -> str:
    rows = []
    for gap in GAPS:
        shapes = map(results.study.base_shape, SCENARIOS)
        if runs := [record for shape in shapes for record in results.of(*sweep(shape, gap))]:
            rows.append(
                [
                    percent(gap, digits=0),
                    percent(_PUBLISHED_WITHIN_GAP[gap]),
                    percent(mean(run["within_gap"] for run in runs)),
                    percent(mean(run["gap"] for run in runs)),
                    f"{median(run['seconds'] for run in runs):.1f} s",
                    _count(runs, "repaired"),
                ]
            )
    head = ["Tolerance", "Reached in the paper", "Reached", "Mean final gap", "Median time"]
    return table("Phase One by gap tolerance", [*head, "Repaired (paper: none)"], rows)


def _validity(results: Results) -> str:
    def row(scenario: int) -> list[object]:
        shape = validity_shape(scenario)
        glsp, two_phase = Trial(shape, "glsp", 0.0), sweep(shape, 0.0)
        single, best = results.cheapest(glsp), results.cheapest(*two_phase)
        found = [scenario, _cost_and_gap(results, glsp), _cost(results, *two_phase)]
        if single is None or best is None:
            return [*found, _UNKNOWN, _UNKNOWN]
        costs = [record["cost"] for record in results.of(*two_phase)]
        equal = sum(cost is not None and cost <= single["cost"] * (1 + 1e-6) for cost in costs)
        excess = percent(best["cost"] / single["cost"] - 1, signed=True)
        return [*found, excess, f"{equal} of {len(costs)}"]

    head = ["Scenario", "GLSP cost (gap)", "GLSP-TE cost, best K\\*", "Excess (paper: none)"]
    title = "Validity: 3 products, 3 periods, 9 micro-periods"
    return table(title, [*head, "K\\* that match GLSP"], map(row, SCENARIOS))


def _stress(results: Results, what: str, shapes: Callable[[int], dict[int, Shape]]) -> str:
    rows = [
        [
            scenario,
            count,
            _cost_and_gap(results, Trial(shape, "glsp")),
            _cost(results, *sweep(shape, batches=TEN_BATCHES)),
            _share(min(results.stress_gaps(shape)[1], default=None)),
        ]
        for scenario in STRESSED_SCENARIOS
        for count, shape in shapes(scenario).items()
    ]
    head = ["Scenario", what, "GLSP cost (gap)", "GLSP-TE cost, best K\\*", "Least Phase One gap"]
    return table(f"Growth in {what.lower()}", head, rows)
