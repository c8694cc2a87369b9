"""A broker and its workers, and the ways to hurt them."""

import random
import time
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from pathlib import Path

import psutil

from benchmarks.faults.feed import Feed
from benchmarks.rig.kafka import Kafka
from benchmarks.rig.waiting import wait_for
from benchmarks.rig.workers import WorkerProcess, has_ended
from lotwise.stream.broker import PrivateBroker

_SESSION_SECONDS = 3
_USUAL_WORKERS = 2
_MOST_WORKERS = 3


class Cluster:
    def __init__(
        self, broker: PrivateBroker, kafka: Kafka, feed: Feed, folder: Path, seed: int
    ) -> None:
        self.workers: list[WorkerProcess] = []
        self.breaches: list[str] = []
        self._broker = broker
        self._kafka = kafka
        self._feed = feed
        self._chance = random.Random(seed)
        self._logs = (folder / f"{kafka.topics.prefix}-worker-{n}.log" for n in count())

    def close(self) -> None:
        for worker in self.workers:
            worker.kill()

    def replenish(self) -> None:
        """As a supervisor would, though no worker should end by itself."""
        for worker in [worker for worker in self.workers if not worker.is_alive]:
            self.breaches.append(f"a worker ended by itself; see {worker.log}")
            self.workers.remove(worker)
        while len(self.workers) < _USUAL_WORKERS:
            self._start_worker()

    def kill_mid_event(self) -> None:
        victim = self._victim()
        self._feed.burst(200)
        time.sleep(self._chance.uniform(0, 0.05))
        self._kill(victim)

    def kill_mid_solve(self) -> None:
        victim = self._victim()
        _busy_solver(victim)
        self._kill(victim)

    def kill_mid_recovery(self) -> None:
        victim = self._start_worker()

        def has_joined() -> bool:
            status, text = victim.request("/readyz")
            return status == 200 or "recovering" in text or not victim.is_alive

        wait_for(has_joined, "a worker to join", 600)
        time.sleep(self._chance.uniform(0, 0.8))
        self._kill(victim)

    def kill_mid_publish(self) -> None:
        """Just after a result has reached Kafka, while it is being stored and published."""
        victim = self._victim()
        results, deadline = self._kafka.tail(self._kafka.topics.results), time.monotonic() + 15
        results.to_end()
        owned = victim.partitions()
        while time.monotonic() < deadline:
            if any(record.partition in owned for record in results.poll()):
                break
        self._kill(victim)

    def add_worker(self) -> None:
        if len(self.workers) >= _MOST_WORKERS:
            self.remove_worker()
        self._start_worker().ready()

    def remove_worker(self) -> None:
        victim = self._victim()
        children = victim.children()
        self.workers.remove(victim)
        if status := victim.drain():
            self.breaches.append(f"SIGTERM gave exit status {status}; see {victim.log}")
        if not all(map(has_ended, children)):
            self.breaches.append(f"SIGTERM left a child process; see {victim.log}")

    def freeze_worker(self) -> None:
        """Until another has taken its plants over, and has had time to publish for them."""
        wait_for(lambda: len(self._ready()) > 1, "two workers", 600)
        victim = self._victim()
        self._feed.burst(50)
        _busy_solver(victim)
        victim.freeze()
        try:
            wait_for(lambda: self._all_taken(victim), "a takeover")
            time.sleep(self._chance.uniform(1, 3))
        finally:
            victim.wake()

    def kill_broker(self) -> None:
        # A worker that cannot reach Kafka as it starts says so and exits, which is no breach.
        wait_for(lambda: len(self._ready()) == len(self.workers), "all workers", 600)
        self._feed.burst(100)
        time.sleep(self._chance.uniform(0, 0.3))
        self._broker.kill()
        self._broker.start()

    def kill_solver(self) -> None:
        if solver := _busy_solver(self._victim()):
            with suppress(psutil.NoSuchProcess):
                solver.kill()

    def _all_taken(self, frozen: WorkerProcess) -> bool:
        owned = [worker.partitions() for worker in self.workers if worker is not frozen]
        return len(set().union(*owned)) == self._kafka.topics.partitions

    def _start_worker(self) -> WorkerProcess:
        settings = {"solvers": 1, "session_timeout": _SESSION_SECONDS, "max_wait": 2}
        self.workers.append(WorkerProcess(self._kafka.connection, next(self._logs), **settings))
        return self.workers[-1]

    def _ready(self) -> list[WorkerProcess]:
        self.replenish()
        return [worker for worker in self.workers if worker.request("/readyz")[0] == 200]

    def _victim(self) -> WorkerProcess:
        def owners() -> list[WorkerProcess]:
            return [worker for worker in self._ready() if worker.partitions()]

        return self._chance.choice(wait_for(owners, "a worker with partitions", 600))

    def _kill(self, victim: WorkerProcess) -> None:
        children = victim.children()
        victim.kill()
        self.workers.remove(victim)
        wait_for(lambda: all(map(has_ended, children)), "the solvers to die with their worker")


FAULTS: dict[str, Callable[[Cluster], None]] = {
    "SIGKILL during a burst of events": Cluster.kill_mid_event,
    "SIGKILL during a solve": Cluster.kill_mid_solve,
    "SIGKILL while joining and recovering": Cluster.kill_mid_recovery,
    "SIGKILL while publishing": Cluster.kill_mid_publish,
    "Worker added": Cluster.add_worker,
    "Worker removed by SIGTERM": Cluster.remove_worker,
    "Worker frozen past its session, then woken": Cluster.freeze_worker,
    "Broker killed and restarted": Cluster.kill_broker,
    "Solver process killed": Cluster.kill_solver,
}


def _busy_solver(worker: WorkerProcess) -> psutil.Process | None:
    def busy() -> psutil.Process | None:
        with suppress(psutil.NoSuchProcess):
            return next((c for c in worker.children() if c.status() == psutil.STATUS_RUNNING), None)
        return None

    with suppress(TimeoutError):
        return wait_for(busy, "a solve", 15)
    return None
