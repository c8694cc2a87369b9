"""Many plants on one worker and on two, and the time that a killed worker's plants wait."""

from collections.abc import Sequence
from contextlib import ExitStack

from benchmarks.rig import events
from benchmarks.rig.kafka import Kafka
from benchmarks.rig.waiting import wait_for
from benchmarks.rig.workers import WorkerProcess
from benchmarks.service.bench import Bench, p95, table, verdict
from benchmarks.service.latency import answer_times

_SOLVE_SECONDS = 0.2
_FAILOVER_TARGET = 15


def measure(bench: Bench) -> str:
    plants = [f"plant-{number}" for number in range(bench.scaled(100))]
    with Kafka(bench.connection()) as kafka, ExitStack() as stack:

        def second_worker() -> WorkerProcess:
            second = stack.enter_context(bench.worker(kafka)).ready()
            wait_for(lambda: first.is_ready() and second.partitions(), "the plants to be shared")
            return second

        first = stack.enter_context(bench.worker(kafka))
        lasts = {name: kafka.send(name, events.busy_plant(name, _SOLVE_SECONDS)) for name in plants}
        for name, last in lasts.items():
            kafka.schedule_covering(name, last)
        rows = [_wave(kafka, plants, [first])]
        second = second_worker()
        rows.append(_wave(kafka, plants, [first, second]))
        failovers = [_failover(kafka, plants, second)]
        failovers += [_failover(kafka, plants, second_worker()) for _ in range(2)]
    header = [f"{len(plants)} plants", "All re-planned", "p95", "Re-plans/s", "Memory of a worker"]
    method = (
        f"Each plant (20 products, 14 days, solve limit {_SOLVE_SECONDS} s) gets an order at the "
        "same moment. A worker has one solver process."
    )
    failover = (
        f"Failover, from SIGKILL of one of the two workers to a new schedule for one of its "
        f"plants: {', '.join(f'{seconds:.1f}' for seconds in failovers)} s "
        f"(under {_FAILOVER_TARGET} s: {verdict(max(failovers) < _FAILOVER_TARGET)})."
    )
    return f"{table(header, rows)}\n\n{method} {failover}"


def _wave(kafka: Kafka, plants: Sequence[str], workers: Sequence[WorkerProcess]) -> list[str]:
    seconds = answer_times(kafka, plants)
    return [
        "One worker" if len(workers) == 1 else "Two workers",
        f"{max(seconds):.1f} s",
        f"{p95(seconds):.1f} s",
        f"{len(plants) / max(seconds):.1f}",
        f"{max(worker.megabytes() for worker in workers):.0f} MB",
    ]


def _failover(kafka: Kafka, plants: Sequence[str], victim: WorkerProcess) -> float:
    owned = victim.partitions()
    orphan = next(name for name in plants if kafka.topics.partition_of(name) in owned)
    kafka.tail(kafka.topics.schedules).to_end()
    victim.kill()
    return answer_times(kafka, [orphan])[0]
