"""What some events would do to a plant's schedule, tried on a copy."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime

from lotwise.model.errors import Fault, InputError
from lotwise.planning.actuals.actuals import Actuals
from lotwise.planning.contracts.decode import Fact, decode
from lotwise.planning.contracts.facts import Order
from lotwise.planning.contracts.fields import MINUTE
from lotwise.planning.contracts.messages import Rejection, read_schedule
from lotwise.planning.contracts.records import Position
from lotwise.planning.contracts.schedule import Changes, LateOrder, Output, Schedule, ScheduleCost
from lotwise.planning.ledger.exchange import Request
from lotwise.planning.ledger.state import PlantState
from lotwise.planning.replan import replan
from lotwise.planning.snapshot.horizon import Horizon

_ROUNDING = 0.001


class OrderAnswer(Output):
    """What becomes of an order that the events state."""

    order: str
    on_time: bool | None
    """`null` for an order beyond the horizon."""
    late: LateOrder | None = None


class WhatIf(Output):
    before: Schedule
    after: Schedule
    cost: ScheduleCost
    """After less before."""
    late_quantity: float
    """After less before."""
    newly_late: list[LateOrder]
    no_longer_late: list[LateOrder]
    even_later: list[LateOrder]
    """Late anyway, but now with more missing or a later date."""
    orders: list[OrderAnswer]
    changes: Changes


def what_if(request: Request, events: Sequence[bytes]) -> WhatIf:
    """Plans twice: as things stand, and from that schedule with the events.

    An event needs no revision, and wins over the stored one. InputError names each bad event.
    """
    state, _ = PlantState.restore(request.plant, request.records.items())
    facts = _decoded(request.plant, events)
    first = replan(request)
    state.apply(first)
    _take(state, facts)
    actuals = Actuals(state.ledger)
    _check_names(actuals, facts)
    with_events = state.request(request.now)
    second = replan(
        replace(
            request,
            records=with_events.records,
            now=with_events.now,
            version=with_events.version,
            trigger="what-if",
        )
    )
    before, after = (read_schedule(result.schedule_message) for result in (first, second))
    was_late, is_late = ({each.order: each for each in s.late} for s in (before, after))
    parts = after.cost.model_dump(exclude={"total"})
    return WhatIf(
        before=before,
        after=after,
        cost=ScheduleCost.of({kind: parts[kind] - getattr(before.cost, kind) for kind in parts}),
        late_quantity=round(second.metrics.late_quantity - first.metrics.late_quantity, 6),
        newly_late=[order for order in after.late if order.order not in was_late],
        no_longer_late=[order for order in before.late if order.order not in is_late],
        even_later=[order for order in after.late if _is_worse(order, was_late.get(order.order))],
        orders=_answers(actuals, with_events.now, facts, is_late),
        changes=after.changes,
    )


def _is_worse(after: LateOrder, before: LateOrder | None) -> bool:
    if before is None:
        return False
    was, is_now = (o.expected.timestamp() if o.expected else math.inf for o in (before, after))
    return after.quantity > before.quantity + _ROUNDING or is_now > was + MINUTE


def _decoded(plant: str, events: Sequence[bytes]) -> list[Fact]:
    facts, faults = [], []
    for number, event in enumerate(events):
        fact = decode(event, key=plant.encode(), default_time=datetime.fromtimestamp(0, UTC))
        if not isinstance(fact, Fact):
            faults.append(_fault(number, fact))
        elif fact.plant != plant:
            faults.append(Fault(f"events[{number}].subject", f"must be {plant}"))
        else:
            facts.append(fact)
    if faults:
        raise InputError(faults)
    return facts


def _take(state: PlantState, facts: Sequence[Fact]) -> None:
    faults = []
    for number, fact in enumerate(facts):
        stored = state.ledger.winner(fact.kind, fact.data.id)
        if _withdraws(fact) and not _is_held(state, fact):
            cause = f"the plant has no {fact.kind} {fact.data.id} to withdraw"
            faults.append(Fault(f"events[{number}].data.id", cause))
        revision = stored.revision + 1 if stored else 0
        # Numbered as the stored one is, or it would be reported as mixing the two ways.
        stated = {"revision": None if stored and stored.is_timed else revision}
        winning = fact._replace(revision=revision, data=fact.data.model_copy(update=stated))
        position = Position(state.position.partition, state.position.offset + 1)
        if rejection := state.take(winning, position).rejection:
            faults.append(_fault(number, rejection))
    if not faults and not state.can_plan:
        faults.append(Fault("", "these events leave the plant without master data or a time"))
    if faults:
        raise InputError(faults)


def _withdraws(fact: Fact) -> bool:
    return fact.data.void or getattr(fact.data, "status", None) in ("closed", "cancelled")


def _is_held(state: PlantState, fact: Fact) -> bool:
    if stored := state.ledger.winner(fact.kind, fact.data.id):
        return not stored.is_void
    if fact.data.void or state.schedule_message is None:
        return False
    if fact.kind == "run":
        return any(run.id == fact.data.id for run in read_schedule(state.schedule_message).runs)
    booked = (
        Actuals(state.ledger).open_purchases(0)
        if fact.kind == "purchase" and state.can_plan
        else []
    )
    return any(purchase.id == fact.data.id for purchase in booked)


def _fault(number: int, rejection: Rejection) -> Fault:
    place = f"events[{number}].{rejection.field or ''}".removesuffix(".")
    return Fault(place, rejection.message.removeprefix(f"{rejection.field}: "))


def _check_names(actuals: Actuals, facts: Sequence[Fact]) -> None:
    """The service lets such a fact wait. Here it would pass for one that does no harm."""
    known = {
        "product": actuals.products.keys(),
        "line": {line.id for line in actuals.plant.lines},
        "order": {None, *actuals.by_id(Order)},
    }
    faults = [
        Fault(f"events[{number}].data.{field}", f"the plant has no {field} {name}")
        for number, fact in enumerate(facts)
        for field, names in known.items()
        if field in type(fact.data).model_fields
        and (name := getattr(fact.data, field)) not in names
    ]
    if faults:
        raise InputError(faults)


def _answers(
    actuals: Actuals, now: float, facts: Sequence[Fact], late: dict[str, LateOrder]
) -> list[OrderAnswer]:
    beyond = Horizon(actuals.plant, actuals.time, now).end
    asked = dict.fromkeys(fact.data.id for fact in facts if fact.kind == "order")
    answers = []
    for order in filter(None, map(actuals.by_id(Order).get, asked)):
        if order.status == "open":
            is_planned = actuals.time.end_of(order.due) <= beyond
            on_time = order.id not in late if is_planned else None
            answers.append(OrderAnswer(order=order.id, on_time=on_time, late=late.get(order.id)))
    return answers
