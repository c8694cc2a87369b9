"""A schedule as tables in the terminal."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import partial
from zoneinfo import ZoneInfo

from rich.console import Console

from lotwise.cli.terminal import cost_summary, new_console, print_table
from lotwise.cli.text import amount, counted, printable
from lotwise.planning.contracts.schedule import Schedule, ScheduledRun
from lotwise.tables.schedule_pages import verdict


def local_time(schedule: Schedule, instant: datetime) -> str:
    return f"{instant.astimezone(ZoneInfo(schedule.timezone)):%a %d %b %H:%M}"


def print_schedule(schedule: Schedule) -> None:
    console, local = new_console(), partial(local_time, schedule)
    span = f"{local(schedule.horizon.start)} to {local(schedule.horizon.end)}"
    console.print(printable(f"{schedule.plant}: {span} ({schedule.timezone})"), style="bold")
    print_tables(console, schedule)


def print_tables(console: Console, schedule: Schedule, first_rows: int | None = None) -> None:
    """Each line's runs, then what falls short, what to buy or call up, and the cost."""
    if schedule.failure:
        text = f"The re-plan failed, so the last runs stay in force: {schedule.failure}"
        console.print(f"\n{printable(text)}", style="bold red", soft_wrap=True)
    local = partial(local_time, schedule)
    table = partial(print_table, console, first_rows=first_rows)
    marks = _marks(schedule)
    for line in schedule.lines:
        runs = [
            (
                *(run.product, amount(run.quantity), local(run.start), local(run.end)),
                local(run.changeover_start) if run.changeover_start < run.start else "",
                _remarks(run, marks.get(run.id, "")),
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
    table(verdict(schedule), ("Order", "Product", "Quantity", "Due", "Expected", "Reason"), late)
    for title, headings, rows in _further_tables(schedule):
        if rows:
            table(title, headings, rows)
    console.print(f"\n{cost_summary(schedule.cost)}", soft_wrap=True)


def _further_tables(schedule: Schedule) -> Iterator[tuple[str, Sequence[str], list[Sequence[str]]]]:
    local = partial(local_time, schedule)
    yield (
        "Short of forecast or safety stock",
        ("Product", "Quantity", "Of", "Since"),
        [
            (each.product, amount(each.quantity), each.of.replace("_", " "), local(each.since))
            for each in schedule.short
        ],
    )
    for title, bought in (("To buy", schedule.purchases), ("Taken as ordered", schedule.placed)):
        yield (
            title,
            ("Product", "Quantity", "Order by", "Due"),
            [
                (each.product, amount(each.quantity), local(each.order_by), local(each.due))
                for each in bought
            ],
        )
    yield (
        "Overtime to call up",
        ("Line", "Start", "End"),
        [(each.line, local(each.start), local(each.end)) for each in schedule.overtime],
    )
    yield (
        "Will expire unused",
        ("Product", "Quantity", "At"),
        [(each.product, amount(each.quantity), local(each.at)) for each in schedule.waste],
    )
    yield (
        "Breaks a rule",
        ("Run or store", "Cause"),
        [
            *((each.run, each.cause) for each in schedule.broken),
            *((each.store, each.cause) for each in schedule.overfull),
        ],
    )


def _remarks(run: ScheduledRun, mark: str) -> str:
    rate = f"at {amount(run.rate_per_hour)}/h" if run.rate_per_hour else ""
    return ", ".join(
        filter(None, (run.startup * "start-up", run.cleaning * "cleaning", rate, mark))
    )


def _marks(schedule: Schedule) -> dict[str, str]:
    marks = {run.id: "frozen" for run in schedule.runs if run.frozen}
    marks |= dict.fromkeys(schedule.changes.changed, "changed")
    # In a first schedule every run is new, which is no news.
    if len(schedule.changes.added) < len(schedule.runs):
        marks |= dict.fromkeys(schedule.changes.added, "new")
    return marks | {run.id: run.status for run in schedule.runs if run.status != "proposed"}
