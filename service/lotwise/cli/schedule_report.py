"""Schedules and rejects as text, for `watch` and `demo`."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from lotwise.cli.schedule_table import local_time, print_tables
from lotwise.cli.terminal import new_console
from lotwise.cli.text import amount, counted, printable
from lotwise.planning.contracts.messages import Reject
from lotwise.planning.contracts.schedule import Schedule, ScheduledRun
from lotwise.tables.schedule_pages import verdict

_ROWS_OF_A_TABLE = 8
_ITEMS_OF_A_LIST = 5


class Report:
    def __init__(self, *, stderr: bool = False) -> None:
        self.console = new_console(stderr=stderr)

    def say(self, text: str = "", style: str = "") -> None:
        self.console.print(printable(text), style=style, soft_wrap=True)

    def schedule(self, schedule: Schedule) -> None:
        """The summary, and the first rows of each table."""
        self.say(_summary(schedule), "bold")
        print_tables(self.console, schedule, _ROWS_OF_A_TABLE)
        self._warnings(schedule)
        self.say()

    def revision(self, schedule: Schedule) -> None:
        """The summary, and what differs from the previous version."""
        self.say(_summary(schedule), "bold")
        self._list([text for _, text in sorted(_changes(schedule))], "cyan")
        self._late_and_bought(schedule)
        self._warnings(schedule)
        self.say()

    def reject(self, reject: Reject) -> None:
        self.say(f"Rejected at offset {reject.input_offset}: {reject.message}", "red")

    def _late_and_bought(self, schedule: Schedule) -> None:
        late = [
            f"late     {order.order}: {amount(order.quantity)} {order.product}, "
            f"due {local_time(schedule, order.due)} ({order.reason.replace('_', ' ')})"
            for order in schedule.late
        ]
        purchases = [
            f"buy      {amount(proposal.quantity)} {proposal.product}, "
            f"order by {local_time(schedule, proposal.order_by)}"
            for proposal in schedule.purchases
        ]
        short = [
            f"short    {amount(each.quantity)} {each.product} of its {each.of.replace('_', ' ')}, "
            f"from {local_time(schedule, each.since)}"
            for each in schedule.short
        ]
        self._list([f"failed   {schedule.failure}"] if schedule.failure else [], "red")
        self._list(late, "red")
        self._list(short, "yellow")
        self._list(purchases, "")

    def _warnings(self, schedule: Schedule) -> None:
        self._list([f"warning  {warning}" for warning in schedule.warnings], "yellow")

    def _list(self, items: Sequence[str], style: str) -> None:
        for item in items[:_ITEMS_OF_A_LIST]:
            self.say(f"  {item}", style)
        if len(items) > _ITEMS_OF_A_LIST:
            self.say(f"           and {len(items) - _ITEMS_OF_A_LIST:,} more", "dim")


def _summary(schedule: Schedule) -> str:
    return (
        f"{schedule.plant}, version {schedule.version}, {local_time(schedule, schedule.as_of)}: "
        f"{counted(len(schedule.runs), 'run')}, cost {amount(schedule.cost.total)}. "
        f"{verdict(schedule)}"
    )


def _changes(schedule: Schedule) -> Iterator[tuple[datetime, str]]:
    def described(run: ScheduledRun) -> str:
        start = local_time(schedule, run.start)
        return f"{amount(run.quantity)} {run.product} on {run.line}, {start}"

    added, removed = set(schedule.changes.added), set(schedule.changes.removed)
    before = {run.id: run for run in schedule.changes.previous}
    for run in schedule.runs:
        if run.id in added:
            yield run.start, f"new      {described(run)}"
        elif old := before.get(run.id):
            was = f"{amount(old.quantity)}, {local_time(schedule, old.start)}"
            yield run.start, f"changed  {described(run)} (was {was})"
    for run in before.values():
        if run.id in removed and run.end > schedule.as_of:
            yield run.start, f"dropped  {described(run)}"
