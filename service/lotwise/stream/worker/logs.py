"""Structured logs on stderr, for lotwise and its libraries alike."""

import logging
import sys

import structlog
from structlog.typing import Processor

# At their `info`, the libraries narrate every step of a rebalance in tables of offsets.
_LIBRARY_LEVELS = {
    "faust": logging.WARNING,
    "mode": logging.WARNING,
    "aiokafka": logging.WARNING,
    "aiohttp": logging.WARNING,
    "kafka": logging.CRITICAL,
    "lotwise.stream.worker.mends": logging.WARNING,
    "lotwise.stream.worker.table": logging.WARNING,
}
_REPEAT_SECONDS = 10.0


class _Repeats(logging.Filter):
    """Without a broker, aiokafka logs the same few lines many times a second."""

    def __init__(self) -> None:
        super().__init__()
        self._logged_at: dict[tuple[str, int], float] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        if not record.name.startswith("aiokafka"):
            return True
        place = record.pathname, record.lineno
        if record.created - self._logged_at.get(place, 0.0) < _REPEAT_SECONDS:
            return False
        self._logged_at[place] = record.created
        return True


def configure_logs(level: str, style: str) -> None:
    shared: list[Processor] = [
        structlog.stdlib.add_log_level,
        structlog.stdlib.add_logger_name,
        structlog.processors.TimeStamper(fmt="iso"),
        structlog.processors.format_exc_info,
    ]
    structlog.configure(
        processors=[
            structlog.stdlib.filter_by_level,
            *shared,
            structlog.stdlib.ProcessorFormatter.wrap_for_formatter,
        ],
        logger_factory=structlog.stdlib.LoggerFactory(),
    )
    handler = logging.StreamHandler(sys.stderr)
    handler.addFilter(_Repeats())
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(foreign_pre_chain=shared, processor=_renderer(style))
    )
    logging.basicConfig(handlers=[handler], level=level.upper(), force=True)
    logging.captureWarnings(True)
    # Also at `debug`: the Kafka clients would log whole requests, SASL's among them.
    for name, floor in _LIBRARY_LEVELS.items():
        logging.getLogger(name).setLevel(max(floor, logging.root.level))


def _renderer(style: str) -> Processor:
    if style == "text" or (style == "auto" and sys.stderr.isatty()):
        return structlog.dev.ConsoleRenderer(
            colors=sys.stderr.isatty(), exception_formatter=structlog.dev.plain_traceback
        )
    return structlog.processors.JSONRenderer()
