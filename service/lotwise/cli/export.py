"""`lotwise export`"""

from pathlib import Path
from typing import Annotated

import typer

from lotwise.cli.files import check_outputs, name_of, print_written, read_input
from lotwise.model.plan import Plan
from lotwise.tables.export import check_target, plan_pages, write_pages
from lotwise.tables.options import DecimalMark
from lotwise.tables.results import read_result
from lotwise.tables.schedule_pages import schedule_pages
from lotwise.tables.writing import csv_bytes


def command(
    file: Annotated[
        Path,
        typer.Argument(
            help="A plan or schedule from solve, schedules.jsonl from replay, or - for standard "
            "input. Of several schedules, the highest version counts.",
            allow_dash=True,
        ),
    ],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            help="A workbook (.xlsx) or folder for all tables, or a .csv file for the runs. "
            "Default: the runs as CSV on standard output.",
        ),
    ] = None,
    plant: Annotated[str | None, typer.Option(help="Where the file holds several.")] = None,
    decimal: Annotated[
        DecimalMark, typer.Option(help="For CSV. With comma, semicolons separate the cells.")
    ] = "point",
) -> None:
    """Write a schedule or a plan as Excel or CSV."""
    if output:
        check_target(output)
        check_outputs(file, output)
    result = read_result(read_input(file), name_of(file), plant)
    pages = plan_pages(result) if isinstance(result, Plan) else schedule_pages(result)
    if output is None:
        typer.echo(csv_bytes(pages[0], decimal), nl=False)
    else:
        write_pages(pages, output, decimal)
        print_written(output)
