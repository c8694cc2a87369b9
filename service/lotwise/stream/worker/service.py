"""A worker behind its HTTP server, from start to signal."""

import asyncio
import gc
import signal
from collections.abc import AsyncIterator, Callable, Coroutine
from contextlib import asynccontextmanager, suppress

import structlog
from aiohttp import web
from aiokafka.errors import KafkaError

from lotwise.model.errors import LotwiseError
from lotwise.planning.ledger.state import PlantState
from lotwise.stream.admin import BrokerError
from lotwise.stream.worker.answers import Answers
from lotwise.stream.worker.layout import WorkerTopics
from lotwise.stream.worker.mends.clients import follow_topics, reader
from lotwise.stream.worker.monitor import Monitor
from lotwise.stream.worker.publisher import producers
from lotwise.stream.worker.settings import WorkerSettings
from lotwise.stream.worker.topic_watch import TopicsChangedError
from lotwise.stream.worker.upkeep import have_changed, open_topics, write_back
from lotwise.stream.worker.worker import Worker

log = structlog.get_logger(__name__)

Board = Callable[[Answers], web.Application]
Check = Callable[[], None]


def serve(settings: WorkerSettings, board: Board, check_broker: Check = lambda: None) -> None:
    """Return after SIGTERM or SIGINT, once the worker has drained.

    `check_broker` raises when the broker has gone for good, which ends the worker too.
    """
    # A ledger is many small objects that live long: collecting less often keeps intake even.
    gc.set_threshold(20_000, 20, 50)
    while _serve_until_topics_change(settings, board, check_broker):
        log.warning("starting again")


def _serve_until_topics_change(settings: WorkerSettings, board: Board, check_broker: Check) -> bool:
    layout = open_topics(settings)
    plants: list[PlantState] = []
    try:
        asyncio.run(_until_signal(_work(settings, layout, board, check_broker, plants)))
    except Exception as failures:
        error = _first(failures)
        # Whichever part stumbles first over a topic that is gone, the cause is the same.
        if not (isinstance(error, TopicsChangedError) or have_changed(settings, layout)):
            raise _explained(error, settings) from None
        log.error("the topics have changed", error=str(error))
        write_back(settings, layout, plants)
        return True
    return False


def _explained(error: BaseException, settings: WorkerSettings) -> LotwiseError:
    if isinstance(error, LotwiseError):
        return error
    log.error("worker failed", exc_info=error)
    if isinstance(error, KafkaError):
        return BrokerError(f"Kafka at {settings.broker} failed: {error!r}")
    return LotwiseError(f"The worker stopped, and lost nothing, on an unexpected {error!r}")


def _first(error: BaseException) -> BaseException:
    return _first(error.exceptions[0]) if isinstance(error, BaseExceptionGroup) else error


async def _until_signal(job: Coroutine[None, None, None]) -> None:
    work = asyncio.create_task(job)

    def stop() -> None:
        if not work.cancelling():
            log.info("draining")
            work.cancel()

    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stop)
    with suppress(asyncio.CancelledError):
        await work
    log.info("stopped")


async def _work(
    settings: WorkerSettings,
    layout: WorkerTopics,
    board: Board,
    check_broker: Check,
    last_owned: list[PlantState],
) -> None:
    async with producers(settings) as (internal, public), reader(settings) as offsets:
        follow_topics(offsets, layout.events, layout.results)
        worker = Worker(settings, layout, internal, public, offsets)
        app = board(Answers(worker))
        Monitor(worker, settings.stall_timeout).add_routes(app)
        try:
            async with _listening(app, settings):
                await worker.run(check_broker)
        finally:
            last_owned += (plant.state for plant in worker.plants)


@asynccontextmanager
async def _listening(app: web.Application, settings: WorkerSettings) -> AsyncIterator[None]:
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=1)
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, settings.host, settings.port).start()
        except OSError as error:
            address = f"{settings.host}:{settings.port}"
            raise LotwiseError(f"Cannot listen on {address}: {error.strerror}") from error
        host = f"[{settings.host}]" if ":" in settings.host else settings.host
        log.info(
            "serving", board=f"http://{host}:{runner.addresses[0][1]}/", broker=settings.broker
        )
        yield
    finally:
        await runner.cleanup()
