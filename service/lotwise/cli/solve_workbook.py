"""`lotwise solve` for a workbook or a folder: through the planning core to one timed schedule."""

from dataclasses import replace
from pathlib import Path

from lotwise.cli.compiling import compile_timetable
from lotwise.cli.files import check_is_no_folder, check_outputs, print_written
from lotwise.cli.previous import follow_on
from lotwise.cli.schedule_table import print_schedule
from lotwise.cli.text import print_warnings
from lotwise.model.errors import Fault, InputError
from lotwise.model.plan import Method
from lotwise.planning.contracts.decode import Fact, decode
from lotwise.planning.contracts.messages import read_schedule
from lotwise.planning.contracts.records import Position, Record
from lotwise.planning.contracts.schedule import Schedule
from lotwise.planning.ledger.state import PlantState
from lotwise.tables import ReadOptions
from lotwise.tables.book import Book, read_book
from lotwise.tables.export import check_target, write_schedule
from lotwise.tables.statements import given
from lotwise.tables.writing import write_file

_LEAST_SECONDS = 2.0
"""The service's default suits a plant that re-plans from its last schedule; this one has none."""


def solve_workbook(
    path: Path,
    tables: ReadOptions,
    *,
    method: Method | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    workers: int = 1,
    iterations: int | None = None,
    previous: Path | None = None,
    output: Path | None = None,
    html: Path | None = None,
) -> None:
    book = read_book(path, tables)
    if output:
        check_target(output, ".json")
    check_is_no_folder(html)
    check_outputs(path, output, html)
    settings = book.master_data.data if book.master_data else {}
    settings |= given(method=method)
    time_limit = time_limit or settings.get("time_limit_seconds")
    warnings = [*book.warnings, *([] if tables.now else book.stale_start())]
    state = _state(book, [follow_on(book, previous)] if previous else [])
    print_warnings(warnings)

    from lotwise.planning.replan import replan  # Loads the solver, which a bad file never needs.

    compile_timetable()
    request = replace(
        state.request(wall_time=0.0),
        time_limit=time_limit or max(state.time_limit, _LEAST_SECONDS),
        seed=seed,
        workers=workers,
        iterations=iterations,
    )
    schedule = read_schedule(replan(request).schedule_message)
    print_schedule(schedule)
    print_warnings(schedule.warnings)
    _save(schedule, tables, output, html)


def _state(book: Book, stored: list[Record]) -> PlantState:
    facts = [decode(event) for event in book.replay_events()]
    if refused := [each.message for each in facts if not isinstance(each, Fact)]:
        raise InputError(Fault(str(book.path), message) for message in refused)
    state, _ = PlantState.restore(str(facts[0].plant), stored)
    for number, fact in enumerate(each for each in facts if isinstance(each, Fact)):
        state.take(fact, Position(0, number))
    return state


def _save(schedule: Schedule, tables: ReadOptions, output: Path | None, html: Path | None) -> None:
    if output and output.suffix.lower() == ".json":
        write_file(output, schedule.model_dump_json(indent=2).encode() + b"\n")
    elif output:
        write_schedule(schedule, output, tables.decimal)
    if html:
        from lotwise.web.export import schedule_html

        write_file(html, schedule_html(schedule).encode())
    print_written(output, html)
