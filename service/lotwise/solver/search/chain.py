"""One worker's annealing chain: Python sets temperature, penalties and the mix of moves."""

import math
import sys
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotwise.solver.compiling import records
from lotwise.solver.instance import Instance
from lotwise.solver.search.budget import Budget
from lotwise.solver.search.kernels.anchors import toggle_anchor
from lotwise.solver.search.kernels.annealing import anneal, load
from lotwise.solver.search.kernels.campaign_moves import drop_campaigns
from lotwise.solver.search.kernels.moves import MOVES
from lotwise.solver.search.network import Indices, build_network
from lotwise.solver.search.pattern import Layout, Plant, copy_layout, empty_layout, new_draft
from lotwise.solver.search.penalties import Penalties, new_score
from lotwise.solver.search.scales import lot_cost

_MENU_SIZE = 512
_BATCHES_BETWEEN_LOADS = 100
_LEAST_BATCHES, _LEAST_BATCH, _MOST_BATCH = 40, 300, 3000
_WORK_PER_MOVE = 70
_MEMORY = 0.97
_EVEN_SHARE = 0.25


class Entry(NamedTuple):
    """A pattern with its marks. The less flawed is the better, whatever it costs."""

    flaw: float
    cost: float
    layout: Layout

    def rank(self) -> tuple[float, float]:
        return self.flaw, self.cost

    def is_matched_by(self, other: "Entry") -> bool:
        """Whether the other is as good, but for rounding."""
        return other.flaw <= self.flaw and other.cost <= self.cost + 1e-8 * abs(self.cost)

    def get_layout(self) -> Layout:
        return self.layout


class Chain:
    def __init__(self, instance: Instance, plant: Plant, seed: int) -> None:
        layout = empty_layout(instance)
        self._instance, self.plant = instance, plant
        self.draft = new_draft(layout, seed)
        self.network = build_network(instance)
        self.score = new_score(instance, layout)
        self.moves = 0
        self._penalties = Penalties(instance, self.network, self.score)
        cells = layout.cells
        usable = (cells.capacity > 0) | (cells.period == 0)
        self._usable = usable & (plant.lines.routes[cells.line] > 0)
        self._cells = np.flatnonzero(self._usable)
        self._yields = records(len(MOVES), tries="f8", work="f8", gain="f8")
        self._batches_since_load = 0

    def start_from(self, layout: Layout) -> None:
        """Begin afresh, and forget the best pattern so far."""
        self.score.now[0]["best_cost"] = self.score.now[0]["best_flaw"] = np.inf
        self.go_to(layout)

    def go_to(self, layout: Layout) -> None:
        self.draft.cells[:], self.draft.starts[:] = layout
        self._load()

    def confine_to(self, cells: NDArray[np.bool_] | None) -> None:
        """Move only in these cells; with None, or if none is usable, anywhere."""
        self.draft.locked[:] = False if cells is None or not self._usable[cells].any() else ~cells
        self._cells = np.flatnonzero(self._usable & ~self.draft.locked)

    def cool(self, budget: Budget, hot: float, cold: float, began: float) -> None:
        """Anneal from one temperature to the other over the budget."""
        first = self.moves
        expected = max(budget.expected_moves(), 0.0)
        batch = int(min(max(expected / _LEAST_BATCHES, _LEAST_BATCH), _MOST_BATCH))
        while (progress := budget.progress(began, self.moves - first)) < 1:
            moves = math.ceil(min(batch, budget.moves - (self.moves - first)))
            self.advance(moves, batch * _WORK_PER_MOVE, hot * (cold / hot) ** progress)

    def objective(self) -> float:
        return float(self.score.now[0]["objective"])

    def lot_cost(self) -> float:
        return lot_cost(self._instance, self.draft, self.network)

    def advance(self, most_moves: int, work: int, temperature: float) -> None:
        """One batch of moves."""
        state = self.plant, self.draft, self.network, self.score
        choices = self._menu(), self._cells, self._yields
        self.moves += anneal(*state, *choices, most_moves, work, temperature)
        self._batches_since_load += 1
        # Loading afresh also clears the rounding errors that the updates gather.
        if self._penalties.adapt() or self._batches_since_load > _BATCHES_BETWEEN_LOADS:
            self._load()

    def try_only(self, move: Callable[..., bool], tries: int, temperature: float) -> None:
        state = self.plant, self.draft, self.network, self.score
        choices = np.array([MOVES.index(move)]), self._cells, self._yields
        anneal(*state, *choices, tries, sys.maxsize, temperature)

    def prune(self, layout: Layout) -> Entry:
        """The pattern without the campaigns that cost nothing and bring nothing."""
        self.start_from(layout)
        before = self.present()
        self.try_only(drop_campaigns, 8 * int(layout.cells["count"].sum()), 1e-9 * self.lot_cost())
        after = self.present()
        return after if before.is_matched_by(after) else before

    def best(self) -> Entry:
        now = self.score.now[0]
        return Entry(float(now["best_flaw"]), float(now["best_cost"]), copy_layout(self.score.best))

    def present(self) -> Entry:
        now = self.score.now[0]
        return Entry(float(now["flaw"]), float(now["cost"]), copy_layout(self.draft))

    def _load(self) -> None:
        load(self.plant, self.draft, self.network, self.score)
        self._batches_since_load = 0

    def _menu(self) -> Indices:
        """Each kind of move gets work by what it has lately gained for its work."""
        totals = self._yields.view(np.float64, np.ndarray).reshape(len(MOVES), -1)
        tries, work, gain = totals.T
        merit = np.sqrt(gain / (work + 1)) + 1e-12
        share = (1 - _EVEN_SHARE) * merit / merit.sum() + _EVEN_SHARE / len(MOVES)
        share[MOVES.index(toggle_anchor)] *= len(self.plant.anchors) > 0
        frequency = np.cumsum(share * (tries + 1) / (work + 50 * tries + 100))
        totals *= _MEMORY
        draws = (np.arange(_MENU_SIZE) + 0.5) / _MENU_SIZE * frequency[-1]
        return np.asarray(np.searchsorted(frequency, draws))
