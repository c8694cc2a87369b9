"""The `exact` method: a model of the whole problem, whose bounds and proofs hold for it."""

from lotwise.solver.exact.model import exact_model_fits, solve_exact

__all__ = ["exact_model_fits", "solve_exact"]
