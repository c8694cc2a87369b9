"""Schedules and rejects as text, for `watch` and `demo`."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from zoneinfo import ZoneInfo

from rich import box
from rich.console import Console
from rich.table import Column, Table

from lotwise.cli.text import amount, counted, printable
from lotwise.planning.messages import Reject
from lotwise.planning.schedule import Schedule, ScheduledRun

_RUNS_OF_A_LINE = 8
_ITEMS_OF_A_LIST = 5
_PIPE_WIDTH = 120


class Report:
    def __init__(self, *, stderr: bool = False) -> None:
        self.console = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
        if not self.console.is_terminal:
            self.console.width = _PIPE_WIDTH

    def say(self, text: str = "", style: str = "") -> None:
        self.console.print(printable(text), style=style, soft_wrap=True)

    def schedule(self, schedule: Schedule) -> None:
        """The summary, and each line's next runs."""
        self.say(_summary(schedule), "bold")
        if schedule.runs:
            self.console.print(_table(schedule))
        self._notes(schedule)
        self.say()

    def revision(self, schedule: Schedule) -> None:
        """The summary, and what differs from the previous version."""
        self.say(_summary(schedule), "bold")
        self._list([text for _, text in sorted(_changes(schedule))], "cyan")
        self._notes(schedule)
        self.say()

    def reject(self, reject: Reject) -> None:
        self.say(f"Rejected at offset {reject.input_offset}: {reject.message}", "red")

    def _notes(self, schedule: Schedule) -> None:
        late = [
            f"late     {order.order}: {amount(order.quantity)} {order.product}, "
            f"due {_local(order.due, schedule)} ({order.reason.replace('_', ' ')})"
            for order in schedule.late
        ]
        purchases = [
            f"buy      {amount(proposal.quantity)} {proposal.product}, "
            f"order by {_local(proposal.order_by, schedule)}"
            for proposal in schedule.purchases
        ]
        self._list(late, "red")
        self._list(purchases, "")
        self._list([f"warning  {warning}" for warning in schedule.warnings], "yellow")

    def _list(self, items: Sequence[str], style: str) -> None:
        for item in items[:_ITEMS_OF_A_LIST]:
            self.say(f"  {item}", style)
        if len(items) > _ITEMS_OF_A_LIST:
            self.say(f"           and {len(items) - _ITEMS_OF_A_LIST:,} more", "dim")


def _summary(schedule: Schedule) -> str:
    return (
        f"{schedule.plant}, version {schedule.version}, {_local(schedule.as_of, schedule)}: "
        f"{counted(len(schedule.runs), 'run')}, cost {amount(schedule.cost.total)}, "
        f"{counted(len(schedule.late), 'late order')}"
    )


def _table(schedule: Schedule) -> Table:
    quantity = Column("Quantity", justify="right")
    table = Table("Line", "Product", quantity, "Start", "End", "", box=box.SIMPLE, show_edge=False)
    marks = dict.fromkeys(schedule.changes.changed, "changed")
    if len(schedule.changes.added) < len(schedule.runs):
        marks |= dict.fromkeys(schedule.changes.added, "new")
    lines: dict[str, list[ScheduledRun]] = {}
    for run in schedule.runs:
        lines.setdefault(run.line, []).append(run)
    for line, runs in lines.items():
        for run in runs[:_RUNS_OF_A_LINE]:
            table.add_row(
                printable(line) if run is runs[0] else "",
                printable(run.product),
                amount(run.quantity),
                _local(run.start, schedule),
                _local(run.end, schedule),
                marks.get(run.id, "frozen" if run.frozen else ""),
            )
        if len(runs) > _RUNS_OF_A_LINE:
            table.add_row("", f"and {len(runs) - _RUNS_OF_A_LINE:,} more", style="dim")
    return table


def _changes(schedule: Schedule) -> Iterator[tuple[datetime, str]]:
    def described(run: ScheduledRun) -> str:
        return f"{amount(run.quantity)} {run.product} on {run.line}, {_local(run.start, schedule)}"

    added, removed = set(schedule.changes.added), set(schedule.changes.removed)
    before = {run.id: run for run in schedule.changes.previous}
    for run in schedule.runs:
        if run.id in added:
            yield run.start, f"new      {described(run)}"
        elif old := before.get(run.id):
            was = f"{amount(old.quantity)}, {_local(old.start, schedule)}"
            yield run.start, f"changed  {described(run)} (was {was})"
    for run in before.values():
        if run.id in removed and run.end > schedule.as_of:
            yield run.start, f"dropped  {described(run)}"


def _local(instant: datetime, schedule: Schedule) -> str:
    return f"{instant.astimezone(ZoneInfo(schedule.timezone)):%a %d %b %H:%M}"
