import time

import pytest

from lotwise.model.window_terms import NO_TERMS
from lotwise.solver.exact import solve_exact
from lotwise.solver.instance import build_instance
from lotwise.solver.run import Options, Run


@pytest.fixture
def cold_exact():
    def solve(problem, terms=NO_TERMS):
        return solve_exact(build_instance(problem, terms), Run(Options(), time.monotonic() + 120))

    return solve
