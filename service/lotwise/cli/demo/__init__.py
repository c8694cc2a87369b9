"""`lotwise demo`"""

import signal
import sys
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from lotwise.cli.demo.example_plant import PLANT, Step, story
from lotwise.cli.demo.progress import waiting
from lotwise.cli.demo.second_plant import make_and_pack
from lotwise.cli.demo.stages import Answer, ReplayStage, live_stage
from lotwise.cli.schedule_report import Report
from lotwise.stream.broker import BrokerUnavailableError
from lotwise.stream.client import Connection, publish

_BOARD_FILE = Path(".lotwise", "demo.html")
_READING_SECONDS = 2.0


def command(
    days: Annotated[int, typer.Option(min=1, max=10_000, help="Working days to play.")] = 5,
    pause: Annotated[
        float | None,
        typer.Option(min=0, max=86_400, help="Seconds between steps.", show_default="2, or 0"),
    ] = None,
    port: Annotated[
        int | None,
        typer.Option(min=1, max=65535, help="The board's.", show_default="8080, if free"),
    ] = None,
    stay: Annotated[
        bool | None,
        typer.Option(help="Keep the board up until Ctrl-C.", show_default="on a terminal"),
    ] = None,
    broker: Annotated[
        str | None,
        typer.Option(metavar="HOST:PORT", help="Start nothing; only publish to this Kafka."),
    ] = None,
) -> None:
    """Watch an example plant's schedule being revised, on a Kafka and a worker of its own."""
    for ending in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(ending, signal.default_int_handler)
    is_watched = sys.stdout.isatty()
    if pause is None:
        pause = _READING_SECONDS if is_watched else 0.0
    report = Report()
    steps = [*story(days), make_and_pack()]
    with suppress(KeyboardInterrupt):
        if broker:
            _only_publish(report, [steps[-1], *steps[:-1]], pause, Connection.load(broker=broker))
            return
        try:
            _live(report, steps, pause, port, is_watched if stay is None else stay)
        except BrokerUnavailableError as error:
            for line in str(error).splitlines():
                report.say(line, "yellow")
            report.say("Running the same demo through `replay`, which needs no Kafka.", "yellow")
            _replayed(report, steps, pause)


def _live(
    report: Report, steps: Iterable[Step], pause: float, port: int | None, stay: bool
) -> None:
    with live_stage(report, port) as stage:
        report.say(f"The board is at {stage.board}", "bold green")
        report.say()
        _play(report, steps, pause, stage.play)
        if not stay:
            return
        report.say(f"The board stays at {stage.board} until Ctrl-C.", "bold green")
        report.say(f"Meanwhile, try: lotwise watch {PLANT} --broker {stage.connection.broker}")
        while True:
            stage.worker.check_running()
            time.sleep(0.5)


def _replayed(report: Report, steps: Iterable[Step], pause: float) -> None:
    stage = ReplayStage(report)
    report.say()
    _play(report, steps, pause, stage.play)
    try:
        _BOARD_FILE.parent.mkdir(exist_ok=True)
        _BOARD_FILE.write_text(stage.board_html(), "utf-8")
    except OSError as error:
        report.say(f"The board could not be saved as {_BOARD_FILE}: {error.strerror}", "yellow")
    else:
        report.say(f"The board is at {_BOARD_FILE.resolve().as_uri()}", "bold green")


def _play(
    report: Report, steps: Iterable[Step], pause: float, play: Callable[[Step], Answer]
) -> None:
    shown = set()
    for step in steps:
        report.say(step.headline, "bold magenta")
        with waiting(report, "Planning"):
            schedule, rejects = play(step)
        for reject in rejects:
            report.reject(reject)
        (report.revision if step.plant in shown else report.schedule)(schedule)
        shown.add(step.plant)
        time.sleep(pause)


def _only_publish(
    report: Report, steps: Iterable[Step], pause: float, connection: Connection
) -> None:
    for step in steps:
        publish(step.events, connection, check=False)
        report.say(step.headline)
        time.sleep(pause)
