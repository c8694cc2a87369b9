"""The `exact` method: a model of the whole problem, whose bounds and proofs hold for it."""

from lotwise.solver.exact.model import solve_exact

__all__ = ["solve_exact"]
