"""`lotwise serve`"""

import signal
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import structlog
import typer

from lotwise.stream.broker import PrivateBroker, usual_or_free_port
from lotwise.stream.connection import USUAL_PORT
from lotwise.stream.worker.logs import configure_logs
from lotwise.stream.worker.settings import WorkerSettings

log = structlog.get_logger(__name__)


def _setting(name: str, text: str, default: str | None = None) -> Any:
    shown = default or WorkerSettings.model_fields[name].default
    return typer.Option(
        help=text,
        envvar=f"LOTWISE_{name.upper()}",
        show_default=False if shown is None else str(shown),
    )


def command(
    context: typer.Context,
    broker: Annotated[
        str | None, _setting("broker", "Kafka's HOST:PORT.", "a private Kafka in --data-dir")
    ] = None,
    port: Annotated[int | None, _setting("port", "For the board, probes and metrics.")] = None,
    host: Annotated[str | None, _setting("host", "HTTP's; needs a token unless loopback.")] = None,
    data_dir: Annotated[Path | None, _setting("data_dir", "For the private Kafka.")] = None,
    token_file: Annotated[
        Path | None, _setting("token_file", "Holds the token for plant data; or set LOTWISE_TOKEN.")
    ] = None,
    write_token_file: Annotated[
        Path | None, _setting("write_token_file", "The same for sending events over HTTP.")
    ] = None,
    topic_prefix: Annotated[str | None, _setting("topic_prefix", "Of topics and group.")] = None,
    partitions: Annotated[int | None, _setting("partitions", "Of new topics.")] = None,
    replication_factor: Annotated[
        int | None, _setting("replication_factor", "Of new topics.", "the brokers, up to 3")
    ] = None,
    debounce: Annotated[
        float | None, _setting("debounce", "Seconds without an event before a plant is solved.")
    ] = None,
    max_wait: Annotated[
        float | None, _setting("max_wait", "Seconds that a steady stream can put a solve off.")
    ] = None,
    time_limit: Annotated[
        float | None, _setting("time_limit", "Caps every plant's seconds for a solve.")
    ] = None,
    solvers: Annotated[
        int | None, _setting("solvers", "Solver processes.", "the cores, from 2 to 8")
    ] = None,
    solver_threads: Annotated[int | None, _setting("solver_threads", "In each solve.")] = None,
    session_timeout: Annotated[
        float | None, _setting("session_timeout", "Seconds until a silent worker is replaced.")
    ] = None,
    stall_timeout: Annotated[
        float | None, _setting("stall_timeout", "Seconds without progress until /healthz fails.")
    ] = None,
    log_level: Annotated[str | None, _setting("log_level", "debug, info, warning, error.")] = None,
    log_format: Annotated[
        str | None, _setting("log_format", "json, text, or auto: text on a terminal.")
    ] = None,
) -> None:
    """Run a worker: events in, schedules out, and the board, until Ctrl-C or SIGTERM.

    TLS and SASL are set by LOTWISE_TLS* and LOTWISE_SASL_* variables.
    """
    # Imported late, so that `lotwise --help` does not load Faust.
    from lotwise.stream.worker.service import serve
    from lotwise.web.access import check_tokens
    from lotwise.web.app import create_app

    settings = WorkerSettings.load(**context.params)
    token, write_token = settings.http_token(), settings.http_write_token()
    check_tokens(settings.host, token, write_token)
    configure_logs(settings.log_level, settings.log_format)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    board = partial(create_app, token=token, write_token=write_token, also_guarded=["/metrics"])
    with suppress(KeyboardInterrupt):
        if settings.names_a_broker:
            serve(settings, board)
            return
        with _private_broker(settings.data_dir) as private:
            connected = settings.model_copy(update={"broker": private.address})
            serve(connected, board, private.check_running)


def _private_broker(data_dir: Path) -> PrivateBroker:
    private = PrivateBroker(data_dir / "kafka", usual_or_free_port(), progress=log.info)
    if private.port != USUAL_PORT:
        log.warning(f"port {USUAL_PORT} is taken: give clients --broker {private.address}")
    return private
