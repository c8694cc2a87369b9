"""A pool of solver processes, in which one that dies or hangs costs only its own solve."""

import asyncio
import pickle
import sys
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from typing import Any, TypeVar, cast

from lotwise.stream.worker.solver_main import FRAME

T = TypeVar("T")


class SolveFailedError(Exception):
    def __init__(self, cause: str, detail: str) -> None:
        super().__init__(detail)
        self.cause = cause


class Solver:
    """One process, started again whenever it is found dead."""

    def __init__(self, warm_up: Callable[[], object]) -> None:
        self._warm_up = warm_up
        self._process: asyncio.subprocess.Process | None = None

    @property
    def is_running(self) -> bool:
        return self._process is not None and self._process.returncode is None

    async def start(self) -> None:
        if self.is_running:
            return
        self._process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", "lotwise.stream.worker.solver_main"),
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            start_new_session=True,  # Ctrl-C is for the worker, which then ends its solvers.
        )
        await self._exchange(self._warm_up, (), None)

    async def call(self, function: Callable[..., T], *arguments: Any, seconds: float) -> T:
        """Run a module-level function there. What it raises is raised here."""
        await self.start()
        return cast(T, await self._exchange(function, arguments, seconds))

    async def stop(self) -> None:
        if process := self._process:
            self._process = None
            with suppress(ProcessLookupError):
                process.kill()
            await process.communicate()

    async def _exchange(self, function: object, arguments: object, seconds: float | None) -> object:
        request = pickle.dumps((function, arguments))
        try:
            async with asyncio.timeout(seconds):
                reply = await self._round_trip(request)
        except TimeoutError:
            await self.stop()
            raise SolveFailedError("timeout", f"no answer within {seconds:.0f} s") from None
        except (asyncio.IncompleteReadError, ConnectionError):
            await self.stop()
            raise SolveFailedError("crashed", "the solver process died") from None
        except asyncio.CancelledError:
            await self.stop()  # Else the next caller would get this one's answer.
            raise
        value, error = pickle.loads(reply)
        if error:
            raise error
        return value

    async def _round_trip(self, request: bytes) -> bytes:
        process = self._process
        assert process and process.stdin and process.stdout
        process.stdin.write(FRAME.pack(len(request)) + request)
        await process.stdin.drain()
        (size,) = FRAME.unpack(await process.stdout.readexactly(FRAME.size))
        return await process.stdout.readexactly(size)


class SolverPool:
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
        await asyncio.gather(*(solver.stop() for solver in self._all))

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
