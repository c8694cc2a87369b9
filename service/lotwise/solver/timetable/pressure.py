"""The prices that the search puts on lateness and on breaches while it cools.

A real backlog price is often so high that no move could cross a moment's lateness. So it starts at
about a changeover for an hour's output, rises for whatever stays late, and ends at the real one.
"""

import numpy as np
from numpy.typing import NDArray

from lotwise.solver.timetable.kernels.tables import Tables

_STRICT_FROM = 0.88
_LATE = 1.5  # typical changeovers for an hour's output that is a day late
_BREACH = 2.0  # the same for an hour's output that is lacking or has no room
_OVERSHOOT = 4.0  # What stays late is for a while dearer than it is, to shake it loose.
_RISE = 10.0
_BUILDING = 20.0
_TIME = 1.0  # typical changeovers for as much of a line's time as a changeover takes
_LEAST_HEAT = 0.015


class Pressure:
    def __init__(self, tables: Tables, scale: float) -> None:
        self._products = tables.products.view(np.ndarray)
        self._stores = tables.stores.view(np.ndarray)
        self._scale = scale
        self._tally = tables.tally.view(np.ndarray)[0]
        seconds = tables.switches["seconds"]
        self._changeover_seconds = float(seconds[seconds > 0].mean()) if seconds.any() else np.inf
        self._is_hot, self._haste = False, 1.0

    def _least_weights(self) -> NDArray[np.float64]:
        products = self._products
        usual = self._haste * _LATE * self._scale / products["hourly"]
        return np.array(np.minimum(usual, products["late_price"]), dtype=np.float64)

    def _forbidding(self) -> float:
        """A price for an hour's output that outweighs any that the search could save."""
        products = self._products
        dearest = np.max(products["hourly"] * (products["late_price"] + products["safety_price"]))
        return float(1e4 * max(dearest, 100 * self._scale))

    def _set_penalties(self, hourly_price: float) -> None:
        for rows in (self._products, self._stores):
            rows["penalty"] = hourly_price / rows["hourly"]

    def for_building(self) -> None:
        products = self._products
        self._haste = _BUILDING
        products["weight"] = self._least_weights()
        # What is placed first must leave time for what comes later.
        self._tally["time_price"] = _TIME * self._scale / self._changeover_seconds
        self._set_penalties(_BREACH * _BUILDING * self._scale)

    def start(self, heat: float) -> None:
        """A cooler search has less chance to mend what it lets slip."""
        self._is_hot = is_hot = heat > _LEAST_HEAT
        self._haste = min(max(1 / heat, 1.0), _BUILDING) if is_hot else 1.0
        self._products["weight"] = self._least_weights() if is_hot else self._products["late_price"]
        self._set_penalties(self._haste * _BREACH * self._scale if is_hot else self._forbidding())

    def adapt(self, progress: float) -> None:
        products, real = self._products, self._products["late_price"]
        if progress >= _STRICT_FROM or not self._is_hot:
            products["weight"] = real
            self._set_penalties(self._forbidding())
            return
        least, along = self._least_weights(), progress / _STRICT_FROM
        floor = np.minimum(least * _RISE**along, real)
        ceiling = np.maximum(least ** (1 - along) * real**along, 20 * floor)
        weights = products["weight"] * np.where(products["late"] > 0, 1.25, 0.95)
        products["weight"] = np.minimum(np.clip(weights, floor, ceiling), _OVERSHOOT * real)
        for rows in (products, self._stores):
            penalties = rows["penalty"] * np.where(rows["breach"] > 0, 1.3, 0.9)
            rows["penalty"] = np.maximum(
                penalties, self._haste * _BREACH * self._scale * 30**along / rows["hourly"]
            )
