"""Reading the events of a what-if, or those to be written, from a request's body."""

import uuid
from datetime import UTC, datetime
from typing import Any, NamedTuple

from aiohttp import web
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator
from pydantic_core import from_json, to_json

from lotwise.model.errors import Fault, InputError

MAX_EVENTS = 20_000
MAX_VALUES = 400_000
"""Once read, a value takes up to a hundred times the bytes that it was sent in."""


class _Body(BaseModel):
    model_config = ConfigDict(extra="forbid")

    events: list[dict[str, Any]] = Field(min_length=1, max_length=MAX_EVENTS, fail_fast=True)
    shown: str | None = None
    earlier: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _is_wrapped(cls, body: object) -> object:
        if not isinstance(body, dict) or "type" in body:
            raise ValueError('send the events as {"events": [...]}')
        return body


class EventRequest(NamedTuple):
    events: list[bytes]
    shown: str | None
    earlier: str | None


async def read_body(request: web.Request, content_type: str) -> bytes:
    # A browser asks our leave before another site's page sends this type, and never gets it.
    if request.content_type != content_type:
        raise web.HTTPUnsupportedMediaType(text=f"send the body as Content-Type: {content_type}")
    return await request.read()


async def read_events(request: web.Request) -> EventRequest:
    """An event needs only `type` and `data`; the rest of its envelope is filled in."""
    body = _parsed(await read_body(request, "application/json"))
    envelope = {
        "specversion": "1.0",
        "source": "lotwise/http",
        "subject": request.match_info["plant"],
        "time": datetime.now(UTC),
    }
    events = [to_json({"id": str(uuid.uuid4()), **envelope, **event}) for event in body.events]
    return EventRequest(events, body.shown, body.earlier)


def _parsed(content: bytes) -> _Body:
    if sum(map(content.count, (b",", b"[", b"{"))) > MAX_VALUES:
        cause = f"the body has more than {MAX_VALUES:,} values; send it with lotwise publish"
        raise InputError([Fault("", cause)])
    try:
        return _Body.model_validate(from_json(content, allow_inf_nan=False))
    except ValidationError as error:
        raise InputError.from_validation(error) from None
    except ValueError as error:
        raise InputError([Fault("", f"Invalid JSON: {error}")]) from None
