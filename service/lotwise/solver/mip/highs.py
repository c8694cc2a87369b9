"""Solving a MIP with OR-Tools' HiGHS, in a child process.

In this process HiGHS could not be interrupted, would overrun its time limit on large models and
would print stray lines to stdout. A child can be ended on time, and the best solution and bound so
far are then read from the files that HiGHS keeps. Children that finish are used again.
"""

import atexit
import contextlib
import math
import os
import pickle
import re
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from lotwise.solver.linear import LinearProgram
from lotwise.solver.run import Run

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


class _Child:
    def __init__(self) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-P", str(Path(__file__).with_name("child.py"))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,  # Ctrl-C is for the parent to handle.
        )

    def ask(self, request: Mapping[str, object]) -> dict[str, Any]:
        assert self.process.stdin and self.process.stdout
        try:
            pickle.dump(request, self.process.stdin)
            self.process.stdin.flush()
            return dict(pickle.load(self.process.stdout))
        except (OSError, EOFError, pickle.UnpicklingError):
            return {"failure": "its process ended early"}

    def end(self) -> None:
        self.process.kill()
        with contextlib.suppress(OSError), self.process:
            pass


_idle: list[_Child] = []


@atexit.register
def _end_idle_children() -> None:
    while _idle:
        _idle.pop().end()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


def prepare_solver() -> None:
    """Let a child start up while the caller builds its model."""
    if not _idle:
        _idle.append(_Child())


def _take_child() -> _Child:
    with contextlib.suppress(IndexError):
        while (child := _idle.pop()).process.poll() is not None:
            child.end()
        return child
    return _Child()


def solve_mip(
    program: LinearProgram,
    run: Run,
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


def _ask_until_deadline(request: Mapping[str, object], run: Run) -> dict[str, Any] | None:
    child = _take_child()
    with ThreadPoolExecutor(1) as thread:
        reply = thread.submit(child.ask, request)
        try:
            while not reply.done() and (seconds := run.seconds_left()) > 0:
                wait([reply], min(seconds, _POLL_SECONDS))
        finally:
            if not (answered := reply.done()):
                child.process.kill()
    if answered:
        _idle.append(child)
        return reply.result()
    child.end()
    return None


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
