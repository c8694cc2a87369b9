"""Who gets what: the orders and runs that each supply serves, and the supply of each order."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, Literal, TypeVar

from lotwise.planning.allocation import Need
from lotwise.planning.contracts.limits import MAX_LATE_ORDERS
from lotwise.planning.contracts.schedule import Amount, Fed, LateOrder, OrderView, Served, Supplied
from lotwise.planning.snapshot.snapshot import Snapshot
from lotwise.planning.timetable.scheduled import Scheduled

Key = TypeVar("Key")
Source = tuple[Literal["stock", "run", "purchase", "proposal"], str | None]
"""A supply's kind and id."""


class Pegging:
    def __init__(self, snapshot: Snapshot, scheduled: Scheduled) -> None:
        self._snapshot, self._scheduled = snapshot, scheduled
        self._orders = {order.id: order for order in snapshot.orders}
        self._given: defaultdict[tuple[Source, str], dict[str, float]] = defaultdict(dict)
        self._got: defaultdict[Need, dict[Source, float]] = defaultdict(dict)
        self._takes: defaultdict[str, dict[str, float]] = defaultdict(dict)
        self._ready: dict[Need, float] = {}
        for product, allocation in scheduled.coverage.items():
            for need, supply, offset, quantity, _, _ in allocation.shares:
                source = supply.source, supply.id
                if need.kind != "forecast":
                    _add(self._given[source, need.kind], need.id, quantity)
                if need.kind == "order":
                    _add(self._got[need], source, quantity)
                    ready = supply.time_of(offset + quantity) + supply.hold
                    self._ready[need] = max(self._ready.get(need, ready), ready)
            for need in (need for need in allocation.needs if need.kind == "run"):
                _add(self._takes[need.id], product, need.quantity)

    def served_by(self, source: Source) -> dict[str, Any]:
        """The fields `serves` and `feeds`."""
        orders, runs = (self._given.get((source, kind), {}).items() for kind in ("order", "run"))
        return {
            "serves": [Served(order=name, quantity=round(amount, 6)) for name, amount in orders],
            "feeds": [Fed(run=name, quantity=round(amount, 6)) for name, amount in runs],
        }

    def takes(self, run: str) -> list[Amount]:
        parts = self._takes.get(run, {}).items()
        return [Amount(product=part, quantity=round(amount, 6)) for part, amount in parts]

    def late(self) -> list[LateOrder]:
        local, end = self._snapshot.time.local, self._snapshot.horizon.end
        late = sorted(self._scheduled.late, key=lambda each: (each[0].order.due, each[0].order.id))
        return [
            LateOrder(
                order=each.order.id,
                product=each.product,
                quantity=round(each.missing, 4),
                due=local(each.order.due),
                expected=local(each.ready) if each.ready <= end + 0.01 else None,
                reason=why.reason,
                detail=why.detail,
                priority=each.order.rank,
                customer=self._orders[each.order.id].customer,
            )
            for each, why in late[:MAX_LATE_ORDERS]
        ]

    def orders(self) -> Iterator[OrderView]:
        """The earliest, if there are too many to list."""
        local = self._snapshot.time.local
        late = {each.order: each.ready for each, _ in self._scheduled.late}
        planned = [
            (need, product)
            for product, allocation in self._scheduled.coverage.items()
            for need in allocation.needs
            if need.kind == "order"
        ]
        planned.sort(key=lambda each: (each[0].due, each[0].id))
        reach = {product: self._snapshot.reach(product) for product in self._scheduled.coverage}
        for need, product in planned[:MAX_LATE_ORDERS]:
            is_unmet = need in self._scheduled.coverage[product].unmet
            ready = math.inf if is_unmet else late.get(need) or self._ready[need]
            yield OrderView(
                id=need.id,
                product=product,
                quantity=round(need.quantity, 6),
                due=local(need.due),
                priority=need.rank,
                customer=self._orders[need.id].customer,
                ready=local(ready) if ready <= reach[product] + 0.01 else None,
                supply=[
                    Supplied(
                        source=kind,
                        id=None if kind == "proposal" else name,
                        quantity=round(amount, 6),
                    )
                    for (kind, name), amount in self._got[need].items()
                ],
            )


def _add(sums: dict[Key, float], key: Key, quantity: float) -> None:
    sums[key] = sums.get(key, 0.0) + quantity
