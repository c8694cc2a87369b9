"""Trying each hindrance that could be why an order is late."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from lotwise.planning.snapshot.snapshot import Snapshot
from lotwise.planning.timetable.coverage import Lateness
from lotwise.planning.timetable.reasons import Why, capacity, evident_reason, trials
from lotwise.solver.timetable.effort import Effort
from lotwise.solver.timetable.search import Timetable
from lotwise.solver.timetable.strategy import hurried_timetable


def tried_reasons(
    snapshot: Snapshot, found: Timetable, late: Sequence[Lateness], effort: Effort, seed: int
) -> list[tuple[Lateness, Why]]:
    reasons = {each.order: why for each in late if (why := evident_reason(snapshot, each))}
    products = {each.product for each in late if each.order not in reasons}
    tried = trials(snapshot, found.shop, products) if products else []
    runs = [run for run, is_pinned in found.runs() if not is_pinned] if tried else []
    for trial in tried:
        asked = [
            each for each in late if each.order not in reasons and each.product in trial.products
        ]
        if asked:
            names, share = {each.product for each in asked}, effort.share(1 / len(tried))
            hurried = hurried_timetable(trial.shop, runs, names, share, seed)
            helped = _on_time(hurried, asked, late, snapshot.now)
            reasons |= {each.order: trial.why for each in helped}
    return [(each, reasons.get(each.order) or capacity(snapshot, each)) for each in late]


def _on_time(
    timetable: Timetable, asked: Sequence[Lateness], late: Sequence[Lateness], now: float
) -> Iterator[Lateness]:
    """Not at the cost of another order of the product that is at least as urgent."""
    were_late = defaultdict(set)
    for each in late:
        were_late[each.product].add(max(each.order.due - now, 0.0))
    groups = {(each.product, each.order.rank) for each in asked} if timetable.is_valid else ()
    are_late = {group: timetable.late_dues(*group) for group in groups}
    for each in asked:
        dues = are_late.get((each.product, each.order.rank))
        if dues is not None and dues <= were_late[each.product] - {each.order.due - now}:
            yield each
