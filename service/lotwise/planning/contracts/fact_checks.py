"""The checks on a new fact that look at more than one field. A stored fact is past them."""

import re
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any, get_args

from pydantic import BaseModel
from rapidfuzz.distance import OSA

from lotwise.model.errors import Fault, InputError, field_path
from lotwise.planning.contracts.facts import Count, Movement
from lotwise.planning.contracts.fields import TINY, FactData
from lotwise.planning.contracts.plant import Plant
from lotwise.planning.contracts.plant_checks import check_plant

Place = tuple[int | str, ...]

_UNIT = re.compile(r"(_per)?_(days?|hours?|seconds|year|periods)$")
_REFERENCES = ("order", "run", "purchase")


def check_fact(data: FactData) -> list[Fault]:
    """Return the warnings, or raise InputError with every error."""
    errors, warnings = list(_contradictions(data)), []
    for place, model in _with_unknown_fields(data, ()):
        for name, value in (model.model_extra or {}).items():
            if meant := _meant(name, value, model):
                cause = f"is not a field; did you mean {meant}? If not, leave it out"
                errors.append(Fault(field_path((*place, name)), cause))
            else:
                warnings.append(Fault(field_path((*place, name)), "unknown field"))
    if errors:
        raise InputError(errors)
    return warnings + (check_plant(data) if isinstance(data, Plant) else [])


def _contradictions(data: FactData) -> Iterator[Fault]:
    if isinstance(data, Movement) and data.kind == "return" and data.purchase and data.quantity:
        yield Fault(
            "purchase",
            "a return adds to stock, so it cannot go to a supplier. Send a movement of kind "
            "shipment with no order, or revise the receipt if the goods are to be replaced",
        )
    if isinstance(data, Count) and sum(lot.quantity for lot in data.lots) > data.quantity + TINY:
        yield Fault("lots", f"add up to more than the count's quantity of {data.quantity:g}")


def _with_unknown_fields(value: Any, place: Place) -> Iterator[tuple[Place, BaseModel]]:
    if isinstance(value, BaseModel):
        if value.model_extra:
            yield place, value
        value = vars(value)
    for name, part in value.items() if isinstance(value, dict) else enumerate(value):
        first = part[0] if isinstance(part, list) and part else part
        if isinstance(first, BaseModel | dict):
            yield from _with_unknown_fields(part, (*place, name))


def _meant(name: str, value: object, model: BaseModel) -> str | None:
    """An absent field that an unknown one would pass for."""
    spelt = _letters(name)
    for field, (shown, spellings, choices) in _fields(type(model)).items():
        if field not in model.model_fields_set and (
            _is_slip(spelt, spellings[0]) or spelt in spellings or value in choices
        ):
            return shown
    return None


def _is_slip(spelt: str, right: str) -> bool:
    """One key off, or two in a long name. A short one that begins otherwise is another word."""
    is_other_word = len(right) <= 4 and spelt[:1] != right[0] and sorted(spelt) != sorted(right)
    return not is_other_word and OSA.distance(spelt, right) <= 1 + (len(right) > 11)


@cache
def _fields(model: type[BaseModel]) -> Mapping[str, tuple[str, list[str], tuple[Any, ...]]]:
    """Each field's name, its spellings, and the values that only it would take."""
    fields = {}
    for name, field in model.model_fields.items():
        shown = field.alias or name
        others = [_UNIT.sub("", shown), *([f"{shown}_id"] if shown in _REFERENCES else [])]
        ending = set(get_args(field.annotation)) - {field.default} if name == "status" else ()
        fields[name] = shown, [_letters(each) for each in (shown, *others)], tuple(ending)
    return fields


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name[:100].casefold())
