"""A shipment cannot allow for a breakdown that began after it."""

from collections import defaultdict
from typing import NamedTuple

from lotwise.planning.actuals.assumed.passed_time import PassedTime
from lotwise.planning.actuals.assumed.runs import RunningJob
from lotwise.planning.actuals.history import Move
from lotwise.planning.contracts.facts import Downtime, Run


class Foresight(NamedTuple):
    """What was expected of the runs that downtime hit later."""

    runs: set[str]
    moves: list[Move]


def foresights(passed: PassedTime) -> defaultdict[str, dict[float, Foresight]]:
    """By product and by the instant until which each held. To be taken before runs are booked."""
    actuals, since = passed.actuals, passed.since
    news = [
        (stop.start.timestamp(), stop)
        for stop in actuals.all(Downtime)
        if stop.start.timestamp() > since and passed.is_news("downtime", stop.id)
    ]
    found: defaultdict[str, dict[float, Foresight]] = defaultdict(dict)
    for until in {min(start, passed.now) for start, _ in news}:
        unforeseen = [stop for start, stop in news if start >= until]
        lines = {stop.line for stop in unforeseen}
        for job in passed.plan.runs:
            stated = actuals.by_id(Run).get(job.id)
            is_over = job.end <= until or (stated and stated.status in ("done", "cancelled"))
            if job.line in lines and not is_over:
                for move in RunningJob(passed, job, unforeseen).moves_after(since):
                    seen = found[move.product].setdefault(until, Foresight(set(), []))
                    seen.runs.add(job.id)
                    seen.moves.append(move)
    return found
