"""What a schedule says about the facts behind it."""

from collections.abc import Iterable, Iterator

from lotwise.planning.actuals import format_one
from lotwise.planning.actuals.actuals import Actuals
from lotwise.planning.contracts.facts import KINDS, Count, Movement, Order, Terms
from lotwise.planning.contracts.fields import DAY, TINY
from lotwise.planning.contracts.limits import MAX_WARNINGS_OF_A_KIND
from lotwise.planning.ledger.batches import Batches
from lotwise.planning.ledger.ledger import Ledger


def fact_warnings(actuals: Actuals, now: float) -> list[str]:
    groups = (
        _overdue(actuals, now),
        _stock(actuals, now),
        _late_corrections(actuals),
        _dated_ahead(actuals, now),
        _waiting(actuals),
        _shipments(actuals),
        _revisions(actuals.ledger),
        _batches(actuals.ledger),
        (
            f"{entry.kind} {entry.id}: {warning}"
            for entry in actuals.ledger.winners()
            for warning in entry.header.get("warnings", ())
            if entry.header["format"] > 1 or format_one.still_holds(warning)
        ),
    )
    return [warning for group in groups for warning in some_of(group)]


def some_of(group: Iterable[str]) -> list[str]:
    """Warnings of one kind, cut to the length that a schedule has room for."""
    found = sorted(group)
    if (more := len(found) - MAX_WARNINGS_OF_A_KIND) > 0:
        found[MAX_WARNINGS_OF_A_KIND:] = [f"and {more:,} more warnings like the last"]
    return found


def _overdue(actuals: Actuals, now: float) -> Iterator[str]:
    def shown(instant: float) -> str:
        return actuals.time.local(instant).isoformat(timespec="minutes")

    for purchase in actuals.open_purchases(now):
        if purchase.due < now and purchase.product in actuals.products:
            yield (
                f"purchase {purchase.id} of {purchase.product} is overdue since "
                f"{shown(purchase.due)}, so it is not expected before {shown(purchase.at)}"
            )


def _stock(actuals: Actuals, now: float) -> Iterator[str]:
    if uncounted := sorted(actuals.never_counted(now) & actuals.products.keys()):
        more = f" and {len(uncounted) - 20:,} more" if len(uncounted) > 20 else ""
        yield f"never counted, so stock starts from 0: {', '.join(uncounted[:20])}{more}"
    for product in actuals.products:
        if (held := actuals.book.quantity(product, now)) < 0 and product not in uncounted:
            yield f"the stock of {product} is {held:g}; send a count or what is missing"


def _late_corrections(actuals: Actuals) -> Iterator[str]:
    """Only format 1 has them: it could not correct folded stock, so a newer count must."""
    counted = {
        level.product: level.at
        for levels in actuals.book.levels.values()
        for level in levels
        if level.id
    }
    for entry in actuals.ledger.winners():
        if behind := entry.header.get("behind_fold"):
            for product in behind["products"]:
                if counted.get(product, 0.0) < behind["as_of"]:
                    yield (
                        f"movement {entry.id} was revised in history that is folded away, so the "
                        f"stock of {product} may be wrong; send a count"
                    )


def _dated_ahead(actuals: Actuals, now: float) -> Iterator[str]:
    for count in actuals.all(Count):
        if count.at.timestamp() > now + DAY:
            yield f"count {count.id} is waiting for its date, {count.at.date()}"
    for movement in actuals.all(Movement):
        if movement.quantity and movement.at.timestamp() > now + DAY:
            yield (
                f"movement {movement.id} is dated {movement.at.date()}, so it counts on top of "
                "any count until then"
            )


def _waiting(actuals: Actuals) -> Iterator[str]:
    known = {"product": actuals.products.keys(), "line": actuals.lines.keys()}
    for kind, model in KINDS.items():
        for field in known.keys() & model.model_fields.keys():
            for fact in actuals.all(model):
                if (name := getattr(fact, field)) not in known[field]:
                    yield f"{kind} {fact.id} is waiting: the plant has no {field} {name}"
    for terms in actuals.all(Terms):
        for name in set(terms.products) - known["product"]:
            yield f"terms {terms.id} is waiting: the plant has no product {name}"
    for movement in actuals.all(Movement):
        if movement.kind == "return" and movement.purchase and movement.quantity:
            yield f"movement {movement.id} adds to stock, though it names a purchase; withdraw it"
    for name in actuals.refused_movements:
        yield f"movement {name} is ignored: this plant's actuals are assumed"


def _shipments(actuals: Actuals) -> Iterator[str]:
    orders = actuals.by_id(Order)
    for movement in actuals.all(Movement):
        if movement.order is None or not movement.quantity:
            continue
        if (order := orders.get(movement.order)) is None:
            if actuals.ledger.folded_revision("order", movement.order) is None:
                yield f"movement {movement.id} is waiting: order {movement.order} is not known"
        elif order.product != movement.product:
            yield f"movement {movement.id} is of {movement.product}, but order {order.id} is not"
    for name in {movement.order or "" for movement in actuals.all(Movement)} & orders.keys():
        order = orders[name]
        if (shipped := actuals.fulfilled("order", name, order.product)) > order.quantity + TINY:
            yield f"order {name} is for {order.quantity:g}, but {shipped:g} have shipped"


def _batches(ledger: Ledger) -> Iterator[str]:
    batches = Batches(ledger)
    for batch in filter(batches.has_news, batches):
        yield f"{batch.progress()}, so none of them counts yet"


def _revisions(ledger: Ledger) -> Iterator[str]:
    for (kind, name), revisions in ledger.revisions.items():
        winner = revisions[0]
        for other in revisions[1:]:
            if other.number == winner.number:
                yield f"{kind} {name} has a conflict: revision {other.revision} has two contents"
            elif other.is_mixed_with(winner):
                yield f"{kind} {name} mixes revisions with event times"
