"""`lotwise generate`"""

from pathlib import Path
from typing import Annotated, Any

import typer

from lotwise.cli.files import naming
from lotwise.model.checks import check_problem
from lotwise.model.errors import Fault, InputError
from lotwise.planning.contracts.decode import Fact, decode
from lotwise.planning.generated import FLOOR_RULES, PLANT_KINDS, Shape, generate_plant
from lotwise.solver.factories import generate_factory
from lotwise.solver.scenarios import generate_problem


def _for_plant(text: str) -> Any:
    return typer.Option(help=text, rich_help_panel="A plant's events")


def command(
    scenario: Annotated[
        int | None, typer.Option(help="Of the paper's Table 1, 1 (default) to 8.")
    ] = None,
    products: Annotated[
        int | None, typer.Option(help="The number of products. Default: 4, or 12 in a plant.")
    ] = None,
    periods: Annotated[int, typer.Option(help="The number of periods.")] = 12,
    micro_periods: Annotated[
        int | None, typer.Option(help="Lots in one period at most. Default: one a product.")
    ] = None,
    plant: Annotated[str | None, _for_plant(f"Its kind: {', '.join(PLANT_KINDS)}.")] = None,
    lines: Annotated[
        int | None, typer.Option(help="In a factory's problem, or a plant. Default: 2.")
    ] = None,
    days: Annotated[int | None, _for_plant("The horizon. Default: 14.")] = None,
    orders: Annotated[int | None, _for_plant("Default: 100.")] = None,
    period_hours: Annotated[float | None, _for_plant("Default: 24.")] = None,
    levels: Annotated[
        int | None, typer.Option(help="Of made products. Default: 1, or the plant's kind's.")
    ] = None,
    rules: Annotated[
        str | None, _for_plant(f"In place of the kind's, with commas: {', '.join(FLOOR_RULES)}.")
    ] = None,
    seed: Annotated[int, typer.Option(help="The same seed gives the same result.")] = 0,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Default: standard output.")
    ] = None,
) -> None:
    """Write a seeded problem: one of the GLSP-TE paper's scenarios, or with --lines or --levels a
    factory's. With --plant, write the events of a plant whose orders can all be on time."""
    fields = {
        "days": days,
        "orders": orders,
        "period_hours": period_hours,
        "rules": None if rules is None else frozenset(rules.replace(",", " ").split()),
    }
    if plant is not None:
        text = _plant_events(
            plant, fields | {"products": products, "lines": lines, "levels": levels}, seed
        )
    elif given := [name for name, value in fields.items() if value is not None]:
        raise InputError([Fault(f"--{name.replace('_', '-')}", "needs --plant") for name in given])
    else:
        count = 4 if products is None else products
        if lines is None and levels is None:
            number = 1 if scenario is None else scenario
            problem = generate_problem(number, count, periods, micro_periods, seed)
        elif scenario is None and micro_periods is None:
            shape = 2 if lines is None else lines, periods, 1 if levels is None else levels
            problem = generate_factory(count, *shape, seed)
        else:
            raise InputError([Fault("--lines, --levels", "the paper's scenarios have one of each")])
        check_problem(problem)
        text = problem.model_dump_json(exclude_defaults=True)
    if output is None:
        typer.echo(text)
        return
    with naming(output):
        output.write_text(text + "\n", encoding="utf-8")


def _plant_events(kind: str, fields: dict[str, Any], seed: int) -> str:
    given = {name: value for name, value in fields.items() if value is not None}
    events = generate_plant(Shape.of_kind(kind, **given), seed).events()
    if not isinstance(master := decode(events[0]), Fact):
        raise InputError([Fault("--plant", f"would be refused: {master.message}")])
    return b"\n".join(events).decode()
