"""What each line is set up for."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from lotwise.planning.actuals.held_facts import HeldFacts
from lotwise.planning.actuals.history import BY_OUTPUT, BY_REPORT, BY_RUN, SetupMark
from lotwise.planning.contracts.facts import Movement, Run, Setup

_PROPOSED_RUN = re.compile(r"(.+)-\d+\.\d+", re.DOTALL)


def proposed_run_id(line: str, version: int, number: int) -> str:
    """It names the line, so that output reported against it tells the line's setup for good."""
    return f"{line[:200]}-{version}.{number}"


def line_of(facts: HeldFacts, run: str) -> str | None:
    if stated := facts.by_id(Run).get(run):
        return stated.line
    proposed = _PROPOSED_RUN.fullmatch(run)
    return proposed[1] if proposed else None


def reported_marks(facts: HeldFacts, products: Mapping[str, str]) -> list[SetupMark]:
    """`products` has what each run is of, where that is known."""
    begun = {run.id: run for run in facts.all(Run) if run.status in ("running", "done")}
    outputs = list(_outputs(facts, products))
    first_outputs = {mark.id: mark for mark in reversed(outputs) if mark.id not in begun}
    return [
        *(SetupMark(r.start.timestamp(), BY_RUN, r.id, r.line, r.product) for r in begun.values()),
        *(
            SetupMark(s.at.timestamp(), BY_REPORT, s.id, s.line, s.product)
            for s in facts.all(Setup)
        ),
        *first_outputs.values(),
        *_resumptions(outputs, begun),
    ]


def output_reports(movements: Iterable[Movement]) -> list[Movement]:
    """Oldest first."""
    made = (each for each in movements if each.kind == "production" and each.quantity)
    return sorted(made, key=lambda each: (each.at, each.id))


def _outputs(facts: HeldFacts, products: Mapping[str, str]) -> Iterator[SetupMark]:
    """Output of another product than the run's, or than the line makes, is off-spec."""
    for movement in output_reports(facts.all(Movement)):
        if movement.run and (line := line_of(facts, movement.run)):
            product = products.get(movement.run)
            can_be = line not in facts.lines or movement.product in facts.lines[line].makes
            if movement.product == product or (product is None and can_be):
                at = movement.at.timestamp()
                yield SetupMark(at, BY_OUTPUT, movement.run, line, movement.product)


def _resumptions(outputs: Sequence[SetupMark], begun: Mapping[str, Run]) -> Iterator[SetupMark]:
    """Output of a running run after that of a later, finished one. Any other may just be posted
    late, when the line has moved on."""
    last: dict[str, SetupMark] = {}
    for mark in outputs:
        before, last[mark.line] = last.get(mark.line), mark
        if before and (run := begun.get(mark.id)) and (other := begun.get(before.id)):
            is_between = other.status == "done" and run.start < other.start and before.at < mark.at
            if run.status == "running" and is_between:
                yield mark
