"""From a snapshot to a timetable, its allocation, and the reasons for what is late."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from lotwise.planning.actuals.in_force import PlanInForce
from lotwise.planning.contracts.messages import read_schedule
from lotwise.planning.ledger.exchange import Request
from lotwise.planning.lots.periods import Periods
from lotwise.planning.lots.seeding import Seeds, Solver, seed_runs
from lotwise.planning.snapshot.prices import Prices
from lotwise.planning.snapshot.snapshot import Snapshot
from lotwise.planning.timetable.coverage import Coverage, Lateness, cover, late_orders
from lotwise.planning.timetable.formulating import formulate
from lotwise.planning.timetable.identity import identified
from lotwise.planning.timetable.last_runs import last_runs
from lotwise.planning.timetable.reasons import Why, evident_reason
from lotwise.planning.timetable.timed import Timed, as_published, timed
from lotwise.solver.timetable.effort import Effort
from lotwise.solver.timetable.shop import Placed

_MOVES_A_SECOND = 100_000  # for a repeatable search, on a modest machine
_LOTS_SHARE = 0.6
_REASONS_SHARE = 0.08
_REPORTING = 1.5  # What follows the search takes about so much of what came before it.
_LEAST_SHARE = 0.3


@dataclass(frozen=True)
class Scheduled:
    timed: Timed
    coverage: Coverage
    late: list[tuple[Lateness, Why]]
    method: str
    notes: Sequence[str] = field(default_factory=list)


def schedule_runs(
    request: Request, snapshot: Snapshot, began: float, solver: Solver | None
) -> Scheduled:
    # Imported here, so that a process which only takes events does not load Numba.
    from lotwise.planning.timetable.trying import tried_reasons
    from lotwise.solver.timetable import strategy

    prices = Prices(snapshot)
    shop, start = formulate(snapshot, prices), _start(request, snapshot)
    effort, seeds = _effort(request, began), Seeds(None, "auto", [])
    if (method := solver or snapshot.plant.method) != "auto":
        lots, since = replace(request, time_limit=effort.seconds * _LOTS_SHARE), time.monotonic()
        seeds = seed_runs(lots, Periods(snapshot, shop, prices), method, start or [])
        effort = effort.less(min(time.monotonic() - since, lots.time_limit))
    main = effort.share(1 - _REASONS_SHARE)
    if seeds.runs is not None:
        found = strategy.timed_lots(shop, seeds.runs, main, request.seed, mends=solver is None)
    elif start is None or not snapshot.plant.change_price:
        found = strategy.first_timetable(shop, start or [], main, request.seed)
    else:
        is_roll = shop.planned_until < shop.horizon
        found = strategy.revised_timetable(shop, start, main, request.seed, is_roll)
    result = identified(snapshot, timed(snapshot, found.runs(), found.purchases()), request.version)
    coverage = cover(snapshot, result)
    late = list(late_orders(snapshot, coverage))
    reasons = tried_reasons(snapshot, found, late, effort.share(_REASONS_SHARE), request.seed)
    return Scheduled(result, coverage, reasons, seeds.method, seeds.notes)


def kept_in_force(request: Request, snapshot: Snapshot) -> Scheduled:
    result = identified(snapshot, as_published(snapshot), request.version)
    coverage = cover(snapshot, result)
    untried = Why("capacity", "The schedule in force has no supply for it in time.")
    late = [
        (each, evident_reason(snapshot, each) or untried)
        for each in late_orders(snapshot, coverage)
    ]
    method = snapshot.in_force.schedule.method if snapshot.in_force else "none"
    return Scheduled(result, coverage, late, method)


def _effort(request: Request, began: float) -> Effort:
    spent, limit = time.monotonic() - began, request.time_limit
    moves = int(limit * _MOVES_A_SECOND) if request.repeatable else None
    seconds = max(limit - spent * (1 + _REPORTING), _LEAST_SHARE * limit)
    return Effort(seconds, moves if request.iterations is None else request.iterations)


def _start(request: Request, snapshot: Snapshot) -> list[Placed] | None:
    """None for a plant's first schedule."""
    if request.overtaken:
        plan = PlanInForce.of(read_schedule(request.overtaken.schedule_message))
        settled = {run.job.id for run in (*snapshot.fixed, *snapshot.progress.stated)}
        jobs = [job for job in plan.runs if job.status == "proposed" and job.id not in settled]
        return last_runs(snapshot, plan, jobs)
    return last_runs(snapshot, snapshot.in_force, snapshot.movable) if snapshot.in_force else None
