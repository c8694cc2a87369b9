"""The rules that span lines."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from lotwise.planning.contracts.limits import MAX_LATE_ORDERS
from lotwise.planning.referee.breach import SLACK, Breach, tolerance
from lotwise.planning.referee.review import Review, Work


def routes(review: Review) -> Iterator[Breach]:
    makes = {line.id: line.makes for line in review.actuals.plant.lines}
    for run in review.schedule.runs:
        if run.product not in makes.get(run.line, ()):
            cause, is_free = f"{run.line} does not make it", review.fixed_part(run) is None
            yield Breach("routes", cause, run.id, run.line, run.product, proposed=is_free)


def distinct_ids(review: Review) -> Iterator[Breach]:
    for name, count in Counter(run.id for run in review.schedule.runs).items():
        if count > 1:
            yield Breach("distinct_ids", f"{count} runs are called {name}", name)


def past_due_orders(review: Review) -> Iterator[Breach]:
    listed = {late.order: late.quantity for late in review.schedule.late}
    for order in review.orders if len(listed) < MAX_LATE_ORDERS else ():
        is_whole = listed.get(order.id, 0.0) >= order.quantity - tolerance(order.quantity)
        if order.at < review.now - SLACK and not is_whole:
            cause = f"order {order.id} is past due, and not listed as late in full"
            yield Breach("past_due_orders", cause, product=order.product)


class _Use(NamedTuple):
    start: float
    end: float
    work: Work
    is_free: bool


def resources(review: Review) -> Iterator[Breach]:
    """Fixed runs have first claim, so any other that is part of a clash is at fault."""
    uses = _uses(review)
    for resource in review.actuals.plant.resources:
        active: list[_Use] = []
        for use in sorted(uses[resource.id], key=lambda use: use.start):
            if use.end - use.start <= SLACK:
                continue
            active = [*(each for each in active if each.end > use.start + SLACK), use]
            if len(active) > resource.count:
                culprit = next((each for each in reversed(active) if each.is_free), use)
                others = ", ".join(each.work.run.id for each in active if each is not culprit)
                cause = f"{resource.id} is in use for {others} at {review.clock(use.start)}"
                yield culprit.work.breach("resources", cause, culprit.is_free)


def _uses(review: Review) -> defaultdict[str, list[_Use]]:
    uses: defaultdict[str, list[_Use]] = defaultdict(list)
    for line in review.lines:
        for work in line.works:
            for name in line.line.changeover_needs:
                changing = line.calendar.open.within(work.begins, work.changed)
                uses[name] += (_Use(start, end, work, work.is_free) for start, end, _ in changing)
            for name in work.route.needs:
                uses[name].append(_Use(work.begins, work.free_from, work, False))
                uses[name].append(_Use(work.free_from, work.end, work, True))
    return uses


RULES = (routes, distinct_ids, past_due_orders, resources)
