"""A whole schedule as tables in the terminal."""

from collections.abc import Sequence
from datetime import datetime
from zoneinfo import ZoneInfo

from rich import box
from rich.console import Console
from rich.table import Column, Table

from lotwise.cli.text import amount, counted, printable
from lotwise.planning.schedule import Schedule

_ROWS_SHOWN = 200
_PIPE_WIDTH = 200


def print_schedule(schedule: Schedule) -> None:
    console = Console(markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = _PIPE_WIDTH
    zone = ZoneInfo(schedule.timezone)

    def local(instant: datetime) -> str:
        return f"{instant.astimezone(zone):%a %d %b %H:%M}"

    span = f"{local(schedule.horizon.start)} to {local(schedule.horizon.end)}"
    console.print(printable(f"{schedule.plant}: {span} ({schedule.timezone})"), style="bold")
    for line in schedule.lines:
        runs = [
            (
                *(run.product, amount(run.quantity), local(run.start), local(run.end)),
                local(run.changeover_start) if run.changeover_start < run.start else "",
                "" if run.status == "proposed" else run.status,
            )
            for run in schedule.runs
            if run.line == line.id
        ]
        title = f"{line.id}: {counted(len(runs), 'run')}, {line.utilisation:.0%} busy"
        _table(console, title, ("Product", "Quantity", "Start", "End", "Change over at", ""), runs)
    late = [
        (
            *(order.order, order.product, amount(order.quantity), local(order.due)),
            local(order.expected) if order.expected else "beyond the horizon",
            order.reason.replace("_", " "),
        )
        for order in schedule.late
    ]
    title = counted(len(late), "late order") if late else "No order is late."
    _table(console, title, ("Order", "Product", "Quantity", "Due", "Expected", "Reason"), late)
    if purchases := [
        (each.product, amount(each.quantity), local(each.order_by), local(each.due))
        for each in schedule.purchases
    ]:
        _table(console, "To buy", ("Product", "Quantity", "Order by", "Due"), purchases)
    console.print(f"\n{_cost(schedule)}", soft_wrap=True)


def _table(
    console: Console, title: str, headings: Sequence[str], rows: Sequence[Sequence[str]]
) -> None:
    console.print(f"\n{printable(title)}", style="bold")
    columns = (
        Column(each, justify="right" if each == "Quantity" else "left", overflow="fold")
        for each in headings
    )
    table = Table(*columns, box=box.SIMPLE, show_edge=False, padding=(0, 1, 0, 0))
    for row in rows[:_ROWS_SHOWN]:
        table.add_row(*map(printable, row))
    if rows:
        console.print(table)
    if len(rows) > _ROWS_SHOWN:
        console.print(f"and {len(rows) - _ROWS_SHOWN:,} more; --output writes them all")


def _cost(schedule: Schedule) -> str:
    parts = ", ".join(
        f"{kind.replace('_', ' ')} {amount(cost)}"
        for kind, cost in schedule.cost
        if cost and kind != "total"
    )
    return f"Cost {amount(schedule.cost.total)}" + (f": {parts}" if parts else "")
