"""The routes that read. Those ending in `view` feed the page and are no public interface."""

import asyncio
import hashlib
from collections.abc import Callable, Sequence

from aiohttp import web

from lotwise.planning.contracts.messages import Reject
from lotwise.planning.contracts.schedule import Schedule
from lotwise.tables.schedule_pages import schedule_pages
from lotwise.tables.writing import workbook_bytes
from lotwise.web.access import Gatekeeper
from lotwise.web.export import schedule_html
from lotwise.web.responses import json_response
from lotwise.web.schedule_view import latest_rejects, plant_view
from lotwise.web.source import PlantSource
from lotwise.web.view import Overview, View

# aiohttp's default pattern would refuse an id with braces in it.
PLANT = "/api/plants/{plant:[^/]+}"

_DOWNLOAD = {"Content-Disposition": "attachment"}
_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


class ReadingRoutes:
    def __init__(self, source: PlantSource, gate: Gatekeeper) -> None:
        self._source = source
        self._gate = gate

    def table(self) -> list[web.RouteDef]:
        return [
            web.get("/api/plants", self._plants),
            web.get("/api/rejects", self._rejects),
            web.get("/api/view", self._overview),
            web.get(f"{PLANT}/schedule", self._schedule),
            web.get(f"{PLANT}/rejects", self._rejects),
            web.get(f"{PLANT}/figures", self._figures),
            web.get(f"{PLANT}/board.html", self._saved_board),
            web.get(f"{PLANT}/schedule.xlsx", self._workbook),
            web.get(f"{PLANT}/view", self._plant_view),
        ]

    async def _plants(self, request: web.Request) -> web.Response:
        return json_response({"plants": sorted(await self._source.plants())})

    async def _rejects(self, request: web.Request) -> web.Response:
        rejects = await self._source.rejects(request.match_info.get("plant"))
        return json_response({"rejects": list(rejects)})

    async def _overview(self, request: web.Request) -> web.Response:
        overview = Overview(
            plants=sorted(await self._source.plants()),
            rejects=latest_rejects(await self._source.rejects(None)),
            not_live=self._source.not_live(),
        )
        return await _unless_unchanged(request, overview, lambda: overview)

    async def _schedule(self, request: web.Request) -> web.Response:
        schedule = await self._published(request)
        return await _unless_unchanged(request, _identity(schedule), lambda: schedule)

    async def _figures(self, request: web.Request) -> web.Response:
        schedule = await self._published(request)
        return json_response({"days": list(await self._source.figures(schedule.plant))})

    async def _saved_board(self, request: web.Request) -> web.Response:
        schedule = await self._published(request)
        rejects = list(await self._source.rejects(schedule.plant))
        page = await asyncio.to_thread(schedule_html, schedule, rejects)
        return web.Response(text=page, content_type="text/html", headers=_DOWNLOAD)

    async def _workbook(self, request: web.Request) -> web.Response:
        content = await self._source.apart(_as_workbook, await self._published(request))
        return web.Response(body=content, content_type=_XLSX, headers=_DOWNLOAD)

    async def _plant_view(self, request: web.Request) -> web.Response:
        plant = request.match_info["plant"]
        schedule = await self._source.schedule(plant)
        rejects = list(await self._source.rejects(plant))
        if schedule is None and not rejects:
            raise no_schedule(plant)
        service = {"not_live": self._source.not_live(), "access": self._gate.access(request)}

        def view() -> View:
            return plant_view(plant, schedule, rejects).model_copy(update=service)

        state = schedule and _identity(schedule), _positions(rejects), service
        return await _unless_unchanged(request, state, view)

    async def _published(self, request: web.Request) -> Schedule:
        plant = request.match_info["plant"]
        schedule = await self._source.schedule(plant)
        if schedule is None:
            raise no_schedule(plant)
        return schedule


def _as_workbook(schedule: Schedule) -> bytes:
    return workbook_bytes(schedule_pages(schedule))


def no_schedule(plant: str) -> web.HTTPNotFound:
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
