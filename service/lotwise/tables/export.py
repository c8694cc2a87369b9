"""Schedules and plans as tables. None has the title of an input sheet, or is read back as one."""

from os import PathLike
from pathlib import Path

from lotwise.model.errors import Fault, InputError
from lotwise.model.plan import Plan
from lotwise.planning.contracts.schedule import Schedule
from lotwise.tables.options import DecimalMark
from lotwise.tables.schedule_pages import outcome, schedule_pages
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
        for page in (page for page in pages if not page.is_hidden):
            write_file(path / page.file_name, csv_bytes(page, decimal))
    elif path.suffix.lower() == ".csv":
        write_file(path, csv_bytes(pages[0], decimal))
    else:
        write_file(path, workbook_bytes(pages))


def plan_pages(plan: Plan) -> list[Page]:
    lots: list[list[Value]] = [
        [lot.line, lot.period, lot.product, round(lot.quantity, 6)] for lot in plan.lots
    ]
    bought: list[list[Value]] = [
        [each.product, each.period, round(each.quantity, 6)] for each in plan.external
    ]
    return [
        Page("Lots", ("Line", "Period", "Product", "Quantity"), lots),
        Page("Proposed purchases", ("Product", "Period", "Quantity"), bought),
        Page("Summary", ("Name", "Value"), outcome(plan)),
    ]
