"""What the terminal's tables of plans and of schedules share."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Column, Table

from lotwise.cli.text import amount, printable

_ROWS_SHOWN = 200
_PIPE_WIDTH = 200


def new_console(*, stderr: bool = False) -> Console:
    console = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = _PIPE_WIDTH
    return console


def print_table(
    console: Console,
    title: str,
    headings: Sequence[str],
    rows: Sequence[Sequence[str]],
    first_rows: int | None = None,
) -> None:
    console.print(f"\n{printable(title)}", style="bold")
    columns = (
        Column(each, justify="right" if each == "Quantity" else "left", overflow="fold")
        for each in headings
    )
    table = Table(*columns, box=box.SIMPLE, show_edge=False, padding=(0, 1, 0, 0))
    shown = rows[: first_rows or _ROWS_SHOWN]
    for row in shown:
        table.add_row(*map(printable, row))
    if rows:
        console.print(table)
    if left_out := len(rows) - len(shown):
        hint = "" if first_rows else "; --output writes them all"
        console.print(f"and {left_out:,} more{hint}", style="dim")


def cost_summary(costs: Iterable[tuple[str, float]]) -> str:
    by_kind = dict(costs)
    total = by_kind.pop("total")
    parts = ", ".join(
        f"{kind.replace('_', ' ')} {amount(cost)}" for kind, cost in by_kind.items() if cost
    )
    return f"Cost {amount(total)}" + (f": {parts}" if parts else "")
