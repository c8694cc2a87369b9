"""The big-bucket model of a whole problem, and the method that solves it."""

from collections import defaultdict
from collections.abc import Sequence

from lotwise.solver.allocate import before_allocation
from lotwise.solver.exact.cuts import Setups, add_lot_sizing_cuts, add_minimum_lot_cuts
from lotwise.solver.exact.line import LineModel
from lotwise.solver.instance import Instance
from lotwise.solver.mip.finish import polish
from lotwise.solver.mip.highs import PROOF_GAP, solve_mip
from lotwise.solver.mip.program import Mip, TooLargeError, fits
from lotwise.solver.mip.stock import Supply, balance_stock, useful_quantities
from lotwise.solver.run import Attempt, Outcome, Pattern, Solution, cheapest

_SMALL_MODEL = 2_000  # variables; the search seldom leaves such a problem's plan to be improved
_TOO_LARGE = "The exact model is too large for the time limit, so there is no bound."


def _count_arcs(instance: Instance) -> int:
    """Each changeover has a flow too."""
    return 2 * instance.periods * sum(line.routes**2 for line in instance.lines)


def exact_model_fits(instance: Instance, seconds: float) -> bool:
    return fits(_count_arcs(instance), seconds)


class ExactModel:
    """Raises TooLargeError if the run is too short to build it."""

    def __init__(self, instance: Instance, run: Attempt) -> None:
        self._instance = instance
        self.mip = Mip(run, _count_arcs(instance))
        useful = useful_quantities(instance)
        self._lines = [
            LineModel(self.mip, line, useful, instance.min_lot_spans_periods)
            for line in instance.lines
        ]
        supply: Supply = defaultdict(list)
        minimum_lots: Supply = defaultdict(list)
        setups = Setups(defaultdict(list), defaultdict(list))
        for line, model in zip(instance.lines, self._lines, strict=True):
            for period, lots in enumerate(model.periods):
                for route, product in enumerate(line.products.tolist()):
                    supply[product, period] += lots.made(route)
                    setups.opening[product, period].append(lots.runs_on[route])
                    setups.entered[product, period].append(lots.walk.entered[route])
                    minimum_lots[product, period] += [
                        (lots.walk.entries[route], line.min_lot[route])
                    ]
        self.stock = balance_stock(self.mip, instance, supply)
        add_lot_sizing_cuts(self.mip, instance, self.stock, setups)
        if not instance.min_lot_spans_periods:
            add_minimum_lot_cuts(self.mip, instance, self.stock, minimum_lots)

    def hint(self, pattern: Pattern) -> dict[int, float]:
        return {
            variable: float(value)
            for line, slots in zip(self._lines, pattern, strict=True)
            for variable, value in line.hint(slots)
        }

    def read(self, values: Sequence[float], cost: float) -> Solution:
        lots = [line.read(values) for line in self._lines]
        return Solution(lots, self.stock.purchases(self._instance, values), cost)


def solve_exact(instance: Instance, run: Attempt, start: Solution | None = None) -> Outcome:
    """The optimum, or else the best of `start` and the MIP's plan, with a bound."""
    solving = before_allocation(instance, run)
    try:
        model = ExactModel(instance, solving)
    except TooLargeError:
        return Outcome(start, notes=[_TOO_LARGE], made_by="auto")
    hint = model.hint(start.lots) if start else None
    only_prove = start is not None and len(model.mip.proto.variable) <= _SMALL_MODEL
    result = solve_mip(model.mip, solving, run.options.gap or PROOF_GAP, hint, only_prove)
    found = None
    if result.values is not None:
        found = polish(instance, model.read(result.values, result.objective), run)
    best = cheapest([start, found])
    bound = None if result.bound is None else max(result.bound, 0.0)
    return Outcome(best, bound, infeasible=result.infeasible and not best, notes=result.notes)
