"""What the parts of the benchmark share."""

import statistics
from collections.abc import Iterable, Sequence
from itertools import count
from pathlib import Path

from benchmarks.rig.kafka import Kafka
from benchmarks.rig.workers import WorkerProcess
from lotwise.stream.connection import Connection


class Bench:
    def __init__(self, broker: str, folder: Path, scale: float) -> None:
        self.broker = broker
        self._folder = folder
        self._scale = scale
        self._numbers = count()

    def scaled(self, size: int) -> int:
        return max(round(size * self._scale), 2)

    def connection(self, partitions: int = 8) -> Connection:
        prefix = f"bench-{next(self._numbers)}"
        return Connection(broker=self.broker, topic_prefix=prefix, partitions=partitions)

    def log(self) -> Path:
        return self._folder / f"{next(self._numbers)}.log"

    def worker(self, kafka: Kafka) -> WorkerProcess:
        """With the default settings, but one solver process: so a worker stands for one core."""
        return WorkerProcess(kafka.connection, self.log(), solvers=1)


def p95(values: Sequence[float]) -> float:
    return statistics.quantiles(values, n=20, method="inclusive")[-1]


def verdict(is_met: bool) -> str:
    return "met" if is_met else "**missed**"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---", *["---:"] * (len(header) - 1)], *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
