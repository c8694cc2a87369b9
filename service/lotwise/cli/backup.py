"""`lotwise backup`"""

from pathlib import Path
from typing import Annotated

import typer

from lotwise.cli.connection_options import BrokerOption, PrefixOption
from lotwise.model.errors import LotwiseError
from lotwise.stream.backup import back_up
from lotwise.stream.backup_file import check_may_write, write_backup
from lotwise.stream.connection import Connection


def command(
    file: Annotated[Path, typer.Argument(help="To write; an earlier backup is replaced.")],
    plant: Annotated[list[str] | None, typer.Option(help="Only this one; may be repeated.")] = None,
    broker: BrokerOption = None,
    topic_prefix: PrefixOption = None,
) -> None:
    """Save the state of every plant in a file. Workers may keep running."""
    check_may_write(file)
    backup = back_up(Connection.load(broker=broker, topic_prefix=topic_prefix), plant or ())
    if not backup.plants:
        raise LotwiseError(f"No worker has stored a plant on this Kafka, so {file} is not written.")
    write_backup(file, backup.plants)
    records = sum(map(len, backup.plants.values()))
    typer.echo(f"Saved to {file}. Plants: {len(backup.plants):,}. Records: {records:,}.")
    if backup.unread_events:
        typer.echo(
            f"warning: up to {backup.unread_events:,} events that no worker had read are not in it",
            err=True,
        )
