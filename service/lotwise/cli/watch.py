"""`lotwise watch`"""

import signal
import sys
from contextlib import suppress
from itertools import chain
from typing import Annotated

import typer

from lotwise.cli.connection_options import BrokerOption, PrefixOption
from lotwise.cli.schedule_report import Report
from lotwise.cli.text import print_warnings
from lotwise.model.errors import NoPlanError
from lotwise.planning.contracts.schedule import Schedule
from lotwise.stream.client import Connection, Message, Subscription


def command(
    plant: Annotated[str, typer.Argument(help="The plant's id.")],
    broker: BrokerOption = None,
    topic_prefix: PrefixOption = None,
    as_json: Annotated[
        bool | None,
        typer.Option(
            "--json/--text",
            help="One CloudEvent a line, or tables.",
            show_default="text on a terminal",
        ),
    ] = None,
    count: Annotated[int | None, typer.Option(min=1, help="Stop after so many schedules.")] = None,
    timeout: Annotated[
        float | None, typer.Option(min=0, help="Stop after so many seconds without a schedule.")
    ] = None,
    from_start: Annotated[
        bool, typer.Option("--from-start", help="Begin with all that Kafka still keeps.")
    ] = False,
) -> None:
    """Print a plant's newest schedule and then each revision. Rejects go to standard error.

    TLS and SASL are set by LOTWISE_TLS* and LOTWISE_SASL_* variables.
    """
    connection = Connection.load(broker=broker, topic_prefix=topic_prefix)
    as_json = not sys.stdout.isatty() if as_json is None else as_json
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    seen = 0
    with (
        suppress(KeyboardInterrupt),
        Subscription(plant, connection, from_start=from_start) as subscription,
    ):
        if not as_json:
            typer.echo(f"Watching {plant!r} on {connection.broker}. Ctrl-C stops.", err=True)
        backlog = subscription.poll(0)
        if cause := subscription.why_silent():
            print_warnings([f"no schedule of {plant!r} is in force: {cause}"])
        for message in chain(backlog, subscription.messages(timeout)):
            _print(message, as_json)
            seen += isinstance(message.data, Schedule)
            if seen == count:
                return
        if seen < (count or 1):
            raise NoPlanError(
                f"No {'further ' if seen else ''}schedule of {plant!r} came in {timeout:g} s. "
                "Check the plant's id, and that `lotwise serve` runs."
            )


def _print(message: Message, as_json: bool) -> None:
    if as_json:
        typer.echo(message.raw, err=not isinstance(message.data, Schedule))
    elif isinstance(message.data, Schedule):
        Report().schedule(message.data)
    else:
        Report(stderr=True).reject(message.data)
