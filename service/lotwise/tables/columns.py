"""A sheet's columns, drawn from the fields of the events' own models.

So a field is declared once: its type gives the column and how its cells are read, and its limits
give the errors, at the cell that it came from.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from functools import cached_property
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from lotwise.planning.contracts.fields import FactData
from lotwise.planning.contracts.plant import Weekday
from lotwise.tables.grid import name_key

Holds = Literal[
    "text",
    "texts",
    "number",
    "whole",
    "flag",
    "choice",
    "instant",
    "date",
    "dates",
    "time",
    "weekdays",
]
"""`texts` and `dates` are several in one cell, and a `date` may also be an instant."""

_HOLDS: dict[object, Holds] = {
    str: "text",
    float: "number",
    int: "whole",
    bool: "flag",
    datetime: "instant",
    date | datetime: "date",
    time: "time",
}
_LISTS: dict[object, Holds] = {str: "texts", Weekday: "weekdays", date | datetime: "dates"}
_REFERS = {
    **dict.fromkeys(("product", "products", "initial_setup"), "product"),
    **dict.fromkeys(("needs", "changeover_needs"), "resource"),
    "line": "line",
}


@dataclass(frozen=True)
class Column:
    name: str
    holds: Holds = "text"
    aliases: str = ""
    required: bool = False
    field: tuple[str, ...] = ()
    """Its path in the event's data. Without one, the sheet's own reader gives it its meaning."""
    choices: tuple[str, ...] = ()

    @property
    def heading(self) -> str:
        return self.name.replace("_", " ").capitalize()

    @property
    def refers(self) -> str | None:
        """What its cells name, where another sheet defines that."""
        return _REFERS.get(self.field[-1]) if self.field else None


@dataclass(frozen=True, eq=False)
class Sheet:
    name: str
    aliases: str
    columns: tuple[Column, ...]
    kind: str = ""
    """Of the facts that its rows state."""

    @property
    def title(self) -> str:
        return self.name.capitalize()

    @cached_property
    def names(self) -> set[str]:
        return {name_key(self.name), *keys(self.aliases)}

    @cached_property
    def column_of(self) -> dict[str, Column]:
        """By `name_key` of each heading that stands for it."""
        aliases = {key: column for column in self.columns for key in keys(column.aliases)}
        return aliases | {name_key(column.name): column for column in self.columns}

    @cached_property
    def by_field(self) -> dict[str, Column]:
        """By the path of its field, as errors spell it."""
        return {".".join(column.field) or column.name: column for column in self.columns}


def keys(names: str) -> list[str]:
    return [name_key(name) for name in names.split(",") if name]


def columns_of(model: type[BaseModel], without: str = "", **headings: str) -> tuple[Column, ...]:
    """One for each field that a cell can hold; those of a part are named as `cleaning_minutes`.

    `headings` gives a field further headings. One that starts with = replaces its name.
    """
    left_out = {*without.split(), *(FactData.model_fields if issubclass(model, FactData) else ())}
    columns = []
    for column in _columns(model, ()):
        if not left_out & {column.name, column.field[0]}:
            others = headings.pop(column.name, "")
            name = others.split(",")[0][1:] if others.startswith("=") else column.name
            columns.append(replace(column, name=name, aliases=others))
    assert not headings, f"{model.__name__} has no {', '.join(headings)}"
    return tuple(columns)


def _columns(model: type[BaseModel], path: tuple[str, ...]) -> Iterator[Column]:
    for name, field in model.model_fields.items():
        own, kind = (*path, field.alias or name), _bare(field.annotation)
        column = Column("_".join(own), required=field.is_required() and not path, field=own)
        if isinstance(kind, type) and issubclass(kind, BaseModel):
            yield from _columns(kind, own)
        elif get_origin(kind) is Literal:
            yield replace(column, holds="choice", choices=get_args(kind))
        elif get_origin(kind) is list:
            if holds := _LISTS.get(_bare(get_args(kind)[0])):
                yield replace(column, holds=holds)
        elif get_origin(kind) is not dict:
            yield replace(column, holds=_HOLDS[kind])


def _bare(annotation: Any) -> Any:
    """Without its limits, and without `| None`."""
    parts = [part for part in get_args(annotation) if part is not NoneType]
    is_optional = get_origin(annotation) in (Union, UnionType) and len(parts) == 1
    return _bare(parts[0]) if is_optional or get_origin(annotation) is Annotated else annotation
