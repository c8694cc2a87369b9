"""The JSON Schema of each message, generated from its model."""

import json
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import JsonSchemaMode

from lotwise.planning.contracts.decode import Envelope
from lotwise.planning.contracts.facts import KINDS
from lotwise.planning.contracts.fields import FactData
from lotwise.planning.contracts.messages import Metrics, Reject
from lotwise.planning.contracts.schedule import Schedule

_NULL = {"type": "null"}
_NOTES = ("default", "description", "title")
_OUTPUTS: dict[str, type[BaseModel]] = {"schedule": Schedule, "metrics": Metrics, "reject": Reject}


def schema_files() -> dict[str, str]:
    """The text of each file, by its name."""
    schemas = {
        **{kind: _input(kind, model) for kind, model in KINDS.items()},
        **{kind: _event(kind, model, "serialization") for kind, model in _OUTPUTS.items()},
    }
    return {
        f"lotwise.{kind}.v1.json": json.dumps(schema, indent=2) + "\n"
        for kind, schema in schemas.items()
    }


def _event(kind: str, model: type[BaseModel], mode: JsonSchemaMode) -> dict[str, Any]:
    data, envelope = model.model_json_schema(mode=mode), Envelope.model_json_schema()
    definitions = data.pop("$defs", {})
    event_type = f"lotwise.{kind}.v1"
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": event_type,
        "description": "A CloudEvents 1.0 event whose `subject` is the plant's id.",
        "type": "object",
        "required": [
            name for name in envelope["required"] if (kind, name) != ("reject", "subject")
        ],
        "properties": {**envelope["properties"], "type": {"const": event_type}, "data": data},
        **({"$defs": definitions} if definitions else {}),
    }


def _input(kind: str, model: type[FactData]) -> dict[str, Any]:
    schema = _event(kind, model, "validation")
    stated = _with_nulls(schema["properties"]["data"])
    for definition in schema.get("$defs", {}).values():
        _with_nulls(definition)
    withdrawal = _with_nulls(FactData.model_json_schema())
    schema["properties"]["data"] = {
        "type": "object",
        "if": _has("void", {"const": True}),
        "then": withdrawal,
        "else": stated,
    }
    schema["properties"]["data"], schema["properties"]["data_base64"] = (
        {"anyOf": [schema["properties"]["data"], _NULL]},
        {"type": ["string", "null"], "contentEncoding": "base64"},
    )
    schema["required"].remove("data")
    packed, plain = _has("data_base64", {"type": "string"}), _has("data", {"type": "object"})
    revised = _has("data", _has("revision", {"type": "integer"}))
    edited = _has("data", _has("edit", {"type": "integer", "minimum": 1}))
    timed = {**_has("time", {"type": "string"}), "not": edited}
    return schema | {"oneOf": [plain, packed], "anyOf": [revised, timed, packed]}


def _has(name: str, schema: dict[str, Any]) -> dict[str, Any]:
    return {"type": "object", "required": [name], "properties": {name: schema}}


def _with_nulls(model: dict[str, Any]) -> dict[str, Any]:
    """`null` means absent, so it may stand for any optional field and any value of a mapping."""
    for name, field in model.get("properties", {}).items():
        if isinstance(values := field.get("additionalProperties"), dict):
            field["additionalProperties"] = {"anyOf": [values, _NULL]}
        if name not in model.get("required", ()) and _NULL not in field.get("anyOf", ()):
            notes = {key: field.pop(key) for key in _NOTES if key in field}
            model["properties"][name] = {"anyOf": [field, _NULL], **notes}
    return model
