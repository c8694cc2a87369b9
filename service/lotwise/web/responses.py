"""JSON answers, and the one form that every refusal takes."""

from collections.abc import Sequence

from aiohttp import web
from aiohttp.typedefs import Handler
from pydantic_core import to_json

from lotwise.model.errors import Fault, InputError, LotwiseError
from lotwise.planning.acceptance import PlantChangedError


def json_response(content: object, status: int = 200) -> web.Response:
    return web.Response(body=to_json(content), status=status, content_type="application/json")


def refusal(status: int, message: str, faults: Sequence[Fault] = ()) -> web.Response:
    listed = [fault._asdict() for fault in faults]
    return json_response({"error": message, "faults": listed}, status)


@web.middleware
async def explain_errors(request: web.Request, handler: Handler) -> web.StreamResponse:
    if not request.path.startswith("/api/"):
        return await handler(request)
    try:
        return await handler(request)
    except InputError as error:
        return refusal(400, str(error), error.faults)
    except PlantChangedError as error:
        return refusal(409, str(error))
    except LotwiseError as error:
        return refusal(503, str(error))
    except web.HTTPError as error:
        response = refusal(error.status, error.text or error.reason)
        for name in ("Allow", "Retry-After"):
            if name in error.headers:
                response.headers[name] = error.headers[name]
        return response
