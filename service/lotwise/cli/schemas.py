"""`lotwise schemas`: write the JSON Schema of each message."""

from pathlib import Path
from typing import Annotated

import typer

from lotwise.model.errors import Fault, InputError


def command(
    folder: Annotated[Path, typer.Argument(help="Where to write them.")] = Path("schemas"),
) -> None:
    """Write a JSON Schema for each event that lotwise reads or publishes."""
    from lotwise.planning.schemas import schema_files

    files = schema_files()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            (folder / name).write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError([Fault(str(folder), error.strerror or str(error))]) from None
    typer.echo(f"Wrote {len(files)} schemas to {folder}")
