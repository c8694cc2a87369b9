"""Each policy runs through the same core, so that all are booked and costed alike."""

import json
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial

from benchmarks.rolling.changes import near_term_changes
from benchmarks.rolling.recordings import Release
from benchmarks.rolling.streams import Stream
from benchmarks.rolling.wheel import Wheel
from lotwise.planning.actuals.catch_up import catch_up
from lotwise.planning.contracts.calendar import PlantTime
from lotwise.planning.contracts.messages import Metrics, Reject, read_schedule
from lotwise.planning.contracts.plant import Plant
from lotwise.planning.ledger.exchange import Request, Result
from lotwise.planning.replan import replan
from lotwise.planning.replay import Replay
from lotwise.planning.report.incurred import Incurred

_HINDSIGHT_EFFORT = 30
"""Its one solve gets as much as this many re-plans."""


@dataclass(frozen=True)
class Effort:
    time_limit: float | None = None
    """Absent: the plant's own."""
    iterations: int | None = None


def _account(replay: Replay, lines: Iterable[bytes]) -> Incurred:
    events, schedules = list(lines), []
    for output in replay.run(events):
        if isinstance(output, Reject):
            raise RuntimeError(f"line {output.input_offset + 1}: {output.message}")
        if output.metrics.failed:
            raise RuntimeError(read_schedule(output.schedule_message).failure)
        schedules.append(output.schedule_message)
    time = PlantTime(Plant.model_validate(json.loads(events[0])["data"]))
    changed, lots = near_term_changes(schedules, time)
    changes = {"near_term_runs_changed": changed, "near_term_changed_share": changed / (lots or 1)}
    return replay.incurred()[0].model_copy(update=changes)


def auto(stream: Stream, effort: Effort, seed: int, change_price: float = 1.0) -> Incurred:
    replay = Replay(effort.time_limit, effort.iterations, seed)
    return _account(replay, stream.lines(change_price=change_price))


def recorded(stream: Stream, effort: Effort, seed: int, release: Release) -> Incurred:
    """Another release's schedules, booked and costed by this one."""
    messages = iter(release.schedules(stream, effort.time_limit, seed))

    def planner(request: Request) -> Result:
        caught_up, message = catch_up(request), next(messages)
        schedule = read_schedule(message)
        # Net of open orders, since releases may give scarce stock to different ones.
        booked = dict(caught_up.actuals.stock(request.now))
        for order in caught_up.actuals.open_orders():
            booked[order.product] -= order.quantity
        for product, stock in schedule.opening.inventory.items():
            net = stock - schedule.opening.open_orders[product]
            if not math.isclose(booked[product], net, rel_tol=1e-3, abs_tol=0.5):
                raise RuntimeError(f"the releases book {product} differently by {schedule.as_of}")
        known = {name: getattr(schedule, name) for name in ("as_of", "method", "cost")}
        metrics = Metrics.model_construct(near_term_runs=0, near_term_runs_changed=0, **known)
        records = [*caught_up.records, caught_up.schedule_record(request, message)]
        return Result(
            plant=request.plant, version=request.version, records=records, metrics=metrics
        )

    return _account(Replay(planner=planner), stream.lines())


def glsp_te(stream: Stream, effort: Effort) -> tuple[Incurred, int]:
    """Without the price on change, which the published method does not have.

    Also counts the re-plans whose lots came from another method.
    """
    methods = []

    def planner(request: Request) -> Result:
        result = replan(request)
        methods.append(result.metrics.method)
        return result

    replay = Replay(effort.time_limit, planner=planner)
    account = _account(replay, stream.lines(method="glsp-te", change_price=0))
    return account, len(methods) - methods.count("glsp-te")


def wheel(stream: Stream, reorder_days: int, cover_days: int) -> Incurred:
    planner = partial(replan, solver=Wheel(reorder_days, cover_days))
    return _account(Replay(planner=planner), stream.lines())


def tuned_wheel(stream: Stream) -> Incurred:
    """Tuned on the very stream it is judged on: a day up or down, until neither parameter gains."""
    best = (1, 5)
    tried = {best: wheel(stream, *best)}
    while True:
        reorder, cover = best
        for near in (
            (reorder - 1, cover),
            (reorder + 1, cover),
            (reorder, cover - 1),
            (reorder, cover + 1),
        ):
            if near not in tried and min(near) >= 0:
                tried[near] = wheel(stream, *near)
        if (cheapest := min(tried, key=lambda days: tried[days].cost.total)) == best:
            return tried[best]
        best = cheapest


def hindsight(stream: Stream, effort: Effort) -> Incurred:
    """One plan for the whole time, made knowing every order, and then carried out."""
    clocks = [event for event in stream.events if event[0] == "clock"]
    facts = [event for event in stream.events if event[0] not in ("clock", "forecast")]
    first, last = (datetime.fromisoformat(str(clocks[n][1]["now"])) for n in (0, -1))
    hours = (last - first).total_seconds() / 3_600
    periods = math.ceil(hours / stream.plant.get("period_hours", 24)) + 3

    def planner(request: Request) -> Result:
        if request.version > 1:  # Only there to book the first plan.
            return replan(replace(request, iterations=1))
        moves = effort.iterations and effort.iterations * _HINDSIGHT_EFFORT
        seconds = (effort.time_limit or stream.time_limit) * _HINDSIGHT_EFFORT
        return replan(replace(request, time_limit=seconds, iterations=moves))

    known = replace(stream, events=[*facts, clocks[0], clocks[-1]])
    return _account(Replay(planner=planner), known.lines(horizon_periods=periods))
