"""The `lotwise` command. Each subcommand is imported only when used, to start quickly."""

import sys
from importlib import import_module
from importlib.metadata import version
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from lotwise.cli.text import printable
from lotwise.model.errors import InfeasibleError, InputError, LotwiseError, NoPlanError

COMMANDS = (
    "demo",
    "init",
    "solve",
    "replay",
    "what-if",
    "export",
    "validate",
    "serve",
    "broker",
    "publish",
    "watch",
    "backup",
    "restore",
    "generate",
    "schemas",
)
EXIT_STATUS = {InputError: 2, InfeasibleError: 3, NoPlanError: 4}


class _LazyGroup(TyperGroup):
    def list_commands(self, ctx: Any) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name not in COMMANDS:
            return None
        single = typer.Typer(add_completion=False)
        single.command(cmd_name)(import_module(f"lotwise.cli.{cmd_name.replace('-', '_')}").command)
        return typer.main.get_command(single)


app = typer.Typer(
    cls=_LazyGroup, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(version("lotwise"))
        raise typer.Exit


@app.callback()
def _lotwise(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Lot sizes and sequences for process plants, from a file or live from Kafka."""


def main() -> None:
    try:
        app(prog_name="lotwise")
    except LotwiseError as error:
        for line in str(error).splitlines():
            typer.echo(f"error: {printable(line)}", err=True)
        sys.exit(next((code for kind, code in EXIT_STATUS.items() if isinstance(error, kind)), 1))
