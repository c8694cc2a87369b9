"""The last schedule, kept in force because no new one was found."""

from collections.abc import Iterator

from lotwise.planning.contracts.calendar import merged
from lotwise.planning.snapshot.snapshot import Snapshot
from lotwise.planning.timetable.coverage import Lateness, cover, late_orders
from lotwise.planning.timetable.reasons import Why, evident_reason
from lotwise.planning.timetable.scheduled import Scheduled
from lotwise.planning.timetable.timed import Buy, Timed, TimedRun

_NOT_PLANNED = Why(
    "not_planned", "The re-plan failed, and the schedule in force has no supply for it in time."
)


def kept_in_force(snapshot: Snapshot) -> Scheduled:
    """The snapshot holds all its runs as fixed, so they wait for delays as frozen ones do."""
    overtime = {
        name: merged(span for run in layout.runs for span in run.overtime)
        for name, layout in snapshot.layouts.items()
    }
    timed = Timed(
        [TimedRun(run.job, run.job.quantity, run.begun) for run in snapshot.fixed],
        overtime,
        {name: snapshot.fixed_hours(name) for name in snapshot.lines},
        list(_unplaced(snapshot)),
    )
    coverage = cover(snapshot, timed)
    late = list(_explained(snapshot, late_orders(snapshot, coverage)))
    method = snapshot.in_force.schedule.method if snapshot.in_force else "none"
    return Scheduled(timed, coverage, late, method, is_kept=True)


def _unplaced(snapshot: Snapshot) -> Iterator[Buy]:
    """Its proposals, as soon as their supplier can still deliver them."""
    for each in snapshot.in_force.proposals if snapshot.in_force else ():
        offers = (
            offer
            for offer in snapshot.deliveries.get(each.product, ())
            if offer.unit_cost == each.unit_cost and offer.latest >= each.at - 1.0
        )
        if each.id not in snapshot.actuals.placed and (offer := next(offers, None)):
            yield Buy(each.product, each.quantity, max(each.at, offer.earliest), offer)


def _explained(snapshot: Snapshot, late: Iterator[Lateness]) -> Iterator[tuple[Lateness, Why]]:
    """Nothing can be tried, but an order that was late before keeps its reason."""
    before = snapshot.in_force.schedule.late if snapshot.in_force else []
    known = {order.order: Why(order.reason, order.detail) for order in before}
    for each in late:
        yield each, evident_reason(snapshot, each) or known.get(each.order.id, _NOT_PLANNED)
