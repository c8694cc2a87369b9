"""The routes with which a change is prepared, tried and sent."""

import asyncio
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from datetime import UTC, datetime

from aiohttp import web

from lotwise.planning.what_if import WhatIf
from lotwise.web.access import Gatekeeper
from lotwise.web.event_request import read_body, read_events
from lotwise.web.responses import json_response
from lotwise.web.routes import PLANT, no_schedule
from lotwise.web.source import PlantSource
from lotwise.web.trial_view import facts_view, trial_view, upload_view

MAX_WHAT_IFS_AT_ONCE = 2


class ChangingRoutes:
    def __init__(self, source: PlantSource, gate: Gatekeeper) -> None:
        self._source = source
        self._gate = gate
        self._turns = asyncio.Semaphore(MAX_WHAT_IFS_AT_ONCE)

    def table(self) -> list[web.RouteDef]:
        return [
            web.get(f"{PLANT}/facts/view", self._facts),
            web.post(f"{PLANT}/workbook/view", self._upload),
            web.post(f"{PLANT}/what-if", self._what_if),
            web.post(f"{PLANT}/what-if/view", self._what_if_view),
            web.post(f"{PLANT}/events", self._events),
        ]

    async def _facts(self, request: web.Request) -> web.Response:
        plant = request.match_info["plant"]
        facts = await asyncio.to_thread(facts_view, plant, await self._records(plant))
        if facts is None:
            raise no_schedule(plant)
        response = json_response(facts)
        response.enable_compression()
        return response

    async def _upload(self, request: web.Request) -> web.Response:
        """Only reads the workbook. Its events are then tried and sent like any others."""
        plant = request.match_info["plant"]
        name, copy = request.query.get("name", "workbook.xlsx"), request.query.get("copy", "")
        async with self._turn():
            content = await read_body(request, "application/octet-stream")
            stored = plant, await self._records(plant), datetime.now(UTC), copy
            return json_response(await self._source.apart(upload_view, content, name, *stored))

    async def _what_if(self, request: web.Request) -> web.Response:
        return json_response(await self._tried(request))

    async def _what_if_view(self, request: web.Request) -> web.Response:
        response = json_response(await asyncio.to_thread(trial_view, await self._tried(request)))
        response.enable_compression()
        return response

    async def _events(self, request: web.Request) -> web.Response:
        self._gate.check_writing(request)
        plant, (events, shown, _) = request.match_info["plant"], await read_events(request)
        sent = await self._source.send(plant, events, shown)
        if sent is None:
            raise no_schedule(plant)
        batch, (partition, offset) = sent
        undo = {"events": batch.undoing, "earlier": batch.earlier}
        return json_response({"input_partition": partition, "input_offset": offset, "undo": undo})

    async def _tried(self, request: web.Request) -> WhatIf:
        plant = request.match_info["plant"]
        async with self._turn():
            events, _, earlier = await read_events(request)
            answer = await self._source.what_if(plant, events, earlier)
        if answer is None:
            raise no_schedule(plant)
        return answer

    async def _records(self, plant: str) -> Mapping[bytes, bytes]:
        if records := await self._source.records(plant):
            return records
        raise no_schedule(plant)

    @asynccontextmanager
    async def _turn(self) -> AsyncIterator[None]:
        if self._turns.locked():
            raise web.HTTPTooManyRequests(
                text="other what-ifs are being solved; try again in a moment",
                headers={"Retry-After": "5"},
            )
        async with self._turns:
            yield
