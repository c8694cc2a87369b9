"""The routes under /api/. Those ending in `view` feed the page and are no public interface."""

import asyncio
import hashlib
from collections.abc import Callable, Sequence

from aiohttp import web

from lotwise.planning.contracts.messages import Reject
from lotwise.planning.contracts.schedule import Schedule
from lotwise.planning.what_if import WhatIf
from lotwise.web.export import schedule_html
from lotwise.web.responses import json_response
from lotwise.web.schedule_view import latest_rejections, plant_view, what_if_view
from lotwise.web.source import PlantSource
from lotwise.web.view import Overview
from lotwise.web.what_if_request import read_events

MAX_WHAT_IFS_AT_ONCE = 2

# aiohttp's default pattern would refuse an id with braces in it.
_PLANT = "/api/plants/{plant:[^/]+}"


class Routes:
    def __init__(self, source: PlantSource) -> None:
        self._source = source
        self._what_if_slots = asyncio.Semaphore(MAX_WHAT_IFS_AT_ONCE)

    def table(self) -> list[web.RouteDef]:
        return [
            web.get("/api/plants", self._plants),
            web.get("/api/rejects", self._rejects),
            web.get("/api/view", self._overview),
            web.get(f"{_PLANT}/schedule", self._schedule),
            web.get(f"{_PLANT}/rejects", self._rejects),
            web.get(f"{_PLANT}/board.html", self._saved_board),
            web.get(f"{_PLANT}/view", self._plant_view),
            web.post(f"{_PLANT}/what-if", self._what_if),
            web.post(f"{_PLANT}/what-if/view", self._what_if_view),
        ]

    async def _plants(self, request: web.Request) -> web.Response:
        return json_response({"plants": sorted(await self._source.plants())})

    async def _rejects(self, request: web.Request) -> web.Response:
        rejects = await self._source.rejects(request.match_info.get("plant"))
        return json_response({"rejects": list(rejects)})

    async def _overview(self, request: web.Request) -> web.Response:
        plants, rejects = sorted(await self._source.plants()), await self._source.rejects(None)
        overview = Overview(plants=plants, rejects=latest_rejections(rejects))
        return await _unless_unchanged(request, (plants, _positions(rejects)), lambda: overview)

    async def _schedule(self, request: web.Request) -> web.Response:
        schedule = await self._published(request.match_info["plant"])
        return await _unless_unchanged(request, _identity(schedule), lambda: schedule)

    async def _saved_board(self, request: web.Request) -> web.Response:
        plant = request.match_info["plant"]
        schedule, rejects = await self._published(plant), list(await self._source.rejects(plant))
        page = await asyncio.to_thread(schedule_html, schedule, rejects)
        headers = {"Content-Disposition": "attachment"}
        return web.Response(text=page, content_type="text/html", headers=headers)

    async def _plant_view(self, request: web.Request) -> web.Response:
        plant = request.match_info["plant"]
        schedule = await self._source.schedule(plant)
        rejects = list(await self._source.rejects(plant))
        if schedule is None and not rejects:
            raise _no_schedule(plant)
        state = schedule and _identity(schedule), _positions(rejects)
        return await _unless_unchanged(request, state, lambda: plant_view(plant, schedule, rejects))

    async def _what_if(self, request: web.Request) -> web.Response:
        return json_response(await self._try_events(request))

    async def _what_if_view(self, request: web.Request) -> web.Response:
        result = await self._try_events(request)
        return json_response(await asyncio.to_thread(what_if_view, result))

    async def _published(self, plant: str) -> Schedule:
        schedule = await self._source.schedule(plant)
        if schedule is None:
            raise _no_schedule(plant)
        return schedule

    async def _try_events(self, request: web.Request) -> WhatIf:
        plant = request.match_info["plant"]
        events = await read_events(request, plant)
        if self._what_if_slots.locked():
            raise web.HTTPTooManyRequests(
                text="other what-ifs are being solved; try again in a moment",
                headers={"Retry-After": "5"},
            )
        async with self._what_if_slots:
            result = await self._source.what_if(plant, events)
        if result is None:
            raise _no_schedule(plant)
        return result


def _no_schedule(plant: str) -> web.HTTPNotFound:
    return web.HTTPNotFound(text=f"there is no schedule for a plant named {plant!r}")


def _identity(schedule: Schedule) -> object:
    # The version alone would do, were it not for a service begun afresh on empty topics.
    return schedule.version, schedule.as_of, schedule.input_offset, schedule.cost.total


def _positions(rejects: Sequence[Reject]) -> object:
    return [(reject.input_partition, reject.input_offset) for reject in rejects]


async def _unless_unchanged(
    request: web.Request, state: object, content: Callable[[], object]
) -> web.Response:
    """Spare a polling client, and the worker's event loop, the same large answer again."""
    etag = hashlib.sha256(repr(state).encode()).hexdigest()[:32]
    if any(known.value == etag for known in request.if_none_match or ()):
        response = web.Response(status=304)
    else:
        response = json_response(await asyncio.to_thread(content))
        response.enable_compression()
    response.etag = etag
    return response
