"""Solving a MIP with OR-Tools' HiGHS, in a child process.

In this process HiGHS could not be interrupted, would overrun its time limit on large models and
would print stray lines to stdout. A child can be ended on time, and the best solution and bound so
far are then read from the files that HiGHS keeps. Children that finish are used again.
"""

import math
import os
import re
import tempfile
from collections.abc import Mapping, Sequence
from concurrent.futures import BrokenExecutor, Future, wait
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import cloudpickle
from loky import ProcessPoolExecutor

from lotwise.processes import child_process
from lotwise.solver.linear import LinearProgram
from lotwise.solver.mip import child
from lotwise.solver.run import Attempt

PROOF_GAP = 1e-7
_POLL_SECONDS = 0.02
_LOGGED_BOUND = re.compile(
    r"\d+\.\d\d%\s+(-?[\d.]+(?:e[-+]\d+)?)\s+\S+\s+\S+(?:\s+\S+){4}\s+\S+s\n"
)


@dataclass(frozen=True)
class MipResult:
    values: Sequence[float] | None = None
    objective: float = math.inf
    bound: float | None = None
    infeasible: bool = False
    within_gap: bool = False
    iterations: int = 0
    failure: str | None = None

    @property
    def gap(self) -> float:
        if self.values is None:
            return 1.0
        return max(self.objective - max(self.bound or 0.0, 0.0), 0.0) / (self.objective or 1.0)

    @property
    def notes(self) -> list[str]:
        return [] if self.failure is None else [f"The MIP solver failed: {self.failure}"]


cloudpickle.register_pickle_by_value(child)
_idle: list[ProcessPoolExecutor] = []
os.register_at_fork(after_in_child=_idle.clear)


def prepare_solver() -> None:
    """Let a child start up while the caller builds its model."""
    if not _idle:
        process = child_process()
        process.submit(child.get_ready)
        _idle.append(process)


def solve_mip(
    program: LinearProgram,
    run: Attempt,
    gap: float,
    hint: Mapping[int, float] | None = None,
    only_prove: bool = False,
) -> MipResult:
    """Minimise until the relative `gap` or the end of the run. `hint` sets integer variables.

    `only_prove` is for a hint that is hard to beat: it gives the heuristics' time to branching.
    """
    seconds = run.seconds_left()
    if seconds <= 0:
        return MipResult()
    with tempfile.TemporaryDirectory(prefix="lotwise-") as folder:
        log, solutions = Path(folder, "log"), Path(folder, "solutions")
        request = {
            "model": program.proto.SerializeToString(),
            "hint": hint,
            "only_prove": only_prove,
            "gap": gap,
            "seed": run.options.seed % 2**31,
            # A little early, so that HiGHS mostly stops by itself.
            "deadline": run.deadline - min(0.02 + 0.03 * seconds, seconds / 4, 1.0),
            "log_file": str(log),
            "solution_file": str(solutions),
        }
        reply = _ask_until_deadline(request, run)
        if reply is not None and "failure" not in reply:
            return MipResult(**reply)
        values, objective = _last_solution(solutions, len(program.proto.variable))
        salvaged = MipResult(values, objective, _last_bound(log))
        # HiGHS also fails when its finished solution misses a tolerance by a rounding error.
        if salvaged.gap <= max(gap, 1e-6):
            return replace(salvaged, within_gap=values is not None)
        return replace(salvaged, failure=reply["failure"] if reply else None)


def _ask_until_deadline(request: Mapping[str, object], run: Attempt) -> dict[str, Any] | None:
    process, reply = _submit(request)
    try:
        while not reply.done() and (seconds := run.seconds_left()) > 0:
            wait([reply], min(seconds, _POLL_SECONDS))
    finally:
        if not (answered := reply.done()):
            process.shutdown(kill_workers=True)
    if not answered:
        return None
    if reply.exception():
        return {"failure": "its process ended early"}
    _idle.append(process)
    return reply.result()


def _submit(request: Mapping[str, object]) -> tuple[ProcessPoolExecutor, Future[dict[str, Any]]]:
    try:
        process = _idle.pop()
        return process, process.submit(child.answer, request)
    except (IndexError, BrokenExecutor):  # None is idle, or it has died meanwhile.
        process = child_process()
        return process, process.submit(child.answer, request)


def _text(path: Path) -> str:
    return path.read_text() if path.exists() else ""


def _last_solution(path: Path, variables: int) -> tuple[list[float] | None, float]:
    """Each block is `Objective COST`, `# Columns -COUNT`, then COUNT times `NAME VALUE NUMBER`."""
    for block in reversed(_text(path).split("Objective ")[1:]):
        lines = block.split("\n")[:-1]
        if len(lines) >= 2 and len(lines) - 2 == abs(int(lines[1].split()[-1])):
            values = [0.0] * variables
            for line in lines[2:]:
                value, number = line.split()[-2:]
                values[int(number)] = float(value)
            return values, float(lines[0])
    return None, math.inf


def _last_bound(path: Path) -> float | None:
    bounds = [float(bound) for bound in _LOGGED_BOUND.findall(_text(path))]
    # The log rounds to ten digits, perhaps upwards.
    return bounds[-1] - 1e-8 * abs(bounds[-1]) if bounds else None
