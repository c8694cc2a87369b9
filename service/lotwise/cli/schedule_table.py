"""A schedule as tables in the terminal."""

from datetime import datetime
from functools import partial
from zoneinfo import ZoneInfo

from rich.console import Console

from lotwise.cli.terminal import cost_summary, new_console, print_table
from lotwise.cli.text import amount, counted, printable
from lotwise.planning.contracts.schedule import Schedule


def local_time(schedule: Schedule, instant: datetime) -> str:
    return f"{instant.astimezone(ZoneInfo(schedule.timezone)):%a %d %b %H:%M}"


def print_schedule(schedule: Schedule) -> None:
    console, local = new_console(), partial(local_time, schedule)
    span = f"{local(schedule.horizon.start)} to {local(schedule.horizon.end)}"
    console.print(printable(f"{schedule.plant}: {span} ({schedule.timezone})"), style="bold")
    print_tables(console, schedule)


def print_tables(console: Console, schedule: Schedule, first_rows: int | None = None) -> None:
    """Each line's runs, the late orders, the purchases and the cost."""
    local = partial(local_time, schedule)
    table = partial(print_table, console, first_rows=first_rows)
    marks = _marks(schedule)
    for line in schedule.lines:
        runs = [
            (
                *(run.product, amount(run.quantity), local(run.start), local(run.end)),
                local(run.changeover_start) if run.changeover_start < run.start else "",
                marks.get(run.id, ""),
            )
            for run in schedule.runs
            if run.line == line.id
        ]
        title = f"{line.id}: {counted(len(runs), 'run')}, {line.utilisation:.0%} busy"
        table(title, ("Product", "Quantity", "Start", "End", "Change over at", ""), runs)
    late = [
        (
            *(order.order, order.product, amount(order.quantity), local(order.due)),
            local(order.expected) if order.expected else "beyond the horizon",
            order.reason.replace("_", " "),
        )
        for order in schedule.late
    ]
    title = counted(len(late), "late order") if late else "No order is late."
    table(title, ("Order", "Product", "Quantity", "Due", "Expected", "Reason"), late)
    if purchases := [
        (each.product, amount(each.quantity), local(each.order_by), local(each.due))
        for each in schedule.purchases
    ]:
        table("To buy", ("Product", "Quantity", "Order by", "Due"), purchases)
    console.print(f"\n{cost_summary(schedule.cost)}", soft_wrap=True)


def _marks(schedule: Schedule) -> dict[str, str]:
    marks = {run.id: "frozen" for run in schedule.runs if run.frozen}
    marks |= dict.fromkeys(schedule.changes.changed, "changed")
    # In a first schedule every run is new, which is no news.
    if len(schedule.changes.added) < len(schedule.runs):
        marks |= dict.fromkeys(schedule.changes.added, "new")
    return marks | {run.id: run.status for run in schedule.runs if run.status != "proposed"}
