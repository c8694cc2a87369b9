"""Reading problems and plans from JSON files."""

import json
from collections import Counter
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from lotwise.model.errors import Fault, InputError
from lotwise.model.plan import Plan
from lotwise.model.problem import Problem

MAX_FILE_BYTES = 64 * 2**20

Model = TypeVar("Model", bound=BaseModel)


def read_problem(path: str | PathLike[str]) -> Problem:
    """Read a problem file, or raise InputError naming each bad field."""
    return _read(Problem, Path(path))


def read_plan(path: str | PathLike[str]) -> Plan:
    return _read(Plan, Path(path))


def _read(model: type[Model], path: Path) -> Model:
    try:
        return model.model_validate(_load_json(path))
    except ValidationError as error:
        faults = InputError.from_validation(error).faults
        raise InputError(Fault(place or str(path), cause) for place, cause in faults) from None


def _load_json(path: Path) -> Any:
    place = str(path)
    try:
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
        if len(content) > MAX_FILE_BYTES:
            raise ValueError(f"larger than the limit of {MAX_FILE_BYTES // 2**20} MiB")
        return json.loads(content, object_pairs_hook=_without_repeated_keys)
    except OSError as error:
        cause = error.strerror or str(error)
    except json.JSONDecodeError as error:
        place, cause = f"{path}, line {error.lineno}, column {error.colno}", error.msg
    except UnicodeDecodeError as error:
        cause = f"byte {error.start} is not {error.encoding}; save the file as UTF-8"
    except RecursionError:
        cause = "nested too deeply"
    except ValueError as error:
        cause = str(error)
    raise InputError([Fault(place, cause)])


def _without_repeated_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        key, _ = Counter(key for key, _ in pairs).most_common(1)[0]
        raise ValueError(f"the key {key!r} appears twice in one object")
    return found
