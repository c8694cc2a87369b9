"""Reading an event: at once if that is quick, else in a process of its own."""

from collections.abc import Mapping
from typing import Any

import structlog

from lotwise.planning.contracts.decode import Fact, decode
from lotwise.planning.contracts.limits import MAX_EVENT_BYTES, MAX_PLANT_BYTES
from lotwise.planning.contracts.messages import Reason, Rejection
from lotwise.planning.contracts.plant import Plant
from lotwise.stream.worker.arrival import ArrivedEvent
from lotwise.stream.worker.mends.batches import LARGEST_UNPACKED, UNREAD_HEADER
from lotwise.stream.worker.solvers import SolveFailedError, SolverPool

log = structlog.get_logger(__name__)

_QUICK_BYTES = 2**14
_MASTER_DATA = b"lotwise.plant."
_PATIENCE_SECONDS = 300


def is_slow_to_read(event: ArrivedEvent) -> bool:
    """Master data takes seconds to check. What is past the limit is refused unread."""
    if not _QUICK_BYTES < event.size <= MAX_PLANT_BYTES:
        return False
    parts = (event.value, *(value for _, value in event.headers))
    return event.size > MAX_EVENT_BYTES or any(_MASTER_DATA in (part or b"") for part in parts)


def fact_or_rejection(event: ArrivedEvent) -> Fact | Rejection:
    """An event that breaks the decoder would break it again in each worker that took over."""
    if event.value is None and (count := _header(dict(event.headers), UNREAD_HEADER)):
        cause = (
            f"the compressed batch that ends here unpacks to over {LARGEST_UNPACKED:,} bytes, so "
            f"it was not read; events in it: {count}"
        )
        return _refusal(event, "limit", cause)
    try:
        return decode(event.value, event.headers, event.key)
    except MemoryError:
        raise
    except Exception as error:
        log.exception("decoding failed", **event.position._asdict())
        cause = f"lotwise failed to read the event ({type(error).__name__}); please report this"
        return _refusal(event, "invalid", cause)


async def read_apart(pool: SolverPool, event: ArrivedEvent) -> Fact | Rejection:
    """Twice if need be, as the process may have died of something else."""
    for _ in range(2):
        try:
            async with pool.solver() as process:
                return await process.call(_light_fact, event, seconds=_PATIENCE_SECONDS)
        except SolveFailedError as error:
            log.error("decoding failed", error=str(error), **event.position._asdict())
    return _refusal(event, "limit", "reading the event takes more time or memory than there is")


def _light_fact(event: ArrivedEvent) -> Fact | Rejection:
    """The ledger stores `content`, and unpickling all routes would stall the worker too."""
    fact = fact_or_rejection(event)
    if not (isinstance(fact, Fact) and isinstance(plant := fact.data, Plant)):
        return fact
    settings: dict[str, Any] = dict(plant)
    settings.update(products=[], lines=[], time_limit_seconds=plant.time_limit)
    return fact._replace(data=Plant.model_construct(**settings))


def _header(headers: Mapping[str, bytes], name: str) -> str:
    return (headers.get(name) or b"")[:20].decode(errors="replace")


def _refusal(event: ArrivedEvent, reason: Reason, cause: str) -> Rejection:
    return Rejection(event.keyed_plant, reason, None, cause)
