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


def _cost(record: Record | None) -> str:
    return amount(record["cost"]) if record else "no plan"


def _cost_and_gap(record: Record | None) -> str:
    return f"{_cost(record)} ({percent(record['gap'], digits=0)})" if record else "no plan"


def _count(records: list[Record], field: str) -> str:
    return f"{sum(record[field] for record in records)} of {len(records)}"


def _savings(results: Results) -> str:
    def row(scenario: int) -> list[object]:
        shape = results.study.base_shape(scenario)
        return [
            scenario,
            percent(PUBLISHED_SAVINGS[scenario], digits=0),
            *(percent(share, digits=0) for share in results.savings(scenario) or (None, None)),
            _cost_and_gap(results.cheapest(Trial(shape, "glsp"))),
            _cost(results.cheapest(*sweep(shape))),
            _cost_and_gap(results.cheapest(Trial(shape, "exact", 0.0))),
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
        single = results.cheapest(Trial(shape, "glsp", 0.0))
        best = results.cheapest(*sweep(shape, 0.0))
        if single is None or best is None:
            return [scenario, _cost_and_gap(single), _cost(best), "none", "none"]
        costs = [record["cost"] for record in results.of(*sweep(shape, 0.0))]
        equal = sum(cost is not None and cost <= single["cost"] * (1 + 1e-6) for cost in costs)
        excess = percent(best["cost"] / single["cost"] - 1, signed=True)
        return [scenario, _cost_and_gap(single), _cost(best), excess, f"{equal} of {len(costs)}"]

    head = ["Scenario", "GLSP cost (gap)", "GLSP-TE cost, best K\\*", "Excess (paper: none)"]
    title = "Validity: 3 products, 3 periods, 9 micro-periods"
    return table(title, [*head, "K\\* that match GLSP"], map(row, SCENARIOS))


def _stress(results: Results, what: str, shapes: Callable[[int], dict[int, Shape]]) -> str:
    rows = [
        [
            scenario,
            count,
            _cost_and_gap(results.cheapest(Trial(shape, "glsp"))),
            _cost(results.cheapest(*sweep(shape, batches=TEN_BATCHES))),
            percent(min(results.stress_gaps(shape)[1], default=None), digits=0),
        ]
        for scenario in STRESSED_SCENARIOS
        for count, shape in shapes(scenario).items()
    ]
    head = ["Scenario", what, "GLSP cost (gap)", "GLSP-TE cost, best K\\*", "Least Phase One gap"]
    return table(f"Growth in {what.lower()}", head, rows)
