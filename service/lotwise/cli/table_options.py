"""The options shared by every command that reads a workbook or CSV files."""

import inspect
import re
from collections.abc import Callable, Iterator
from functools import wraps
from typing import Annotated, Any

import typer

from lotwise.model.errors import Fault, InputError
from lotwise.tables.options import DateOrder, DecimalMark, MissingRows, ReadOptions


def _option(flag: str, text: str, metavar: str | None = None) -> Any:
    return typer.Option(
        flag, help=text, metavar=metavar, rich_help_panel="Spreadsheets", show_default=False
    )


def _read_options(
    decimal: Annotated[
        DecimalMark | None, _option("--decimal", "The decimal mark, where 1.234 is unclear.")
    ] = None,
    date_order: Annotated[
        DateOrder | None, _option("--date-order", "How to read a date such as 01/02/2027.")
    ] = None,
    encoding: Annotated[
        str | None, _option("--encoding", "Of CSV files, such as cp1250.", "NAME")
    ] = None,
    mapping: Annotated[
        list[str] | None,
        _option("--map", "Name a column, such as product=StockCode. Repeatable.", "FIELD=HEADING"),
    ] = None,
    sheet: Annotated[
        str | None, _option("--sheet", "What a single table holds, such as purchases.", "NAME")
    ] = None,
    where: Annotated[
        list[str] | None,
        _option("--where", "Read only such rows, as Plant=1000. Repeatable.", "HEADING=VALUE"),
    ] = None,
    units: Annotated[
        list[str] | None,
        _option("--unit", "Convert a unit: case=12, or BBQ:case=6. Repeatable.", "UNIT=FACTOR"),
    ] = None,
    due_after: Annotated[
        int | None,
        _option("--due-after", "Days from the order date to a missing due date.", "DAYS"),
    ] = None,
    plant: Annotated[
        str | None, _option("--plant", "The plant's id, in place of the Plant sheet's.", "ID")
    ] = None,
    timezone: Annotated[
        str | None, _option("--timezone", "The plant's zone, such as Europe/Berlin.", "ZONE")
    ] = None,
    now: Annotated[
        str | None, _option("--now", "Plan from this time, such as '2027-03-01 06:00'.", "TIME")
    ] = None,
    missing_rows: Annotated[
        MissingRows | None,
        _option("--missing-rows", "What publish does with rows that have left the file."),
    ] = None,
) -> ReadOptions:
    return ReadOptions(
        decimal=decimal,
        date_order=date_order,
        encoding=encoding,
        mapping=dict(_pairs("--map", mapping)),
        sheet=sheet,
        where=tuple(_pairs("--where", where)),
        units={unit: _factor(factor) for unit, factor in _pairs("--unit", units)},
        due_after_days=due_after,
        plant=plant,
        timezone=timezone,
        now=now,
        missing_rows=missing_rows,
    )


def _pairs(flag: str, arguments: list[str] | None) -> Iterator[tuple[str, str]]:
    for argument in arguments or ():
        # A heading may hold a comma, so only a comma before the next `name=` separates.
        for pair in re.split(r",(?=[^,=]+=)", argument):
            name, _, value = (part.strip() for part in pair.partition("="))
            if not name or not value:
                raise InputError([Fault(flag, f"write NAME=VALUE, not {pair!r}")])
            yield name, value


def _factor(text: str) -> float:
    if not re.fullmatch(r"\d*\.?\d+", text) or float(text) == 0:
        raise InputError([Fault("--unit", f"{text} is not a factor, such as 12 or 0.5")])
    return float(text)


def with_table_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the spreadsheet options, which it receives as one argument, `tables`."""
    shared = inspect.signature(_read_options).parameters
    own = inspect.signature(command, eval_str=True).parameters

    @wraps(command)
    def with_options(**arguments: Any) -> None:
        tables = _read_options(**{name: arguments.pop(name) for name in shared})
        command(**arguments, tables=tables)

    parameters = [
        parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for parameter in (*own.values(), *shared.values())
        if parameter.name != "tables"
    ]
    with_options.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_options.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_options
