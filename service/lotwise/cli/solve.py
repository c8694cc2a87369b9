"""`lotwise solve`: one problem to one plan."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from lotwise.cli.compiling import compile_search
from lotwise.cli.files import check_is_no_folder, check_outputs, print_written
from lotwise.cli.plan_table import print_plan
from lotwise.cli.table_options import with_table_options
from lotwise.model.errors import Fault, InputError
from lotwise.model.files import read_plan, read_problem
from lotwise.model.plan import Method, Plan
from lotwise.model.problem import Problem
from lotwise.tables import ReadOptions, is_table
from lotwise.tables.writing import write_file


def _for_mips(text: str) -> Any:
    return typer.Option(help=text, rich_help_panel="The paper's methods and exact")


@with_table_options
def command(
    problem: Annotated[
        Path, typer.Argument(help="A problem as JSON, a workbook or a folder of CSV files.")
    ],
    tables: ReadOptions,
    method: Annotated[Method | None, typer.Option(show_default="auto")] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(help="Seconds for the whole solve.", show_default="10, or a workbook's own"),
    ] = None,
    seed: Annotated[int, typer.Option(help="Of the search.")] = 0,
    workers: Annotated[int | None, typer.Option(help="Threads.", show_default="all cores")] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write the plan: .json, .csv or .xlsx.")
    ] = None,
    html: Annotated[Path | None, typer.Option(help="Write the board as one HTML file.")] = None,
    start: Annotated[Path | None, typer.Option(help="A plan to start from, as JSON.")] = None,
    previous: Annotated[
        Path | None,
        typer.Option(help="A workbook's last schedule, whose frozen runs and ids are kept."),
    ] = None,
    iterations: Annotated[
        int | None, typer.Option(help="Search moves in place of a time limit: a repeatable plan.")
    ] = None,
    batch_time: Annotated[float | None, _for_mips("glsp-te's K*, in time units.")] = None,
    sweep: Annotated[bool, _for_mips("glsp-te: try the paper's 22 values of K*.")] = False,
    gap: Annotated[float | None, _for_mips("Stop a MIP at this gap, such as 0.05.")] = None,
) -> None:
    """Find lot sizes and their sequence. Ctrl-C stops early with the best plan so far."""
    from lotwise.solver.run import Options, available_cores, check_options

    options = Options(
        method=method or "auto",
        time_limit=Options.time_limit if time_limit is None else time_limit,
        seed=seed,
        workers=available_cores() if workers is None else workers,
        start=read_plan(start) if start else None,
        iterations=iterations,
        batch_time=batch_time,
        sweep=sweep,
        gap=gap,
    )
    if from_tables := is_table(problem):
        _refuse_for_workbook(start=start, batch_time=batch_time, sweep=sweep or None, gap=gap)
    elif previous:
        raise InputError([Fault("--previous", "is for a workbook; a problem takes --start")])
    check_options(options)
    if from_tables:
        from lotwise.cli.solve_workbook import solve_workbook

        solve_workbook(
            problem,
            tables,
            method=method,
            time_limit=time_limit,
            seed=seed,
            workers=options.workers,
            iterations=iterations,
            previous=previous,
            output=output,
            html=html,
        )
        return
    read = read_problem(problem)
    check_is_no_folder(output, html)
    check_outputs(problem, output, html)
    from lotwise.solver.solving import solve_problem

    compile_search(options.method)
    with _stopping_on_signal() as stop:
        plan = solve_problem(read, options, stop)
    try:
        _save(read, plan, tables, output, html)
    finally:
        print_plan(read, plan)
    print_written(output, html)


def _refuse_for_workbook(**flags: object) -> None:
    given = [f"--{name.replace('_', '-')}" for name, value in flags.items() if value is not None]
    if given:
        raise InputError(Fault(flag, "is for a problem file, not a workbook") for flag in given)


@contextmanager
def _stopping_on_signal() -> Iterator[threading.Event]:
    stop = threading.Event()
    signals = (signal.SIGINT, signal.SIGTERM)
    handlers = [signal.signal(number, lambda *_: stop.set()) for number in signals]
    try:
        yield stop
    finally:
        for number, handler in zip(signals, handlers, strict=True):
            signal.signal(number, handler)


def _save(
    problem: Problem, plan: Plan, tables: ReadOptions, output: Path | None, html: Path | None
) -> None:
    if output and output.suffix.lower() in (".csv", ".xlsx"):
        from lotwise.tables.export import write_plan

        write_plan(plan, output, tables.decimal)
    elif output:
        write_file(output, plan.model_dump_json(indent=1).encode() + b"\n")
    if html:
        from lotwise.web.export import plan_html

        write_file(html, plan_html(problem, plan).encode())
