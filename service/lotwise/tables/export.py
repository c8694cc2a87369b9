"""Schedules and plans as tables. None has the title of an input sheet, or is read back as one."""

from datetime import datetime
from os import PathLike
from pathlib import Path
from zoneinfo import ZoneInfo

from lotwise.model.errors import Fault, InputError
from lotwise.model.plan import Cost, Plan
from lotwise.planning.contracts.schedule import Schedule, ScheduleCost
from lotwise.tables.options import DecimalMark
from lotwise.tables.writing import Page, Value, csv_bytes, workbook_bytes, write_file


def write_schedule(
    schedule: Schedule, path: str | PathLike[str], decimal: DecimalMark | None = None
) -> None:
    """A .csv file takes the runs; a workbook, or a path without a suffix, takes every table."""
    write_pages(schedule_pages(schedule), Path(path), decimal)


def write_plan(plan: Plan, path: str | PathLike[str], decimal: DecimalMark | None = None) -> None:
    """A .csv file takes the lots; a workbook, or a path without a suffix, takes every table."""
    write_pages(plan_pages(plan), Path(path), decimal)


def is_folder(path: Path) -> bool:
    return path.is_dir() or not path.suffix


def check_target(path: Path, *other_suffixes: str) -> None:
    suffixes = (".xlsx", ".csv", *other_suffixes)
    if not is_folder(path) and path.suffix.lower() not in suffixes:
        cause = f"name a file that ends in {' or '.join(suffixes)}, or a folder"
        raise InputError([Fault(str(path), cause)])


def write_pages(pages: list[Page], path: Path, decimal: DecimalMark | None = None) -> None:
    check_target(path)
    if is_folder(path):
        for page in pages:
            write_file(path / page.file_name, csv_bytes(page, decimal))
    elif path.suffix.lower() == ".csv":
        write_file(path, csv_bytes(pages[0], decimal))
    else:
        write_file(path, workbook_bytes(pages))


def schedule_pages(schedule: Schedule) -> list[Page]:
    zone = ZoneInfo(schedule.timezone)

    def local(instant: datetime) -> datetime:
        # A spreadsheet knows no offsets, and would take a time with one for text.
        return instant.astimezone(zone).replace(tzinfo=None, microsecond=0)

    runs: list[list[Value]] = [
        [
            *(run.line, run.product, run.quantity),
            *map(local, (run.changeover_start, run.start, run.end)),
            *(run.status, "yes" if run.frozen else "no", run.id, schedule.timezone),
        ]
        for run in schedule.runs
    ]
    late: list[list[Value]] = [
        [
            *(order.order, order.product, order.quantity, local(order.due)),
            local(order.expected) if order.expected else "beyond the horizon",
            order.detail or order.reason.replace("_", " "),
        ]
        for order in schedule.late
    ]
    purchases: list[list[Value]] = [
        [each.product, each.quantity, local(each.order_by), local(each.due)]
        for each in schedule.purchases
    ]
    stock: list[list[Value]] = [
        [product.id, local(end), demand, level, product.safety_stock]
        for product in schedule.products
        for end, demand, level in zip(
            schedule.period_ends, product.demand, product.stock, strict=True
        )
    ]
    summary: list[list[Value]] = [
        ["Plant", schedule.plant],
        ["Version", schedule.version],
        ["From", local(schedule.horizon.start)],
        ["To", local(schedule.horizon.end)],
        ["Timezone", schedule.timezone],
        *_outcome(schedule),
    ]
    for warning in schedule.warnings:
        summary.append(["Warning", warning])
    when = ("Changeover start", "Start", "End")
    return [
        Page(
            "Schedule",
            ("Line", "Product", "Quantity", *when, "Status", "Frozen", "Run", "Timezone"),
            runs,
        ),
        Page("Late orders", ("Order", "Product", "Quantity", "Due", "Expected", "Reason"), late),
        Page("Proposed purchases", ("Product", "Quantity", "Order by", "Due"), purchases),
        Page(
            "Projected stock", ("Product", "Period end", "Demand", "Stock", "Safety stock"), stock
        ),
        Page("Summary", ("Name", "Value"), summary),
    ]


def plan_pages(plan: Plan) -> list[Page]:
    lots: list[list[Value]] = [
        [lot.line, lot.period, lot.product, lot.quantity] for lot in plan.lots
    ]
    bought: list[list[Value]] = [
        [each.product, each.period, each.quantity] for each in plan.external
    ]
    return [
        Page("Lots", ("Line", "Period", "Product", "Quantity"), lots),
        Page("Proposed purchases", ("Product", "Period", "Quantity"), bought),
        Page("Summary", ("Name", "Value"), _outcome(plan)),
    ]


def _outcome(result: Plan | Schedule) -> list[list[Value]]:
    cost: Cost | ScheduleCost = result.cost
    return [
        *([f"{kind.replace('_', ' ').capitalize()} cost", amount] for kind, amount in cost),
        ["Lower bound", result.lower_bound],
        ["Status", result.status],
        ["Method", result.method],
    ]
