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
    data = schema["properties"]["data"]
    withdrawal = {"properties": {"void": {"const": True}}, "required": ["void"]}
    data |= {"required": ["id"], "anyOf": [{"required": data["required"]}, withdrawal]}
    revised = {"properties": {"data": {"required": ["revision"]}}}
    return schema | {"anyOf": [revised, {"required": ["time"]}]}
