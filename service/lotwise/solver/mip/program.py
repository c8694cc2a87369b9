"""A mixed-integer program that is built against a deadline."""

from collections.abc import Iterable

from lotwise.solver.linear import LinearProgram
from lotwise.solver.mip.highs import prepare_solver
from lotwise.solver.run import Attempt

Sum = list[tuple[int, float]]

# Changeover variables: beyond these, building would leave no time or memory for solving.
_ARCS_PER_SECOND = 50_000
_MAX_ARCS = 1_000_000


class TooLargeError(Exception):
    """The model cannot be built in the time or memory at hand."""


def fits(arcs: int, seconds: float) -> bool:
    return arcs <= min(_ARCS_PER_SECOND * seconds, _MAX_ARCS)


class Mip(LinearProgram):
    def __init__(self, run: Attempt, arcs: int) -> None:
        if not fits(arcs, run.seconds_left()):
            raise TooLargeError
        prepare_solver()
        super().__init__()
        self._run = run

    def check_time(self) -> None:
        if self._run.seconds_left() <= 0:
            raise TooLargeError

    def binary(self, cost: float = 0.0) -> int:
        return self.variable(cost, high=1.0, integer=True)

    def fixed(self, value: float) -> int:
        return self.variable(low=value, high=value)

    def charge(self, variable: int, cost: float) -> None:
        self.proto.variable[variable].objective_coefficient += cost

    def forbid(self, variable: int) -> None:
        self.constrain([(variable, 1.0)], high=0.0)

    def limit(self, variable: int, factor: float, switch: int) -> None:
        """variable <= factor * switch"""
        self.constrain([(variable, 1.0), (switch, -factor)], high=0.0)


def total(variables: Iterable[int], factor: float = 1.0) -> Sum:
    return [(variable, factor) for variable in variables]
