"""The optional token, and what a browser may do with our answers."""

import hmac
from collections.abc import Collection

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from lotwise.web.responses import refusal

_BROWSER_POLICY = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
}


def require_token(token: str, also_guarded: Collection[str]) -> Middleware:
    """The page and its scripts stay open: they hold no plant data, and they ask for the token."""
    expected = _as_sent(token.strip())

    @web.middleware
    async def check(request: web.Request, handler: Handler) -> web.StreamResponse:
        if not request.path.startswith("/api/") and request.path not in also_guarded:
            return await handler(request)
        scheme, _, offered = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() == "bearer" and hmac.compare_digest(_as_sent(offered.strip()), expected):
            return await handler(request)
        response = refusal(401, "send the service's token as Authorization: Bearer TOKEN")
        response.headers["WWW-Authenticate"] = 'Bearer realm="lotwise"'
        return response

    return check


def _as_sent(text: str) -> bytes:
    return text.encode(errors="surrogateescape")


async def add_browser_policy(request: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_BROWSER_POLICY)
    # Scripts are checked at each load, so that an upgrade never mixes old and new ones.
    is_data = request.path.startswith("/api/")
    response.headers.setdefault("Cache-Control", "no-store" if is_data else "no-cache")
