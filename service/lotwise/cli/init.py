"""`lotwise init`"""

import shlex
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer
from tzlocal import get_localzone_name

from lotwise.model.errors import Fault, InputError
from lotwise.tables.examples import Example, example_pages, first_day, guide
from lotwise.tables.export import is_folder, write_pages
from lotwise.tables.settings import zone_named


def command(
    path: Annotated[
        Path, typer.Argument(help="A workbook (.xlsx), or a folder for CSV files.")
    ] = Path("plant.xlsx"),
    example: Annotated[Example, typer.Option(help="The kind of plant.")] = "sauces",
    timezone: Annotated[
        str | None, typer.Option(help="The plant's time zone.", show_default="this computer's")
    ] = None,
    start: Annotated[
        datetime | None,
        typer.Option(formats=["%Y-%m-%d"], help="Always plan from this day, and not from now."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace files that exist.")] = False,
) -> None:
    """Write an example plant to fill with your own data."""
    try:
        zone = zone_named(timezone or get_localzone_name() or "UTC")
    except (ValueError, LookupError) as error:
        raise InputError([Fault("--timezone", str(error))]) from None
    if not is_folder(path) and path.suffix.lower() != ".xlsx":
        raise InputError([Fault(str(path), "name an .xlsx file, or a folder for CSV files")])
    day = start.date() if start else first_day(example, datetime.now(zone).date())
    pages = example_pages(example, day, str(zone), is_dated=start is not None)
    files = [path / page.file_name for page in pages] if is_folder(path) else [path]
    if not force and (taken := [file for file in files if file.exists()]):
        raise InputError([Fault(str(taken[0]), "exists; choose another name, or pass --force")])
    write_pages(pages if is_folder(path) else [guide(), *pages], path)
    typer.echo(
        f"Wrote an example plant in {zone} to {path}. Plan it, or enter your own rows first:"
    )
    typer.echo(
        f"  lotwise solve {shlex.quote(str(path))} --output schedule.xlsx --html schedule.html"
    )
