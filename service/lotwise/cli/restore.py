"""`lotwise restore`"""

from pathlib import Path
from typing import Annotated

import typer

from lotwise.cli.connection_options import BrokerOption, PrefixOption
from lotwise.stream.backup import chosen, restore
from lotwise.stream.backup_file import read_backup
from lotwise.stream.connection import Connection


def command(
    file: Annotated[Path, typer.Argument(help="Written by `lotwise backup`.")],
    plant: Annotated[list[str] | None, typer.Option(help="Only this one; may be repeated.")] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Take back plants that are there already.")
    ] = False,
    broker: BrokerOption = None,
    topic_prefix: PrefixOption = None,
) -> None:
    """Put the plants of a backup on a Kafka, the same or another. Their versions go on rising."""
    plants = chosen(read_backup(file), plant or (), str(file))
    restore(Connection.load(broker=broker, topic_prefix=topic_prefix), plants, replace=replace)
    typer.echo(f"Restored from {file}. Plants: {len(plants):,}.")
