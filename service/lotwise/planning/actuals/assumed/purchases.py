"""Proposals become purchases, real purchases take their place, and both arrive."""

from collections.abc import Iterable, Iterator

from lotwise.planning.actuals.assumed.passed_time import JUST_AFTER, Commitment, PassedTime
from lotwise.planning.actuals.history import Booking, Move, PlacedProposal, Replaced
from lotwise.planning.contracts.facts import Purchase
from lotwise.planning.contracts.fields import TINY


def place_proposals(passed: PassedTime) -> None:
    placed = [
        PlacedProposal(
            each.at,
            each.id,
            each.product,
            each.quantity,
            each.order_by,
            each.unit_cost,
            passed.now,
        )
        for each in passed.plan.proposals
        if (each.order_by or each.at) <= passed.now and each.id not in passed.actuals.placed
    ]
    passed.actuals.add(Booking(until=passed.now, purchases=placed))


def replace_placed(passed: PassedTime, revised: Iterable[Commitment]) -> None:
    """A new purchase takes the place of those that are due nearest to it."""
    actuals = passed.actuals
    for fact in revised:
        if not isinstance(fact, Purchase) or fact.status != "open" or passed.was_open(fact):
            continue
        due, left, replaced = actuals.time.end_of(fact.due), passed.left(fact), []
        placed = (each for each in actuals.placed_purchases() if each.product == fact.product)
        for each in sorted(placed, key=lambda each: abs(each.at - due)):
            if (quantity := min(each.quantity, left)) > TINY:
                replaced.append(Replaced(passed.now, each.id, fact.id, quantity))
                left -= quantity
        actuals.add(Booking(until=passed.now, replaced=replaced))


def receipts(passed: PassedTime) -> Iterator[Move]:
    """Of all that is on order or proposed, those after now too."""
    actuals, since = passed.actuals, passed.since
    proposed = (each for each in passed.plan.proposals if each.id not in actuals.placed)
    for each in (*actuals.open_purchases(since), *proposed):
        if each.product in actuals.products:
            at = max(each.at, since + JUST_AFTER)
            yield Move("receipt", each.product, each.quantity, at, purchase=each.id)
