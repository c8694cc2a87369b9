"""The application on a real socket, over plants held in memory."""

import asyncio
import json
import threading
from http.client import HTTPConnection
from typing import NamedTuple

from aiohttp import web

from lotwise.planning.acceptance import ReadyBatch
from lotwise.planning.contracts.records import Position


class Plants:
    def __init__(self):
        self.schedules = {}
        self.rejected = []
        self.asked = []
        self.answer = lambda events: None
        self.trouble = None

    def not_live(self):
        if isinstance(self.trouble, Exception):
            raise self.trouble
        return self.trouble

    def publish(self, schedule):
        self.schedules[schedule.plant] = schedule

    async def plants(self):
        return list(self.schedules)

    async def schedule(self, plant):
        return self.schedules.get(plant)

    async def rejects(self, plant):
        return [reject for reject in self.rejected if reject.plant == plant]

    async def what_if(self, plant, events, earlier):
        self.asked.append([json.loads(event) for event in events])
        return await asyncio.to_thread(self.answer, events)

    async def send(self, plant, events, shown):
        self.asked.append([json.loads(event) for event in events])
        return ReadyBatch(events, [], None), Position(0, 0)

    async def apart(self, function, *arguments):
        return function(*arguments)


class Reply(NamedTuple):
    status: int
    headers: object
    body: bytes

    def json(self):
        return json.loads(self.body)


class Server:
    def __init__(self, app, tls=None):
        self._tls = tls
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._runner = web.AppRunner(app, shutdown_timeout=0.1)

    def _run(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result()

    def __enter__(self):
        self._thread.start()
        self._run(self._runner.setup())
        self._run(web.TCPSite(self._runner, "127.0.0.1", 0, ssl_context=self._tls).start())
        self.port = self._runner.addresses[0][1]
        self.url = f"{'https' if self._tls else 'http'}://127.0.0.1:{self.port}/"
        return self

    def __exit__(self, *error):
        self._run(self._runner.cleanup())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def request(self, path, body=None, headers=None):
        """A GET, or with a body a POST of JSON."""
        sent = {"Content-Type": "application/json", **(headers or {})}
        data = body if isinstance(body, bytes | None) else json.dumps(body)
        connection = HTTPConnection("127.0.0.1", self.port, timeout=60)
        try:
            connection.request("GET" if body is None else "POST", path, data, sent)
            response = connection.getresponse()
            return Reply(response.status, response.headers, response.read())
        finally:
            connection.close()
