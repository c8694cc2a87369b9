"""Two real workers behind one TLS proxy, under a path, and a small plant to run on them."""

import ssl
from contextlib import ExitStack, contextmanager
from itertools import cycle
from typing import NamedTuple

import aiohttp
import trustme
from aiohttp import web

from benchmarks.rig.kafka import Kafka
from benchmarks.rig.waiting import wait_for
from benchmarks.rig.workers import WorkerProcess
from lotwise.planning.contracts.messages import input_event
from tests.planning.plants import at, line, master, on, product
from tests.web.service import Server

READ_TOKEN, WRITE_TOKEN = "may-read", "may-write"
_PASSED_BACK = (
    "Content-Type",
    "Content-Encoding",
    "Content-Security-Policy",
    "ETag",
    "Cache-Control",
)


class Cluster(NamedTuple):
    kafka: Kafka
    workers: list[WorkerProcess]
    url: str


@contextmanager
def running_cluster(connection, folder):
    settings = {"solvers": 1, "debounce": 0.05, "token": READ_TOKEN, "write_token": WRITE_TOKEN}
    with ExitStack() as stack:
        kafka = stack.enter_context(Kafka(connection))
        workers = [
            stack.enter_context(WorkerProcess(connection, folder / name, **settings))
            for name in "ab"
        ]

        def share_the_partitions():
            return all(each.is_ready() and len(each.partitions()) == 1 for each in workers)

        wait_for(share_the_partitions, "a partition for each worker", 600)
        tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        trustme.CA().issue_cert("127.0.0.1").configure_cert(tls)
        addresses = [each.logged("serving")[0]["board"] for each in workers]
        proxy = stack.enter_context(Server(_proxy(addresses), tls))
        yield Cluster(kafka, workers, f"{proxy.url}lotwise/")


def _proxy(addresses):
    """Reads take turns, and so do writes: one worker answers a what-if, and the other takes it."""
    turns = {"GET": cycle(addresses), "POST": cycle(addresses)}

    async def forward(request):
        target = next(turns[request.method]) + request.raw_path.removeprefix("/lotwise/")
        headers = {name: value for name, value in request.headers.items() if name != "Host"}
        async with (
            aiohttp.ClientSession(auto_decompress=False) as session,
            session.request(
                request.method, target, headers=headers, data=await request.read()
            ) as reply,
        ):
            kept = {name: reply.headers[name] for name in _PASSED_BACK if name in reply.headers}
            return web.Response(status=reply.status, body=await reply.read(), headers=kept)

    app = web.Application(client_max_size=2**24)
    app.router.add_route("*", "/lotwise/{rest:.*}", forward)
    return app


def jam_works(name, **changes):
    """Both lines make A, only L1 makes B, and C is bought. It is Monday 06:00."""
    plant = master(
        id=name,
        time_limit_seconds=0.1,
        products=[
            product("A") | {"name": "Apple jam", "unit": "kg"},
            product("B", backlog_cost_per_day=50) | {"name": "Berry jam", "unit": "kg"},
            product("C", external={"unit_cost": 2, "lead_time_days": 1}) | {"name": "Cherry jam"},
        ],
        lines=[line("L1", "BA"), line("L2", "A")],
    )
    facts = [
        ("plant", plant | changes),
        *(
            ("count", {"id": f"opening {p}", "product": p, "quantity": 0, "at": at(1, 6)})
            for p in "ABC"
        ),
        (
            "order",
            {"id": "SO-100", "product": "A", "quantity": 900, "due": on(3), "customer": "Aldi"},
        ),
        (
            "order",
            {"id": "SO-1002", "product": "B", "quantity": 800, "due": on(2), "customer": "Deli"},
        ),
        ("order", {"id": "SO-1003", "product": "C", "quantity": 50, "due": on(4)}),
        ("clock", {"id": "start", "now": at(1, 6)}),
    ]
    return [input_event(name, kind, {"revision": 1, **data}) for kind, data in facts]
