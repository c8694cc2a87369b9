"""Reading the events of a what-if from a request's body."""

from aiohttp import web
from pydantic import BaseModel, ConfigDict, Field, JsonValue, ValidationError, model_validator
from pydantic_core import to_json

from lotwise.model.errors import InputError

MAX_EVENTS = 1_000


class _Body(BaseModel):
    model_config = ConfigDict(extra="forbid")

    events: list[dict[str, JsonValue]] = Field(min_length=1, max_length=MAX_EVENTS)

    @model_validator(mode="before")
    @classmethod
    def _is_wrapped(cls, body: object) -> object:
        if not isinstance(body, dict) or "type" in body:
            raise ValueError('send the events as {"events": [...]}')
        return body


async def read_events(request: web.Request, plant: str) -> list[bytes]:
    """An event needs only `type` and `data`; the rest of its envelope is filled in."""
    # A browser asks our leave before another site's page sends this type, and never gets it.
    if request.content_type != "application/json":
        raise web.HTTPUnsupportedMediaType(text="send the body as Content-Type: application/json")
    try:
        body = _Body.model_validate_json(await request.read())
    except ValidationError as error:
        raise InputError.from_validation(error) from None
    envelope = {"specversion": "1.0", "source": "what-if", "subject": plant}
    return [
        to_json({**envelope, "id": str(number), **event})
        for number, event in enumerate(body.events)
    ]
