"""A whole schedule as tables in the terminal."""

from datetime import datetime
from zoneinfo import ZoneInfo

from lotwise.cli.terminal import cost_summary, new_console, print_table
from lotwise.cli.text import amount, counted, printable
from lotwise.planning.schedule import Schedule


def print_schedule(schedule: Schedule) -> None:
    console = new_console()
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
        print_table(
            console, title, ("Product", "Quantity", "Start", "End", "Change over at", ""), runs
        )
    late = [
        (
            *(order.order, order.product, amount(order.quantity), local(order.due)),
            local(order.expected) if order.expected else "beyond the horizon",
            order.reason.replace("_", " "),
        )
        for order in schedule.late
    ]
    title = counted(len(late), "late order") if late else "No order is late."
    print_table(console, title, ("Order", "Product", "Quantity", "Due", "Expected", "Reason"), late)
    if purchases := [
        (each.product, amount(each.quantity), local(each.order_by), local(each.due))
        for each in schedule.purchases
    ]:
        print_table(console, "To buy", ("Product", "Quantity", "Order by", "Due"), purchases)
    console.print(f"\n{cost_summary(schedule.cost)}", soft_wrap=True)
