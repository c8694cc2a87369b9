"""`lotwise validate`"""

import json
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from lotwise.cli.event_files import placed_events
from lotwise.cli.files import is_piped, name_of, read_input
from lotwise.cli.table_options import with_table_options
from lotwise.cli.text import counted, print_warnings
from lotwise.model.checks import check_problem
from lotwise.model.errors import Fault, InputError
from lotwise.model.files import read_problem
from lotwise.planning.contracts.decode import Fact, decode
from lotwise.planning.contracts.records import Position
from lotwise.planning.ledger.state import PlantState
from lotwise.tables import ReadOptions, is_table
from lotwise.tables.book import read_book

Verdict = tuple[str, list[Fault]]
"""What the file holds, and the warnings."""


@with_table_options
def command(
    file: Annotated[
        Path,
        typer.Argument(
            help="A problem, events as JSON Lines (- for standard input), a workbook, a folder of "
            "CSV files or an order export.",
            allow_dash=True,
        ),
    ],
    tables: ReadOptions,
    strict: Annotated[bool, typer.Option("--strict", help="Count warnings as errors.")] = False,
    events: Annotated[
        bool, typer.Option("--events", help="Print how a spreadsheet was read, a fact a line.")
    ] = False,
) -> None:
    """Check an input file without solving or publishing it, and list every error."""
    name = name_of(file)
    if is_table(file):
        held, warnings = _check_tables(file, tables, events)
    elif events or tables != ReadOptions():
        raise InputError([Fault(name, "is read as JSON, so spreadsheet options do not apply")])
    else:
        held, warnings = _check_json(file, name)
    if strict and warnings:
        raise InputError(warnings)
    print_warnings(warnings)
    typer.echo(f"{name} is valid: {held}.", err=events)


def _check_tables(path: Path, options: ReadOptions, show: bool) -> Verdict:
    book = read_book(path, options)
    kinds = Counter(fact.kind for fact in book.facts)
    if master := book.master_data:
        kinds = (
            Counter(product=len(master.data["products"]), line=len(master.data["lines"])) + kinds
        )
    for each in filter(None, (master, *book.facts)) if show else ():
        typer.echo(json.dumps({"kind": each.kind, **each.data}, ensure_ascii=False))
    return _listed(kinds), book.warnings


def _check_json(path: Path, name: str) -> Verdict:
    content = read_input(path)
    text = content.decode(json.detect_encoding(content), errors="replace")
    is_events = '"specversion"' in text or path.suffix.lower() in (".jsonl", ".ndjson")
    if is_events or is_piped(path):
        return _check_events(content, name)
    problem = read_problem(path)
    sizes = Counter(product=len(problem.products), line=len(problem.lines), period=problem.periods)
    return f"a problem with {_listed(sizes)}", check_problem(problem)


def _check_events(content: bytes, name: str) -> Verdict:
    """Each event by itself, and then against the ones before it, as the service would."""
    states: dict[str, PlantState] = {}
    facts: list[tuple[str, Fact]] = []
    faults, warnings = [], []
    for number, (place, value) in enumerate(placed_events(content, name)):
        if not isinstance(fact := decode(value), Fact):
            faults.append(Fault(place, fact.message))
            continue
        facts.append((place, fact))
        warnings += [Fault(place, warning) for warning in fact.warnings]
        state = states.setdefault(fact.plant, PlantState(fact.plant))
        if rejection := state.take(fact, Position(0, number)).rejection:
            faults.append(Fault(place, rejection.message))
    if faults:
        raise InputError(faults)
    kinds = Counter(f"{fact.kind} event" for _, fact in facts)
    return _listed(kinds), [*warnings, *_waiting(facts)]


def _waiting(facts: list[tuple[str, Fact]]) -> Iterator[Fault]:
    """Products and lines that no version of their plant in the file has."""
    known: dict[str, set[tuple[str, str]]] = {}
    for _, fact in facts:
        for field in ("product", "line") if fact.kind == "plant" and not fact.data.void else ():
            parts = getattr(fact.data, f"{field}s")
            known.setdefault(fact.plant, set()).update((field, part.id) for part in parts)
    for place, fact in facts:
        for field in ("product", "line") if fact.plant in known and not fact.data.void else ():
            name = getattr(fact.data, field, None)
            if isinstance(name, str) and (field, name) not in known[fact.plant]:
                known[fact.plant].add((field, name))
                yield Fault(place, f"the plant has no {field} {name}, so facts about it will wait")


def _listed(kinds: Counter[str]) -> str:
    nouns = {"count": "stock count"}
    return ", ".join(counted(n, nouns.get(kind, kind)) for kind, n in kinds.items()) or "no rows"
