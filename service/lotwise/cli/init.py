"""`lotwise init`"""

import json
import shlex
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer
from tzlocal import get_localzone_name

from lotwise.cli.event_files import placed_events
from lotwise.cli.files import name_of, read_input
from lotwise.model.errors import Fault, InputError
from lotwise.planning.contracts.decode import Fact, decode
from lotwise.planning.contracts.facts import KINDS
from lotwise.planning.contracts.records import Position
from lotwise.planning.ledger.state import PlantState
from lotwise.tables.examples import Example, example_pages, first_day, guide
from lotwise.tables.export import is_folder, write_pages
from lotwise.tables.plant_pages import Data, plant_pages
from lotwise.tables.settings import zone_named
from lotwise.tables.writing import Page


def command(
    path: Annotated[
        Path, typer.Argument(help="A workbook (.xlsx), or a folder for CSV files.")
    ] = Path("plant.xlsx"),
    example: Annotated[Example, typer.Option(help="The kind of plant.")] = "sauces",
    events: Annotated[
        Path | None, typer.Option("--from", help="A plant's events, in place of an example.")
    ] = None,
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
    if not is_folder(path) and path.suffix.lower() != ".xlsx":
        raise InputError([Fault(str(path), "name an .xlsx file, or a folder for CSV files")])
    pages = plant_pages(_facts(events)) if events else _example(example, timezone, start)
    files = [path / page.file_name for page in pages] if is_folder(path) else [path]
    if not force and (taken := [file for file in files if file.exists()]):
        raise InputError([Fault(str(taken[0]), "exists; choose another name, or pass --force")])
    write_pages(pages if is_folder(path) else [guide(), *pages], path)
    typer.echo(f"Wrote {path}. Plan it as it is, or with your own rows:")
    typer.echo(
        f"  lotwise solve {shlex.quote(str(path))} --output schedule.xlsx --html schedule.html"
    )


def _example(example: Example, timezone: str | None, start: datetime | None) -> list[Page]:
    try:
        zone = zone_named(timezone or get_localzone_name() or "UTC")
    except (ValueError, LookupError) as error:
        raise InputError([Fault("--timezone", str(error))]) from None
    day = start.date() if start else first_day(example, datetime.now(zone).date())
    return example_pages(example, day, str(zone), is_dated=start is not None)


def _facts(path: Path) -> dict[str, list[Data]]:
    """The winning revision of each, by kind."""
    states: dict[str, PlantState] = {}
    for number, (place, event) in enumerate(placed_events(read_input(path), name_of(path))):
        if not isinstance(fact := decode(event), Fact):
            raise InputError([Fault(place, fact.message)])
        states.setdefault(fact.plant, PlantState(fact.plant)).take(fact, Position(0, number))
    facts: dict[str, list[Data]] = {}
    for entry in (entry for state in states.values() for entry in state.ledger.winners()):
        if entry.kind in KINDS and not entry.is_void:
            facts.setdefault(entry.kind, []).append(json.loads(entry.content))
    if len(states) > 1 or "plant" not in facts:
        raise InputError([Fault(name_of(path), "must hold one plant, with its plant event")])
    return facts
