"""From a problem to a checked plan."""

from lotwise.solver.solving import solve, solve_window, warm_up

__all__ = ["solve", "solve_window", "warm_up"]
