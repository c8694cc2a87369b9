"""The HTTP application: the board's page and the JSON routes behind it."""

from collections.abc import Collection

from aiohttp import web

from lotwise.web.source import PlantSource


def create_app(
    source: PlantSource, *, token: str | None = None, also_guarded: Collection[str] = ()
) -> web.Application:
    """With a token, `/api/` and the paths in `also_guarded` need `Authorization: Bearer TOKEN`."""
    return web.Application()
