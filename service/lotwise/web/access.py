"""Who is answered: this computer alone, or those who have a token."""

import hmac
from collections.abc import Collection
from ipaddress import ip_address

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from lotwise.model.errors import Fault, InputError
from lotwise.web.responses import refusal
from lotwise.web.view import Access

_BROWSER_POLICY = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data:; base-uri 'none'; frame-ancestors 'self'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
}


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def check_tokens(host: str, token: str | None, write_token: str | None) -> None:
    if token and token == write_token:
        raise InputError([Fault("write_token", "must differ from the token that only reads")])
    if not token and not is_loopback(host):
        cause = (
            f"{host} can be reached from other computers, so plant data needs a token: "
            "set LOTWISE_TOKEN or LOTWISE_TOKEN_FILE"
        )
        raise InputError([Fault("host", cause)])


class Gatekeeper:
    """The write token also reads. With no token at all, this computer may do both."""

    def __init__(self, token: str | None, write_token: str | None) -> None:
        self._token, self._write_token = token, write_token

    def access(self, request: web.Request) -> Access:
        if not self._write_token:
            return "read-only" if self._token else "write"
        return "write" if _offers(request, self._write_token) else "read"

    def guard_reading(self, also_guarded: Collection[str]) -> Middleware:
        """The page and its scripts need no token: they hold no plant data, and they ask for it."""

        @web.middleware
        async def check(request: web.Request, handler: Handler) -> web.StreamResponse:
            is_data = request.path.startswith("/api/") or request.path in also_guarded
            if not self._token and not _names_this_computer(request):
                cause = "open it as localhost or 127.0.0.1; any other name needs LOTWISE_TOKEN"
                return refusal(403, cause)
            if self._token and is_data and not _offers(request, self._token, self._write_token):
                response = refusal(401, "send the service's token as Authorization: Bearer TOKEN")
                response.headers["WWW-Authenticate"] = 'Bearer realm="lotwise"'
                return response
            if request.method not in ("GET", "HEAD") and _comes_from_another_site(request):
                return refusal(403, "another site's page may not send this")
            return await handler(request)

        return check

    def check_writing(self, request: web.Request) -> None:
        if (access := self.access(request)) == "read-only":
            raise web.HTTPForbidden(text="this service takes no events: set LOTWISE_WRITE_TOKEN")
        if access == "read":
            raise web.HTTPForbidden(text="writing needs the write token")


def _offers(request: web.Request, *tokens: str | None) -> bool:
    scheme, _, offered = request.headers.get("Authorization", "").partition(" ")
    return scheme.lower() == "bearer" and any(
        hmac.compare_digest(_as_sent(offered.strip()), _as_sent(token.strip()))
        for token in tokens
        if token
    )


def _names_this_computer(request: web.Request) -> bool:
    """With no token, another site could point its own name at 127.0.0.1 and read our answers."""
    try:
        return is_loopback(request.url.host or "")
    except ValueError:
        return False


def _comes_from_another_site(request: web.Request) -> bool:
    """A browser says so in Sec-Fetch-Site, or over plain HTTP in Origin. Programs send neither."""
    if site := request.headers.get("Sec-Fetch-Site"):
        return site not in ("same-origin", "none")
    origin = request.headers.get("Origin")
    own = (request.host, request.headers.get("X-Forwarded-Host"))
    return origin is not None and origin.partition("://")[2] not in own


def _as_sent(text: str) -> bytes:
    return text.encode(errors="surrogateescape")


async def add_browser_policy(request: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_BROWSER_POLICY)
    # Scripts are checked at each load, so that an upgrade never mixes old and new ones.
    is_data = request.path.startswith("/api/")
    response.headers.setdefault("Cache-Control", "no-store" if is_data else "no-cache")
