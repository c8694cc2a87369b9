"""`lotwise replay`: the service's planning over a file, with no broker."""

import time
from collections import defaultdict, deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console

from lotwise.cli.compiling import compile_timetable
from lotwise.cli.event_files import events_in
from lotwise.cli.files import check_is_no_folder, check_outputs, naming
from lotwise.cli.table_options import with_table_options
from lotwise.cli.text import print_warnings, printable
from lotwise.model.errors import Fault, InputError
from lotwise.planning.contracts.messages import (
    Reject,
    metrics_message,
    read_schedule,
    reject_message,
)
from lotwise.planning.ledger.exchange import Result
from lotwise.planning.replay import Replay
from lotwise.planning.report.incurred import Incurred
from lotwise.tables import ReadOptions
from lotwise.tables.schedule_pages import verdict

_REJECTS_SHOWN = 10


def _positive(seconds: float | None) -> float | None:
    if seconds is not None and not 0 < seconds <= 86_400:
        raise typer.BadParameter("must be more than 0 seconds, and at most a day")
    return seconds


Events = Annotated[
    Path, typer.Argument(help="Events as JSON Lines, a workbook or a folder of CSV files.")
]
TimeLimit = Annotated[
    float | None,
    typer.Option(help="Seconds for each solve, in place of the plant's own.", callback=_positive),
]
Iterations = Annotated[
    int | None,
    typer.Option(min=1, help="Search moves in place of a time limit, for repeatable schedules."),
]
Seed = Annotated[int, typer.Option(min=0, max=2**31 - 1, help="Of the search.")]
Workers = Annotated[int, typer.Option(min=1, max=256, help="Threads for the search.")]


@dataclass
class _Written:
    latest: dict[str, Result] = field(default_factory=dict)
    rejects: defaultdict[str | None, deque[Reject]] = field(
        default_factory=lambda: defaultdict(lambda: deque(maxlen=100))
    )
    rejected: int = 0


@with_table_options
def command(
    events: Events,
    output: Annotated[Path, typer.Option("--output", "-o", help="A folder for the results.")],
    tables: ReadOptions,
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    seed: Seed = 0,
    workers: Workers = 1,
    html: Annotated[Path | None, typer.Option(help="Write the last schedule as a page.")] = None,
) -> None:
    """Plan over a file of events as the service would, and sum up what was incurred.

    Writes schedules.jsonl, rejects.jsonl, metrics.jsonl and incurred.jsonl.
    """
    check_is_no_folder(html)
    check_outputs(events, html)
    replay = Replay(time_limit, iterations, seed, workers, wall_time=time.time())
    with events_in(events, tables) as lines, naming(output):
        compile_timetable()
        written = _write(replay.run(lines), output, events)
        accounts = replay.incurred()
        summary = "".join(f"{account.model_dump_json()}\n" for account in accounts)
        (output / "incurred.jsonl").write_text(summary, encoding="utf-8")
    for account in accounts:
        _print(account, written.latest[account.plant])
    unplanned = sorted(replay.states.keys() - written.latest.keys())
    print_warnings(f"plant {plant} lacks its plant event or a clock event" for plant in unplanned)
    typer.echo(f"{written.rejected:,} rejected. The results are in {output}")
    if not written.latest:
        raise InputError([Fault(str(events), "no plant could be planned")])
    if html:
        _write_pages(written, html)


def _write(outputs: Iterable[Result | Reject], folder: Path, source: Path) -> _Written:
    paths = [folder / f"{name}.jsonl" for name in ("schedules", "rejects", "metrics", "incurred")]
    if source.resolve() in (path.resolve() for path in paths):
        raise InputError([Fault("--output", f"would overwrite {source}")])
    folder.mkdir(parents=True, exist_ok=True)
    written = _Written()
    with (
        paths[0].open("wb") as schedules,
        paths[1].open("wb") as rejects,
        paths[2].open("wb") as metrics,
        Console(stderr=True).status("Planning") as status,
    ):
        for each in outputs:
            if isinstance(each, Result):
                schedules.write(each.schedule_message + b"\n")
                metrics.write(metrics_message(each.metrics) + b"\n")
                written.latest[each.plant] = each
                status.update(f"Planned up to {each.metrics.as_of:%Y-%m-%d %H:%M}")
                continue
            rejects.write(reject_message(each) + b"\n")
            written.rejects[each.plant].append(each)
            written.rejected += 1
            if written.rejected <= _REJECTS_SHOWN:
                line, cause = each.input_offset + 1, printable(each.message)
                typer.echo(f"rejected: line {line}: {cause}", err=True)
    return written


def _print(account: Incurred, last: Result) -> None:
    def share(value: float | None) -> str:
        return "-" if value is None else f"{value:.1%}"

    plan = read_schedule(last.schedule_message)
    typer.echo(
        f"{printable(account.plant)}: schedule {plan.version} has {len(plan.runs):,} runs, "
        f"at a cost of {plan.cost.total:,.2f}. {verdict(plan)}"
    )
    if account.start == account.end:
        return
    costs = account.cost.model_dump()
    rows = {
        **{f"{kind.replace('_', ' ')} cost": f"{cost:,.2f}" for kind, cost in costs.items()},
        "demand shipped on time": share(account.on_time_share),
        "changeover hours": f"{account.changeover_hours:,.1f}",
        "near-term runs changed per re-plan": share(account.near_term_changed_share),
    }
    typer.echo(f"Incurred from {account.start:%Y-%m-%d %H:%M} to {account.end:%Y-%m-%d %H:%M}:")
    for name, value in rows.items():
        typer.echo(f"  {name:<36}{value:>16}")


def _write_pages(written: _Written, path: Path) -> None:
    """Several plants get a page each, numbered from the second."""
    from lotwise.web.export import schedule_html

    for number, (plant, result) in enumerate(written.latest.items(), 1):
        page = path if number == 1 else path.with_stem(f"{path.stem}-{number}")
        text = schedule_html(read_schedule(result.schedule_message), list(written.rejects[plant]))
        with naming(page):
            page.parent.mkdir(parents=True, exist_ok=True)
            page.write_text(text, encoding="utf-8")
        typer.echo(f"The board of {printable(plant)} is in {page}")
