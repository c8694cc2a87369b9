"""The HTTP application: the board's page and the JSON routes behind it."""

from collections.abc import Collection

from aiohttp import web

from lotwise.planning.contracts.limits import MAX_PLANT_BYTES
from lotwise.web.access import Gatekeeper, add_browser_policy
from lotwise.web.changing_routes import ChangingRoutes
from lotwise.web.export import STATIC
from lotwise.web.responses import explain_errors
from lotwise.web.routes import ReadingRoutes
from lotwise.web.source import PlantSource


def create_app(
    source: PlantSource,
    *,
    token: str | None = None,
    write_token: str | None = None,
    also_guarded: Collection[str] = (),
) -> web.Application:
    """With a token, `/api/` and the paths in `also_guarded` need `Authorization: Bearer TOKEN`."""
    gate = Gatekeeper(token, write_token)
    middlewares = [gate.guard_reading(also_guarded), explain_errors]
    # A what-if may restate the whole plant.
    app = web.Application(middlewares=middlewares, client_max_size=MAX_PLANT_BYTES)
    app.on_response_prepare.append(add_browser_policy)
    app.add_routes([web.get("/", _page), web.static("/static", STATIC)])
    app.add_routes([*ReadingRoutes(source, gate).table(), *ChangingRoutes(source, gate).table()])
    return app


async def _page(request: web.Request) -> web.FileResponse:
    return web.FileResponse(STATIC / "index.html")
