"""One worker's annealing chain: Python sets temperature, penalties and the mix of moves."""

import numpy as np

from lotwise.solver.instance import Instance
from lotwise.solver.search.kernels.annealing import anneal, load
from lotwise.solver.search.kernels.compiling import records
from lotwise.solver.search.kernels.moves import MOVES
from lotwise.solver.search.network import Indices, build_network
from lotwise.solver.search.pattern import Layout, Plant, new_draft
from lotwise.solver.search.penalties import Penalties, new_score

_MENU_SIZE = 512
_MOVES_BETWEEN_LOADS = 200_000
_MEMORY = 0.95
_EVEN_SHARE = 0.25


class Chain:
    def __init__(
        self, instance: Instance, plant: Plant, layout: Layout, seed: int, scale: float
    ) -> None:
        self.plant = plant
        self.draft = new_draft(layout, seed)
        self.network = build_network(instance)
        self.score = new_score(instance, layout)
        self._penalties = Penalties(instance, self.network, self.score, scale)
        cells = layout.cells
        usable = (cells.capacity > 0) | (cells.period == 0)
        self._cells = np.flatnonzero(usable & (plant.lines.routes[cells.line] > 0)).astype(np.int64)
        self._yields = records(len(MOVES), tries="f8", work="f8", gain="f8")
        self._load()

    def restart_from(self, layout: Layout) -> None:
        self.draft.cells[:], self.draft.starts[:] = layout
        self._load()

    def advance(self, moves: int, temperature: float) -> None:
        state = self.plant, self.draft, self.network, self.score
        anneal(*state, self._menu(), self._cells, self._yields, moves, temperature)
        self._moves_since_load += moves
        # Loading afresh also clears the rounding errors that the updates gather.
        if self._penalties.adapt() or self._moves_since_load > _MOVES_BETWEEN_LOADS:
            self._load()

    def _load(self) -> None:
        load(self.plant, self.draft, self.network, self.score)
        self._moves_since_load = 0

    def _menu(self) -> Indices:
        """Each kind of move gets work by what it has lately gained for its work."""
        tries, work, gain = (self._yields[field] for field in ("tries", "work", "gain"))
        merit = np.sqrt(gain / (work + 1)) + 1e-12
        share = (1 - _EVEN_SHARE) * merit / merit.sum() + _EVEN_SHARE / len(MOVES)
        frequency = np.cumsum(share * (tries + 1) / (work + 50 * tries + 100))
        for total in (tries, work, gain):
            total *= _MEMORY
        draws = (np.arange(_MENU_SIZE) + 0.5) / _MENU_SIZE * frequency[-1]
        return np.searchsorted(frequency, draws).astype(np.int64)
