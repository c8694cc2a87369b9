"""`lotwise init`"""

import shlex
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from lotwise.model.errors import Fault, InputError
from lotwise.tables.example import coming_monday, example_pages, guide
from lotwise.tables.export import is_folder, write_pages
from lotwise.tables.settings import zone_named


def command(
    path: Annotated[
        Path, typer.Argument(help="A workbook (.xlsx), or a folder for CSV files.")
    ] = Path("plant.xlsx"),
    timezone: Annotated[str, typer.Option(help="The plant's time zone.")] = "Europe/Berlin",
    start: Annotated[
        datetime | None,
        typer.Option(
            formats=["%Y-%m-%d"], help="The first day to plan. Default: the coming Monday."
        ),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace files that exist.")] = False,
) -> None:
    """Write an example plant to fill with your own data."""
    try:
        zone = zone_named(timezone)
    except ValueError as error:
        raise InputError([Fault("--timezone", str(error))]) from None
    if not is_folder(path) and path.suffix.lower() != ".xlsx":
        raise InputError([Fault(str(path), "name an .xlsx file, or a folder for CSV files")])
    first_day = start.date() if start else coming_monday(datetime.now(zone).date())
    pages = example_pages(first_day, str(zone))
    files = [path / page.file_name for page in pages] if is_folder(path) else [path]
    if not force and (taken := [file for file in files if file.exists()]):
        raise InputError([Fault(str(taken[0]), "exists; choose another name, or pass --force")])
    write_pages(pages if is_folder(path) else [guide(), *pages], path)
    typer.echo(f"Wrote an example plant to {path}. Plan it as it is, or with your own rows:")
    typer.echo(
        f"  lotwise solve {shlex.quote(str(path))} --output schedule.xlsx --html schedule.html"
    )
