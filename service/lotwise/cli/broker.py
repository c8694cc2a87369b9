"""`lotwise broker`"""

import signal
import time
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from lotwise.stream.broker import PrivateBroker
from lotwise.stream.connection import USUAL_PORT


def command(
    port: Annotated[int, typer.Option(min=1, max=65535, help="Port on 127.0.0.1.")] = USUAL_PORT,
    data_dir: Annotated[
        Path, typer.Option(envvar="LOTWISE_DATA_DIR", help="Kafka keeps its data in DIR/kafka.")
    ] = Path(".lotwise"),
) -> None:
    """Run a private, single-node Apache Kafka until Ctrl-C."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    broker = PrivateBroker(data_dir / "kafka", port, progress=_say)
    with suppress(KeyboardInterrupt), broker:
        typer.echo(f"Kafka is ready on {broker.address}, with its data in {broker.folder}")
        while broker.is_running():
            time.sleep(0.5)
        raise broker.failure("Kafka stopped")


def _say(line: str) -> None:
    typer.echo(line, err=True)
