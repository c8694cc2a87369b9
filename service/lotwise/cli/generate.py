"""`lotwise generate`"""

from pathlib import Path
from typing import Annotated

import typer

from lotwise.model.checks import check_problem
from lotwise.model.errors import Fault, InputError
from lotwise.solver.scenarios import generate_problem


def command(
    scenario: Annotated[int, typer.Option(help="The scenario of the paper's Table 1, 1 to 8.")] = 1,
    products: Annotated[int, typer.Option(help="The number of products.")] = 4,
    periods: Annotated[int, typer.Option(help="The number of periods.")] = 12,
    micro_periods: Annotated[
        int | None, typer.Option(help="Lots in one period at most. Default: one a product.")
    ] = None,
    seed: Annotated[int, typer.Option(help="The same seed gives the same problem.")] = 0,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Default: standard output.")
    ] = None,
) -> None:
    """Write a seeded problem for one of the GLSP-TE paper's eight scenarios."""
    problem = generate_problem(scenario, products, periods, micro_periods, seed)
    check_problem(problem)
    text = problem.model_dump_json(exclude_defaults=True)
    if output is None:
        typer.echo(text)
        return
    try:
        output.write_text(text + "\n", encoding="utf-8")
    except OSError as error:
        raise InputError([Fault(str(output), error.strerror or str(error))]) from None
