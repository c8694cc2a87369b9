"""Signs of life during a long wait."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from lotwise.cli.schedule_report import Report

_REMINDER_SECONDS = 10


@contextmanager
def waiting(report: Report, what: str) -> Iterator[None]:
    """A spinner on a terminal; in a pipe, a line every few seconds."""
    if report.console.is_interactive:
        columns = SpinnerColumn(), TextColumn(what, markup=False), TimeElapsedColumn()
        with Progress(*columns, console=report.console, transient=True) as spinner:
            spinner.add_task(what)
            yield
    else:
        with _reminders(lambda seconds: report.say(f"{what} ({seconds:.0f} s)")):
            yield


@contextmanager
def _reminders(remind: Callable[[float], None]) -> Iterator[None]:
    started, done = time.monotonic(), threading.Event()

    def keep_reminding() -> None:
        while not done.wait(_REMINDER_SECONDS):
            remind(time.monotonic() - started)

    threading.Thread(target=keep_reminding, daemon=True).start()
    try:
        yield
    finally:
        done.set()
