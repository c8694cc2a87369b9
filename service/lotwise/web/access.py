"""Who is answered: this computer alone, or those who have the token."""

import hmac
from collections.abc import Collection
from ipaddress import ip_address

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from lotwise.model.errors import Fault, InputError
from lotwise.web.responses import refusal

_BROWSER_POLICY = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
}


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def check_listening_address(host: str, token: str | None) -> None:
    if not token and not is_loopback(host):
        cause = (
            f"{host} can be reached from other computers, so plant data needs a token: "
            "set LOTWISE_TOKEN or LOTWISE_TOKEN_FILE"
        )
        raise InputError([Fault("host", cause)])


@web.middleware
async def require_local_name(request: web.Request, handler: Handler) -> web.StreamResponse:
    """With no token, another site could point its own name at 127.0.0.1 and read our answers."""
    try:
        is_local = is_loopback(request.url.host or "")
    except ValueError:
        is_local = False
    if is_local:
        return await handler(request)
    return refusal(403, "open it as localhost or 127.0.0.1; any other name needs LOTWISE_TOKEN")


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
