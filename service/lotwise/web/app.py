"""The HTTP application: the board's page and the JSON routes behind it."""

from collections.abc import Collection

from aiohttp import web

from lotwise.planning.contracts.limits import MAX_PLANT_BYTES
from lotwise.web.access import add_browser_policy, require_local_name, require_token
from lotwise.web.export import STATIC
from lotwise.web.responses import explain_errors
from lotwise.web.routes import Routes
from lotwise.web.source import PlantSource


def create_app(
    source: PlantSource, *, token: str | None = None, also_guarded: Collection[str] = ()
) -> web.Application:
    """With a token, `/api/` and the paths in `also_guarded` need `Authorization: Bearer TOKEN`."""
    guards = [require_token(token, also_guarded)] if token else [require_local_name]
    # A what-if may restate the whole plant.
    app = web.Application(middlewares=[*guards, explain_errors], client_max_size=MAX_PLANT_BYTES)
    app.on_response_prepare.append(add_browser_policy)
    app.add_routes([web.get("/", _page), web.static("/static", STATIC), *Routes(source).table()])
    return app


async def _page(request: web.Request) -> web.FileResponse:
    return web.FileResponse(STATIC / "index.html")
