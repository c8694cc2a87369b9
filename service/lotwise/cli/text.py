"""Numbers, counts and warnings as the commands print them."""

from collections.abc import Iterable

import typer

from lotwise.model.errors import Fault


def print_warnings(warnings: Iterable[Fault | str]) -> None:
    for warning in warnings:
        typer.echo(f"warning: {printable(str(warning))}", err=True)


def amount(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def printable(text: str) -> str:
    """Ids come from outside, and a terminal would obey the control characters in them."""
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)
