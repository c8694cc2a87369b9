"""What the long solver benchmarks share: results that survive a restart, and their Markdown."""

import json
import multiprocessing
import os
import platform
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from importlib.metadata import version
from pathlib import Path
from traceback import format_exception
from typing import Any, TypeVar

Record = dict[str, Any]
Task = TypeVar("Task")


class Records:
    """Results by key, one JSON line each."""

    def __init__(self, path: Path) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        self._path = path
        lines = path.read_text().split("\n") if path.exists() else [""]
        # The last line is empty, or was cut off in writing.
        self._records: dict[str, Record] = dict(map(json.loads, lines[:-1]))
        self._rewrite()

    def __contains__(self, key: str) -> bool:
        return key in self._records

    def get(self, key: str) -> Record | None:
        return self._records.get(key)

    def add(self, key: str, record: Record) -> None:
        self._records[key] = record
        with self._path.open("a") as file:
            file.write(json.dumps([key, record]) + "\n")

    def forget(self, keys: Iterable[str]) -> None:
        for key in keys:
            self._records.pop(key, None)
        self._rewrite()

    def _rewrite(self) -> None:
        draft = self._path.with_suffix(".new")
        draft.write_text("".join(json.dumps(item) + "\n" for item in self._records.items()))
        draft.replace(self._path)


def run_all(
    work: Callable[[Task], Record | None], tasks: dict[str, Task], workers: int
) -> Iterator[tuple[str, Record]]:
    """Each task's key and result, with progress on stderr. One that fails spares the rest."""
    began = time.monotonic()
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))
    try:
        keys = {pool.submit(work, task): key for key, task in tasks.items()}
        for done, future in enumerate(as_completed(keys), 1):
            if error := future.exception():
                print(keys[future], "failed:", *format_exception(error), file=sys.stderr)
            elif (record := future.result()) is not None:
                progress = f"[{done}/{len(tasks)}, {time.monotonic() - began:.0f} s]"
                print(progress, keys[future], file=sys.stderr)
                yield keys[future], record
    finally:
        pool.shutdown(cancel_futures=True)


def table(title: str, head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    body = [head, ["---"] * len(head), *rows]
    return "\n".join([f"### {title}", "", *(f"| {' | '.join(map(str, row))} |" for row in body)])


def percent(share: float | None, signed: bool = False, digits: int = 1) -> str:
    if share is None:
        return "none"
    return f"{round(share, digits + 2) + 0.0:{'+' if signed else ''}.{digits}%}"


def amount(cost: float | None) -> str:
    return "none" if cost is None else f"{cost:,.1f}"


def cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def hardware() -> str:
    cpus = Path("/proc/cpuinfo")
    lines = cpus.read_text().splitlines() if cpus.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return (
        f"{names[0] if names else platform.machine()}, {cores()} cores, {platform.system()}, "
        f"Python {platform.python_version()}, OR-Tools {version('ortools')}"
    )
