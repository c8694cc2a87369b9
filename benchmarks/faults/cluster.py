"""Brokers and their workers, and the ways to hurt them."""

import json
import random
import signal
import time
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from pathlib import Path

import psutil

from benchmarks.faults.brokers import Brokers
from benchmarks.faults.feed import Feed
from benchmarks.rig.kafka import Kafka
from benchmarks.rig.waiting import wait_for
from benchmarks.rig.workers import WorkerProcess, has_ended
from lotwise.stream.broker import PrivateBroker

RESUME_SECONDS = 30
_SESSION_SECONDS = 3
_USUAL_WORKERS = 2
_MOST_WORKERS = 3


class Cluster:
    def __init__(
        self,
        brokers: Brokers,
        kafka: Kafka,
        feed: Feed,
        folder: Path,
        seed: int,
        stay_frozen: float,
    ) -> None:
        self.workers: list[WorkerProcess] = []
        self.breaches: list[str] = []
        self.resumed_after: list[float] = []
        """For each fault of a leader, the seconds until every plant had a new schedule."""
        self._brokers = brokers
        self._stay_frozen = stay_frozen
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
        wait_for(lambda: all(map(has_ended, children)), "its children to end", 30)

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
        broker = self._busy_leader()
        broker.kill()
        broker.start()

    def kill_leader(self) -> None:
        leader = self._busy_leader()
        leader.kill()
        self._time_the_next_schedules()
        leader.start()

    def freeze_leader(self) -> None:
        leader = psutil.Process(self._busy_leader().pid)
        leader.send_signal(signal.SIGSTOP)
        try:
            self._time_the_next_schedules()
            time.sleep(self._stay_frozen)
        finally:
            leader.send_signal(signal.SIGCONT)

    def _busy_leader(self) -> PrivateBroker:
        # A worker that cannot reach Kafka as it starts says so and exits, which is no breach.
        wait_for(lambda: len(self._ready()) == len(self.workers), "all workers", 600)
        leader = self._brokers.leader(self._kafka.topics.events, self._chance)
        self._kafka.tail(self._kafka.topics.schedules).to_end()
        self._feed.burst(100)
        time.sleep(self._chance.uniform(0, 0.3))
        return leader

    def _time_the_next_schedules(self) -> None:
        """While the broker stays away. The time includes the test's own clients' failover."""
        began, schedules = time.monotonic(), self._kafka.tail(self._kafka.topics.schedules)
        receipts = self._feed.order_everywhere()
        awaited = {name: receipt.get(timeout=240).offset for name, receipt in receipts.items()}

        def all_have_come() -> bool:
            for schedule in (json.loads(record.value)["data"] for record in schedules.poll()):
                if schedule["input_offset"] >= awaited.get(schedule["plant"], 0):
                    awaited.pop(schedule["plant"], None)
            return not awaited

        wait_for(all_have_come, "a new schedule of every plant")
        self.resumed_after.append(seconds := time.monotonic() - began)
        if seconds > RESUME_SECONDS:
            self.breaches.append(f"schedules resumed only after {seconds:.0f} s")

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


Faults = dict[str, Callable[[Cluster], None]]
WORKER_FAULTS: Faults = {
    "SIGKILL during a burst of events": Cluster.kill_mid_event,
    "SIGKILL during a solve": Cluster.kill_mid_solve,
    "SIGKILL while joining and recovering": Cluster.kill_mid_recovery,
    "SIGKILL while publishing": Cluster.kill_mid_publish,
    "Worker added": Cluster.add_worker,
    "Worker removed by SIGTERM": Cluster.remove_worker,
    "Worker frozen past its session, then woken": Cluster.freeze_worker,
    "Solver process killed": Cluster.kill_solver,
}
LONE_BROKER_FAULTS: Faults = {"Broker killed and restarted": Cluster.kill_broker}
LEADER_FAULTS: Faults = {
    "Leader killed, restarted once schedules flow": Cluster.kill_leader,
    "Leader frozen, woken once schedules flow": Cluster.freeze_leader,
}
FAULTS = WORKER_FAULTS | LONE_BROKER_FAULTS | LEADER_FAULTS


def _busy_solver(worker: WorkerProcess) -> psutil.Process | None:
    def busy() -> psutil.Process | None:
        with suppress(psutil.NoSuchProcess):
            return next((c for c in worker.solvers() if c.status() == psutil.STATUS_RUNNING), None)
        return None

    with suppress(TimeoutError):
        return wait_for(busy, "a solve", 15)
    return None
