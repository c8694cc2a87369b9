"""Where the example's events go: through Kafka and a worker, or through `replay`."""

import itertools
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from lotwise.cli.demo.children import Child, python_child
from lotwise.cli.demo.example_plant import PLANT, Step
from lotwise.cli.demo.progress import waiting
from lotwise.cli.schedule_report import Report
from lotwise.planning.contracts.messages import Reject, read_schedule
from lotwise.planning.contracts.records import Position
from lotwise.planning.contracts.schedule import Schedule
from lotwise.stream.broker import PrivateBroker, usual_or_free_port
from lotwise.stream.client import Connection, Subscription, publish
from lotwise.stream.connection import LOOPBACK

_USUAL_BOARD_PORT = 8080
_SCHEDULE_SECONDS = 300
_COMPILE = "from lotwise.planning.replan import warm_up; warm_up()"
_COMPILING = "Compiling the solver, which takes a minute or so on the first run"

Answer = tuple[Schedule, list[Reject]]


class LiveStage:
    def __init__(self, connection: Connection, worker: Child, stack: ExitStack, port: int):
        self.connection = connection
        self.worker = worker
        self.board = f"http://{LOOPBACK}:{port}/?plant={PLANT}"
        self._stack = stack
        self._news: dict[str, Subscription] = {}

    def play(self, step: Step) -> Answer:
        if step.plant not in self._news:
            subscription = Subscription(step.plant, self.connection, from_start=True)
            self._news[step.plant] = self._stack.enter_context(subscription)
        receipt = publish(step.events, self.connection, check=False)
        deadline = time.monotonic() + _SCHEDULE_SECONDS
        rejects = []
        while time.monotonic() < deadline:
            self.worker.check_running()
            news = [message.data for message in self._news[step.plant].poll()]
            rejects += [each for each in news if isinstance(each, Reject)]
            for each in news:
                if isinstance(each, Schedule) and receipt.is_reflected_in(each):
                    return each, rejects
        raise self.worker.failure(f"made no schedule in {_SCHEDULE_SECONDS} s")


@contextmanager
def live_stage(report: Report, port: int | None) -> Iterator[LiveStage]:
    """Raises BrokerUnavailableError if Kafka cannot be had."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory(prefix="lotwise-demo-")))
        with python_child("compiler", folder, "-c", _COMPILE) as compiler:
            broker = PrivateBroker(folder / "kafka", usual_or_free_port(), progress=report.say)
            stack.callback(broker.kill)  # Its data is thrown away, so it need not be tidy.
            with waiting(report, "Waiting for Kafka"):
                broker.start()
            with waiting(report, _COMPILING):
                compiler.finish()
        port = port or usual_or_free_port(_USUAL_BOARD_PORT)
        serve = ["-m", "lotwise", "serve", f"--broker={broker.address}", f"--port={port}"]
        report.say("Starting a worker")
        worker = stack.enter_context(python_child("worker", folder, *serve, "--log-format=text"))
        with waiting(report, "Waiting for the worker"):
            worker.await_ready(port)
        # Built without reading the environment, whose settings are meant for another Kafka.
        connection = Connection.model_construct(broker=broker.address)
        try:
            yield LiveStage(connection, worker, stack, port)
        finally:
            report.say("Stopping the worker and Kafka")


class ReplayStage:
    def __init__(self, report: Report) -> None:
        # Imported late, as the live demo leaves all solving to its worker.
        from lotwise.planning.replan import warm_up
        from lotwise.planning.replay import Replay

        with waiting(report, _COMPILING):
            warm_up()
        self._replay = Replay()
        self._offsets = itertools.count()
        self._rejects: list[Reject] = []

    def play(self, step: Step) -> Answer:
        rejects = [
            outcome
            for event in step.events
            for outcome in self._replay.take(event, Position(0, next(self._offsets)))
            if isinstance(outcome, Reject)
        ]
        self._rejects += rejects
        return self._schedule(step.plant), rejects

    def board_html(self) -> str:
        from lotwise.web.export import schedule_html

        return schedule_html(self._schedule(PLANT), self._rejects)

    def _schedule(self, plant: str) -> Schedule:
        message = self._replay.states[plant].schedule_message
        assert message is not None, "every step ends with a clock event"
        return read_schedule(message)
