import time

import pytest

from lotwise.solver.exact import solve_exact
from lotwise.solver.instance import build_instance
from lotwise.solver.run import Attempt, Options


@pytest.fixture
def cold_exact():
    def solve(problem):
        return solve_exact(build_instance(problem), Attempt(Options(), time.monotonic() + 120))

    return solve
