"""Solver processes, of which one that dies, hangs or is given up costs only its own solve."""

import asyncio
import os
from collections.abc import AsyncIterator, Callable
from concurrent.futures import BrokenExecutor
from contextlib import asynccontextmanager, suppress
from typing import Any, TypeVar

import structlog
from loky import ProcessPoolExecutor

from lotwise.model.errors import LotwiseError
from lotwise.processes import child_process

log = structlog.get_logger(__name__)

T = TypeVar("T")
_NICENESS = 5  # Intake and heartbeats come first.


class SolveFailedError(Exception):
    def __init__(self, cause: str, detail: str) -> None:
        super().__init__(detail)
        self.cause = cause


class Solver:
    """One process, started again whenever it is found dead."""

    def __init__(self, warm_up: Callable[[], object]) -> None:
        self._warm_up = warm_up
        self._process: ProcessPoolExecutor | None = None

    @property
    def is_running(self) -> bool:
        return self._process is not None

    async def start(self) -> None:
        if self._process is None:
            self._process = child_process()
            await self._run(_get_ready, (self._warm_up,), None)

    async def call(self, function: Callable[..., T], *arguments: Any, seconds: float) -> T:
        """A LotwiseError that it raises is raised here. Cancelling it ends the process."""
        if self._has_died_idle():
            self.stop()
        await self.start()
        return await self._run(function, arguments, seconds)

    def stop(self) -> None:
        if process := self._process:
            self._process = None
            process.shutdown(wait=False, kill_workers=True)

    def _has_died_idle(self) -> bool:
        try:
            return self._process is not None and not self._process.submit(os.getpid)
        except BrokenExecutor:
            return True

    async def _run(self, function: Callable[..., T], arguments: Any, seconds: float | None) -> T:
        assert self._process
        try:
            async with asyncio.timeout(seconds):
                call = self._process.submit(function, *arguments)
                answer: asyncio.Future[T] = asyncio.wrap_future(call)
                answer.add_done_callback(lambda _: answer.exception())  # Perhaps nobody waits.
                await asyncio.wait([answer])
            return answer.result()
        except TimeoutError:
            self.stop()
            raise SolveFailedError("timeout", f"no answer within {seconds:.0f} s") from None
        except BrokenExecutor:
            self.stop()
            raise SolveFailedError("crashed", "the solver process died") from None
        except asyncio.CancelledError:
            self.stop()
            raise
        except LotwiseError:
            raise
        except Exception as error:
            log.error("a solver process raised", exc_info=error)
            raise SolveFailedError("error", f"an unexpected {type(error).__name__}") from None


def _get_ready(warm_up: Callable[[], object]) -> None:
    os.nice(_NICENESS)
    warm_up()


class SolverPool:
    """Hands out the processes. A caller keeps one for as many calls as it needs."""

    def __init__(self, size: int, warm_up: Callable[[], object]) -> None:
        self._all = [Solver(warm_up) for _ in range(size)]
        self._idle = list(self._all)
        self._turns = asyncio.Semaphore(size)
        self._restarts: set[asyncio.Task[None]] = set()
        self._is_stopped = False
        self.waiting = 0

    async def start(self) -> None:
        first, *others = self._all
        await first.start()  # Alone, so that the kernels are compiled once.
        await asyncio.gather(*(solver.start() for solver in others))

    async def stop(self) -> None:
        self._is_stopped = True
        for restart in self._restarts:
            restart.cancel()
        await asyncio.gather(*self._restarts, return_exceptions=True)
        for solver in self._all:
            solver.stop()

    @asynccontextmanager
    async def solver(self) -> AsyncIterator[Solver]:
        """First come, first served. The process used last goes first: its caches are warm."""
        self.waiting += 1
        try:
            await self._turns.acquire()
        finally:
            self.waiting -= 1
        solver = self._idle.pop()
        try:
            yield solver
        finally:
            if solver.is_running or self._is_stopped:
                self._give_back(solver)
            else:
                restart = asyncio.create_task(self._restart(solver))
                self._restarts.add(restart)
                restart.add_done_callback(self._restarts.discard)

    async def _restart(self, solver: Solver) -> None:
        """Outside the pool, or the next plant would wait for it while a warm one stands idle."""
        with suppress(Exception):  # The next call tries again, and reports why it fails.
            await solver.start()
        self._give_back(solver)

    def _give_back(self, solver: Solver) -> None:
        self._idle.append(solver)
        self._turns.release()
