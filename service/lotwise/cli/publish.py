"""`lotwise publish`"""

from pathlib import Path
from typing import Annotated

import typer

from lotwise.cli.connection_options import BrokerOption, PrefixOption
from lotwise.cli.event_files import placed_events
from lotwise.cli.files import name_of, read_input
from lotwise.cli.table_options import with_table_options
from lotwise.cli.text import counted, print_warnings
from lotwise.model.errors import Fault, InputError
from lotwise.stream.client import Connection
from lotwise.stream.client.outgoing import Outgoing
from lotwise.stream.client.publishing import send
from lotwise.stream.client.stored import history_and_taken, ledger_records
from lotwise.tables import ReadOptions, is_table


@with_table_options
def command(
    file: Annotated[
        Path,
        typer.Argument(
            help="Events as JSON Lines (- for standard input), a workbook, a folder of CSV files "
            "or an order export.",
            allow_dash=True,
        ),
    ],
    tables: ReadOptions,
    broker: BrokerOption = None,
    topic_prefix: PrefixOption = None,
    check: Annotated[
        bool, typer.Option(help="Send nothing if an event is invalid. Else the service rejects it.")
    ] = True,
) -> None:
    """Send a file's facts to Kafka, and wait until it has stored them all.

    TLS and SASL are set by LOTWISE_TLS* and LOTWISE_SASL_* variables.
    """
    connection = Connection.load(broker=broker, topic_prefix=topic_prefix)
    outgoing = (
        _from_tables(file, tables, connection) if is_table(file) else _from_json(file, tables)
    )
    if check:
        outgoing.check()
    print_warnings([*outgoing.faults, *outgoing.warnings])
    if not outgoing.events:
        typer.echo("Nothing to publish.")
        return
    receipt = send(outgoing, connection)
    plants = list(receipt.positions)
    whose = repr(plants[0]) if len(plants) == 1 else f"{len(plants):,} plants"
    typer.echo(f"Published {counted(receipt.count, 'event')} of {whose} to {connection.broker}.")


def _from_tables(path: Path, options: ReadOptions, connection: Connection) -> Outgoing:
    from lotwise.tables.publishing import (
        Stored,
        events_to_publish,
    )  # Slow to import, for Excel's sake.

    def stored(plant: str) -> Stored:
        # In this order, the ledger holds at least all that the workers are done with.
        events, taken = history_and_taken(plant, connection)
        return Stored(ledger_records(plant, connection).items(), events, taken)

    news = events_to_publish(path, options, stored)
    typer.echo(f"{path}: {news.summary}")
    outgoing = Outgoing.of(news.events)
    outgoing.warnings = [*news.warnings, *outgoing.warnings]
    return outgoing


def _from_json(path: Path, options: ReadOptions) -> Outgoing:
    name = name_of(path)
    if options != ReadOptions():
        cause = "is read as JSON events, to which the spreadsheet options do not apply"
        raise InputError([Fault(name, cause)])
    outgoing = Outgoing.placed(placed_events(read_input(path), name))
    outgoing.bind()
    return outgoing
