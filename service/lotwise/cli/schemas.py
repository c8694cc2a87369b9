"""`lotwise schemas`: write the JSON Schema of each message."""

from pathlib import Path
from typing import Annotated

import typer

from lotwise.cli.files import naming


def command(
    folder: Annotated[Path, typer.Argument(help="Where to write them.")] = Path("schemas"),
) -> None:
    """Write a JSON Schema for each event that lotwise reads or publishes."""
    from lotwise.planning.contracts.schemas import schema_files

    files = schema_files()
    with naming(folder):
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            (folder / name).write_text(text, encoding="utf-8")
    typer.echo(f"Wrote {len(files)} schemas to {folder}")
