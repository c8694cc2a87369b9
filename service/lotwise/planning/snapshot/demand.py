"""What is wanted of each product and when: orders, forecasts, and what runs take."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from lotwise.planning.actuals.actuals import Actuals
from lotwise.planning.actuals.forecasts import Remainder, remainders
from lotwise.planning.actuals.history import OpenOrder
from lotwise.planning.actuals.in_force import Job
from lotwise.planning.allocation import Need, Supply
from lotwise.planning.contracts.fields import DAY, HOUR, TINY
from lotwise.planning.snapshot.horizon import Horizon
from lotwise.solver.timetable.kernels.ranks import FORECAST

_WHOLE_UNITS_FROM = 100.0
_TAKE_SECONDS = HOUR / 2
_MOST_TAKES = 24


class Wanted(NamedTuple):
    planned: list[Need]
    later: list[Need]
    """For as long again past the horizon."""


def demand(
    actuals: Actuals, orders: Sequence[OpenOrder], horizon: Horizon, reach: Mapping[str, float]
) -> dict[str, Wanted]:
    """`reach` is up to when each product is planned for: past the horizon, if it must be ordered
    inside it."""
    needs: defaultdict[str, list[Need]] = defaultdict(list)
    promised = actuals.in_force.on_time if actuals.in_force else frozenset()
    after, last = horizon.days_after * DAY, max(reach.values()) + horizon.end - horizon.now
    for order in orders:
        if order.product in reach:
            until, is_promised = reach[order.product] + after, order.id in promised
            need = Need(
                "order", order.id, order.at, order.quantity, order.priority, until, is_promised
            )
            needs[order.product].append(need)
    days = [*horizon.day_ends, *horizon.days(horizon.end, last)]
    for rest in remainders(actuals, horizon.now):
        if rest.product in reach:
            needs[rest.product] += _day_by_day(rest, days, reach[rest.product] + after)
    found = {}
    for product, end in reach.items():
        own = sorted(needs[product], key=lambda need: (need.due, need.rank))
        planned = [need for need in own if need.due <= end]
        found[product] = Wanted(planned, [need for need in own[len(planned) :] if need.due <= last])
    return found


def _day_by_day(rest: Remainder, days: list[float], latest: float) -> Iterator[Need]:
    """In whole units where they are small, so that runs get round sizes."""
    so_far = 0.0
    for day_end in (end for end in days if end > rest.start):
        due = min(day_end, rest.end)
        total = rest.between(rest.start, due)
        if rest.quantity >= _WHOLE_UNITS_FROM:
            total = min(math.ceil(total - TINY), rest.quantity)
        if total > so_far + TINY:
            yield Need("forecast", rest.id, due, total - so_far, FORECAST, min(rest.end, latest))
            so_far = total
        if due == rest.end:
            return


class ComponentStep(NamedTuple):
    """A step in which a run takes a component."""

    component: str
    quantity: float
    start: float
    end: float


def takes(actuals: Actuals, job: Job, output: Supply) -> Iterator[ComponentStep]:
    """Its recipe for its whole quantity, less what was taken against it."""
    product = actuals.products[job.product]
    if not product.all_components:
        return
    credit = {
        part: actuals.taken(job.id, part) - job.made * each
        for part, each in product.components_at(job.start).items()
    }
    yield from (
        ComponentStep(part, -more, job.start, job.start)
        for part, more in credit.items()
        if more < -TINY
    )
    for size, start, end in _steps(output):
        for part, each in product.components_at(start).items():
            covered = min(max(credit.get(part, 0.0), 0.0), size * each)
            credit[part] = credit.get(part, 0.0) - covered
            if size * each - covered > TINY:
                yield ComponentStep(part, size * each - covered, start, end)


def _steps(output: Supply) -> Iterator[tuple[float, float, float]]:
    """A batch takes its components at its start, and so does what is worked already."""
    rate, batch, hours = output.per_second, output.batch, output.hours
    step = max(rate * _TAKE_SECONDS, output.quantity / _MOST_TAKES)
    step = max(math.floor(step / batch), 1) * batch if batch else step
    made = min(output.batch_end(output.begun), output.quantity)
    if not rate or hours is None:
        made = output.quantity
    if made > 0:
        yield made, output.start, output.start
    while hours and made < output.quantity * (1 - 1e-9):
        size = min(step, output.quantity - made)
        start = hours.next_open(hours.after(output.start, (made - output.begun) / rate))
        yield size, start, start if size <= batch else hours.after(start, size / rate)
        made += size
