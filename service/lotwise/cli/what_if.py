"""`lotwise what-if`: what some events would do to a plant's schedule."""

import json
import time
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from lotwise.cli.compiling import compile_timetable
from lotwise.cli.event_files import events_in
from lotwise.cli.files import naming
from lotwise.cli.replay import Events, Iterations, Seed, TimeLimit, Workers
from lotwise.cli.table_options import with_table_options
from lotwise.cli.text import printable
from lotwise.model.errors import Fault, InputError
from lotwise.planning.contracts.messages import Reject
from lotwise.planning.contracts.schedule import LateOrder
from lotwise.planning.replay import Replay
from lotwise.planning.what_if import WhatIf, what_if
from lotwise.tables import ReadOptions

_SHOWN = 20


@with_table_options
def command(
    events: Events,
    tables: ReadOptions,
    changes: Annotated[
        Path | None, typer.Argument(help="The events to try, as JSON Lines.")
    ] = None,
    order: Annotated[
        tuple[str, float, str] | None,
        typer.Option(metavar="PRODUCT QUANTITY DUE", help="An order to try."),
    ] = None,
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    seed: Seed = 0,
    workers: Workers = 1,
    as_json: Annotated[bool, typer.Option("--json", help="Print both schedules too.")] = False,
) -> None:
    """Try events on a copy of a plant, and show the difference in cost, lateness and runs."""
    tried = _tried(changes, order)
    replay = Replay(time_limit, iterations, seed, workers, wall_time=time.time())
    with events_in(events, tables) as lines:
        compile_timetable()
        rejected = sum(isinstance(each, Reject) for each in replay.run(lines))
    if rejected:
        typer.echo(f"warning: {rejected:,} of the events in {events} were rejected", err=True)
    answer = what_if(replay.request(_plant(replay, tables.plant, events)), tried)
    typer.echo(
        answer.model_dump_json() if as_json else "\n".join(map(printable, _describe(answer)))
    )


def _tried(changes: Path | None, order: tuple[str, float, str] | None) -> list[bytes]:
    tried = []
    if changes:
        with naming(changes):
            tried = [line for line in changes.read_bytes().splitlines() if line.strip()]
    if order:
        data = dict(zip(("product", "quantity", "due"), order, strict=True), id="what-if")
        envelope = {"specversion": "1.0", "id": "0", "source": "what-if"}
        tried.append(json.dumps({**envelope, "type": "lotwise.order.v1", "data": data}).encode())
    if not tried:
        raise InputError([Fault("", "give a file of events to try, or --order")])
    return tried


def _plant(replay: Replay, named: str | None, events: Path) -> str:
    plants = sorted(name for name, state in replay.states.items() if state.can_plan)
    if not plants:
        raise InputError([Fault(str(events), "no plant has both master data and a time")])
    if named in plants or (named is None and len(plants) == 1):
        return named or plants[0]
    raise InputError([Fault("--plant", f"choose one of {', '.join(plants)}")])


def _describe(answer: WhatIf) -> list[str]:
    lines = []
    for order in answer.orders:
        if order.late:
            lines.append(f"No: {_lateness(order.late)}")
        elif order.on_time:
            lines.append(f"Yes: order {order.order} is on time.")
        else:
            lines.append(f"Order {order.order} is due beyond the horizon.")
    parts = answer.cost.model_dump(exclude={"total"})
    moved = ", ".join(f"{k.replace('_', ' ')} {v:+,.2f}" for k, v in parts.items() if round(v, 2))
    changes, asked = answer.changes, {order.order for order in answer.orders}
    others = [each for each in (*answer.newly_late, *answer.even_later) if each.order not in asked]
    warnings = [each for each in answer.after.warnings if each not in answer.before.warnings]
    return [
        *lines,
        f"Cost: {answer.before.cost.total:,.2f} -> {answer.after.cost.total:,.2f}"
        + (f" ({moved})" if moved else ""),
        f"Late quantity: {answer.late_quantity:+,.2f}; "
        f"{len(answer.newly_late)} newly late, {len(answer.no_longer_late)} no longer late"
        + (f", {len(answer.even_later)} even later" if answer.even_later else ""),
        *(f"  {_lateness(order)}" for order in others[:_SHOWN]),
        f"Runs: {len(changes.added)} added, {len(changes.removed)} removed, "
        f"{len(changes.changed)} changed",
        *(f"Warning: {warning}" for warning in warnings[:_SHOWN]),
    ]


def _lateness(order: LateOrder) -> str:
    def shown(instant: datetime) -> str:
        return f"{instant:%a %Y-%m-%d %H:%M}"

    expected = shown(order.expected) if order.expected else "beyond the horizon"
    return (
        f"order {order.order} lacks {order.quantity:,g} of {order.product} at {shown(order.due)}, "
        f"expected {expected}. {order.detail}"
    )
